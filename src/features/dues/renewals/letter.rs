//! The renewal letter, and how each member's latest one went.

use crate::domain::renewals::{LastLetter, PAUSE};
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::letters::{self, LetterTemplate};
use crate::notify::{Notice, Reach};
use crate::people::letters::{ending_of, outcome_of};
use crate::people::reminders::Reminder;

pub const LATEST: Mark<RowRef<Person>, Attempt> =
    Mark::new("renewal-letter:", Lifetime::For(RETENTION));
pub const SENT_BY_AN_EARLIER_RELEASE: Mark<RowRef<Person>, DateTime<Utc>> =
    Mark::new("renewal-sent:", Lifetime::For(PAUSE));

pub const LATEST_IN_GRIST: Fact<RowRef<Person>, Attempt> = Fact {
    mark: LATEST,
    save: |draft, person, attempt| {
        (draft.row(person))
            .set(person::RENEWAL, attempt.map(|it| outcome_of(it.ending)))
            .set(person::RENEWAL_AT, attempt.map(|it| it.at))
            .set(person::RENEWAL_BY_HAND, attempt.is_some_and(|it| it.is_by_hand));
    },
    load: |reader| {
        reader.each_with(|person: &Person| {
            // A letter that was on its way may have gone, so the schedule must not send it again.
            let ending = ending_of(person.renewal())?.or(Some(Reach::Unreachable));
            let at = person.renewal_at()?;
            Some(Attempt { at, deadline: at, is_by_hand: person.renewal_by_hand(), ending })
        })
    },
};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Attempt {
    pub at: DateTime<Utc>,
    /// The letter is dropped if it has not gone out by this time.
    pub deadline: DateTime<Utc>,
    pub is_by_hand: bool,
    pub ending: Option<Reach>,
}

impl Attempt {
    pub fn latest(chapter: &Chapter, person: &RowRef<Person>) -> Result<Option<Self>> {
        let as_sent = |at| Self { at, deadline: at, is_by_hand: true, ending: Some(Reach::Dm) };
        match chapter.marks.get(LATEST, person)? {
            None => Ok(chapter.marks.get(SENT_BY_AN_EARLIER_RELEASE, person)?.map(as_sent)),
            latest => Ok(latest),
        }
    }

    pub fn is_on_its_way(self, chapter: &Chapter) -> bool {
        self.ending.is_none() && chapter.now() < self.deadline
    }

    pub fn has_arrived(self) -> bool {
        matches!(self.ending, Some(Reach::Dm | Reach::Email))
    }

    /// Whether it is too soon for the treasurer to send another letter.
    pub fn is_recent(self, chapter: &Chapter) -> bool {
        self.is_on_its_way(chapter) || (self.has_arrived() && chapter.now() < self.at + PAUSE)
    }

    /// Returns `None` if the letter only ran out of time, and so is worth another try.
    pub fn as_last_letter(self, chapter: &Chapter) -> Option<LastLetter> {
        let has_gone = self.has_arrived() || self.is_on_its_way(chapter);
        let is_outside_the_test_list =
            self.ending == Some(Reach::Skipped) && chapter.settings.notify_only.is_some();
        (has_gone || is_outside_the_test_list || self.ending == Some(Reach::Unreachable)).then(
            || LastLetter {
                day: chapter.day_of(self.at),
                was_sent_by_hand: self.is_by_hand && has_gone,
            },
        )
    }

    pub fn describe(self, chapter: &Chapter) -> String {
        let day = show_day(chapter.day_of(self.at));
        if self.has_arrived() {
            format!("reminded {day}")
        } else if self.is_on_its_way(chapter) {
            "a letter is waiting to go out".into()
        } else {
            format!("⚠️ not reached on {day}")
        }
    }

    /// Plans the renewal letter, or the arrears letter for someone in arrears. `afterwards` is
    /// stored once the letter has gone or failed.
    pub fn start(self, plan: &mut Plan, person: &Person, afterwards: &Batch) -> Result<Notice> {
        let ended = |reach| {
            let mut batch = afterwards.clone();
            batch.set(LATEST, &person.to_ref(), &Self { ending: Some(reach), ..self });
            batch
        };
        let (template, eligible) = match person.has_status(Status::Arrears) {
            true => (letters::ARREARS, Eligible::at(&[Status::Arrears])),
            false => (letters::DUES_RENEWAL, Eligible::Members),
        };
        let (subject, text) = compose(plan, person, template)?;
        let mut notice = Notice::to_person(person, eligible, text, &subject)
            .expiring(self.deadline)
            .afterwards(ended)
            .rechecking(&people::DuesAsTheyWere::of(person, !self.is_by_hand));
        if !self.is_by_hand {
            notice = Reminder::Dues.with_a_way_to_stop(plan, notice);
        }
        plan.follow_ups.enqueue(&notice);
        plan.follow_ups.set(LATEST, &person.to_ref(), &self);
        Ok(notice)
    }
}

/// Returns a remark in brackets about the latest letter. It is empty if they have had no letter
/// since they last paid.
pub fn remark(reader: &Reader, person: &Person) -> Result<String> {
    let theirs = reader.records.find::<Donation>(donation::PERSON, person.id);
    let last_paid = theirs.iter().filter_map(|row| reader.if_readable(|| row.paid())?).max();
    let latest = Attempt::latest(reader, &person.to_ref())?.filter(|it| Some(it.at) >= last_paid);
    Ok(latest.map_or(String::new(), |latest| format!(" ({})", latest.describe(reader))))
}

fn compose(
    chapter: &Chapter,
    person: &Person,
    template: LetterTemplate,
) -> Result<(String, String)> {
    let url = chapter.settings.dues_url.clone().unwrap_or_default();
    let values = [
        ("chapter", chapter.settings.chapter_name.clone()),
        ("name", people::name(person)),
        ("expiration", person.dues_expiration().map(show_day).unwrap_or_default()),
        ("dues_url", url.clone()),
    ];
    let (subject, mut text) = chapter.templates.write_letter(template, &values)?;
    // A chapter's own template may be older than the setting.
    if !text.contains(&url) {
        text += &format!("\n\nYou can renew here: {url}");
    }
    Ok((subject, text))
}

pub const LOCK: &str = "renewals";

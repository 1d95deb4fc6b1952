//! Which of intake's letters someone has had.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::screeners_of;
use super::statuses_of;
use crate::bot::Chapter;
use crate::bot::Reader;
use crate::bot::{Fact, Mark, Plan};
use crate::discord::INVITE_LASTS;
use crate::domain::dates::show_day;
use crate::domain::status::Status;
use crate::error::Result;
use crate::journal::{Lifetime, RETENTION};
use crate::notify::{IntakeLetter, Reach};
use crate::records::tables::{Column, LETTER_OUTCOMES, Person, StatusAction, person};
use crate::records::{Record, Referable, RowRef};

/// A letter that has not gone out within this time is dropped, so that it cannot arrive as well as
/// a second try.
pub const TRIED_FOR: TimeDelta = TimeDelta::hours(20);

/// Grist's clock dates a screener and the bot's clock dates a letter, so comparing the two allows
/// this much slack.
const CLOCKS_DIFFER_BY: TimeDelta = TimeDelta::hours(1);

pub const INVITE_PLACEHOLDER: &str = "invite_url";

type Key = (RowRef<Person>, String);

/// The latest try at each letter.
pub const LETTERS: Mark<Key, Attempt> = Mark::new(
    "letter:",
    Lifetime::While(|reader, (person, _)| Ok(reader.records.by_ref(person).is_some())),
);

/// When each letter was emailed, if the address that it went to has since been corrected.
pub const MISADDRESSED: Mark<Key, DateTime<Utc>> =
    Mark::new("misaddressed-letter:", Lifetime::For(RETENTION));

pub const LETTERS_IN_GRIST: Fact<Key, Attempt> = Fact {
    mark: LETTERS,
    save: |draft, (person, name), attempt| {
        if let Some(letter) = IntakeLetter::ALL.into_iter().find(|letter| letter.name() == name) {
            let (outcome, at) = columns_of(letter);
            (draft.row(person))
                .set(outcome, attempt.map(|it| outcome_of(it.ending)))
                .set(at, attempt.map(|it| it.at));
        }
    },
    load: |reader| each_letter(reader, |_, attempt| Some(attempt)),
};

/// Correcting an address affects every letter emailed before then, so Grist stores just one time
/// for each person.
pub const MISADDRESSED_IN_GRIST: Fact<Key, DateTime<Utc>> = Fact {
    mark: MISADDRESSED,
    save: |draft, (person, _), at| {
        let mut row = draft.row(person);
        let until = row.drafted().and_then(|person| person.misaddressed_until());
        row.set(person::MISADDRESSED_UNTIL, until.max(at));
    },
    load: |reader| {
        each_letter(reader, |person, Attempt { at, ending }| {
            (ending == Some(Reach::Email) && Some(at) <= person.misaddressed_until()).then_some(at)
        })
    },
};

/// These are in the order of [`LETTER_OUTCOMES`].
const ENDINGS: [Option<Reach>; 5] =
    [Some(Reach::Dm), Some(Reach::Email), Some(Reach::Unreachable), Some(Reach::Skipped), None];

/// Returns the word that Grist shows for a letter's ending. `None` is a letter that is on its way.
pub fn outcome_of(ending: Option<Reach>) -> &'static str {
    let mut outcomes = ENDINGS.into_iter().zip(LETTER_OUTCOMES);
    outcomes.find(|(its, _)| *its == ending).map_or("", |(_, outcome)| outcome)
}

/// The reverse of [`outcome_of`]. Returns `None` if the cell holds no known outcome.
pub fn ending_of(outcome: &str) -> Option<Option<Reach>> {
    ENDINGS.into_iter().find(|ending| outcome_of(*ending) == outcome)
}

/// Returns the columns for how a letter went, and for when.
fn columns_of(letter: IntakeLetter) -> (Column, Column) {
    match letter {
        IntakeLetter::DuesRequest => (person::DUES_REQUEST, person::DUES_REQUEST_AT),
        IntakeLetter::VettingInvite => (person::INVITE, person::INVITE_AT),
        IntakeLetter::Welcome => (person::WELCOME, person::WELCOME_AT),
        IntakeLetter::Decline => (person::DECLINE, person::DECLINE_AT),
    }
}

fn each_letter<V>(reader: &Reader, value: fn(&Person, Attempt) -> Option<V>) -> Vec<(Key, V)> {
    let of_kind = |letter: IntakeLetter| {
        let (outcome, at) = columns_of(letter);
        let found = reader.each_with(|person: &Person| {
            // A letter that was still on its way is loaded as failed, so that a secretary decides
            // whether to send it again.
            let ending = ending_of(&person.field::<String>(outcome))?.or(Some(Reach::Skipped));
            value(person, Attempt { at: person.field::<Option<_>>(at)?, ending })
        });
        found.into_iter().map(move |(person, value)| (key(&person, letter), value))
    };
    IntakeLetter::ALL.into_iter().flat_map(of_kind).collect()
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Attempt {
    /// When the try began or, once it has ended, when it ended.
    pub at: DateTime<Utc>,
    pub ending: Option<Reach>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    NotSent,
    OnItsWay,
    Failed(DateTime<Utc>),
    Sent(DateTime<Utc>, Reach),
}

pub fn key(person: &RowRef<Person>, letter: IntakeLetter) -> Key {
    (person.clone(), letter.name().into())
}

/// Returns the state of a letter. It counts as not sent if the person has since started over, or if
/// it went to an address that was then corrected.
pub fn progress(reader: &Reader, person: &Person, letter: IntakeLetter) -> Result<Progress> {
    let progress = latest(reader, person, letter)?;
    let (Progress::Sent(at, _) | Progress::Failed(at)) = progress else { return Ok(progress) };
    let newest = screeners_of(reader, person).pop();
    let applied = newest.and_then(|screener| reader.if_readable(|| screener.created())?);
    let has_applied_again = applied.is_some_and(|applied| applied > at + CLOCKS_DIFFER_BY);
    let was_out = |action: &Arc<StatusAction>| {
        action.effective() > Some(at) && action.status().is_some_and(Status::is_out)
    };
    let is_queued_again =
        person.is_applicant() && statuses_of(reader, person.id).iter().any(was_out);
    let was_misaddressed =
        reader.marks.get(MISADDRESSED, &key(&person.to_ref(), letter))? == Some(at);
    Ok(if has_applied_again || is_queued_again || was_misaddressed {
        Progress::NotSent
    } else {
        progress
    })
}

/// Allows each letter that was emailed to the person's old address to be sent again.
pub fn note_new_address(plan: &mut Plan, person: &Person) -> Result<()> {
    for letter in IntakeLetter::ALL {
        if let Progress::Sent(at, Reach::Email) = latest(plan, person, letter)? {
            plan.follow_ups.set(MISADDRESSED, &key(&person.to_ref(), letter), &at);
        }
    }
    Ok(())
}

/// Returns when the invite in a sent letter expires, unless it has no invite or that has expired.
pub fn invite_works_until(
    chapter: &Chapter,
    person: &Person,
    letter: IntakeLetter,
) -> Result<Option<DateTime<Utc>>> {
    Ok(match latest(chapter, person, letter)? {
        Progress::Sent(at, _) if chapter.templates.uses(letter, INVITE_PLACEHOLDER) => {
            Some(at + INVITE_LASTS).filter(|until| *until > chapter.now())
        }
        _ => None,
    })
}

/// Returns how the latest try went, even if the person has since started over.
pub fn latest(chapter: &Chapter, person: &Person, letter: IntakeLetter) -> Result<Progress> {
    Ok(match chapter.marks.get(LETTERS, &key(&person.to_ref(), letter))? {
        None => Progress::NotSent,
        Some(Attempt { at, ending: Some(reach @ (Reach::Dm | Reach::Email)) }) => {
            Progress::Sent(at, reach)
        }
        Some(Attempt { at, ending: None }) if chapter.now() < at + TRIED_FOR => Progress::OnItsWay,
        Some(Attempt { at, .. }) => Progress::Failed(at),
    })
}

impl Progress {
    pub fn may_be_sent(self) -> bool {
        matches!(self, Self::NotSent | Self::Failed(_))
    }

    pub fn describe(self, chapter: &Chapter) -> String {
        let day = |at| show_day(chapter.day_of(at));
        match self {
            Self::NotSent => "not sent".into(),
            Self::OnItsWay => "waiting to go out".into(),
            Self::Failed(at) => format!("⚠️ failed on {}", day(at)),
            Self::Sent(at, Reach::Dm) => format!("sent by DM on {}", day(at)),
            Self::Sent(at, _) => format!("sent by email on {}", day(at)),
        }
    }
}

//! Deciding who each row of the chapter's own list is, and what it adds to their record.
//!
//! A Discord account identifies someone by itself. A national number or an address usually needs a
//! second clue, such as a name. The officer is asked about anything less. A row is also matched
//! with those whom earlier rows add, so that someone who is listed twice is added once.

use std::collections::HashMap;

use super::enrolment::Enrolment;
use super::entries::Entry;
use super::preview::{Answer, Answers, Line, NAMESAKE_WAS_ERASED, Question, Verdict, WAS_ERASED};
use super::roster_index::{Candidate, Clues, RosterIndex};
use crate::discord::Newcomer;
use crate::discord::text::clip;
use crate::domain::fingerprints::Clue;
use crate::domain::matching::{email_key, fold_handle};
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::people::erased::KeptOut;
use crate::people::numbers;

const LONGEST_HANDLE: usize = 32;
/// A question names at most this many people.
const MOST_NAMED: usize = 3;
const STATUS_STAYS: &str = "Their status stays, because";

pub struct Matcher<'a> {
    reader: &'a Reader,
    roster: RosterIndex,
    kept_out: KeptOut<'a>,
    /// Everyone on the server, by username and by id.
    accounts: HashMap<String, &'a Newcomer>,
    answers: &'a Answers,
    default_status: &'a Status,
    officer: Option<UserId>,
    pub enrolments: Vec<Enrolment>,
}

impl<'a> Matcher<'a> {
    pub fn new(
        reader: &'a Reader,
        accounts: &'a [Newcomer],
        answers: &'a Answers,
        default_status: &'a Status,
        officer: Option<UserId>,
    ) -> Self {
        let by_name = accounts.iter().map(|it| (fold_handle(&it.username), it));
        Self {
            reader,
            roster: RosterIndex::of(reader),
            kept_out: KeptOut::load(reader),
            accounts: by_name.chain(accounts.iter().map(|it| (it.user.to_string(), it))).collect(),
            answers,
            default_status,
            officer,
            enrolments: Vec::new(),
        }
    }

    pub fn decide(&mut self, entry: &Entry) -> Line {
        if !entry.problems.is_empty() {
            return Line::new(entry, Verdict::Unreadable, entry.problems.join(" "));
        }
        let account = self.accounts.get(&fold_handle(&entry.discord)).copied();
        let candidates = self.roster.candidates(self.reader, entry, account);
        match certain_matches(&candidates)[..] {
            [] => {}
            [only] => return self.complete_record(entry, account, only),
            ref several => {
                let reason = format!(
                    "{} If they are one person, merge them with /roster merge. If not, correct the row.",
                    self.resemblances(several)
                );
                return Line::new(entry, Verdict::Doubtful, reason);
            }
        }
        if self.was_erased(entry, account) {
            return Line::new(entry, Verdict::Skipped, WAS_ERASED);
        }

        let resembling =
            Vec::from_iter(candidates.iter().filter(|it| it.clues.call_for_a_question()));
        // A matching name is no proof. But there is no need to ask if the row would add nothing to
        // the record that it resembles.
        let says_nothing_new = |candidate: &&&Candidate| {
            let person = self.roster.unclaimed(candidate.index);
            person
                .map(|person| self.additions(entry, account, person, candidate.clues))
                .is_some_and(|(additions, remarks)| {
                    additions.describe().is_empty() && remarks.is_empty()
                })
        };
        let answer = self.answers.by_line.get(&entry.line).copied();
        if let Some(known) = resembling.iter().find(says_nothing_new).filter(|_| answer.is_none()) {
            let mut line = self.complete_record(entry, account, known);
            line.reason +=
                " The row has nothing new for them. If it is someone else, use /roster add.";
            return line;
        }
        let text = match resembling.is_empty() {
            false => self.resemblances(&resembling),
            true if entry.names().any(|name| self.kept_out.has(Clue::Name(name))) => {
                NAMESAKE_WAS_ERASED.into()
            }
            true => return self.add(entry, account, &candidates),
        };
        let line = match (answer, &resembling[..]) {
            (Some(Answer::Same), [only]) => self.complete_record(entry, account, only),
            (Some(Answer::Different), _) => self.add(entry, account, &candidates),
            _ => Line::new(entry, Verdict::Doubtful, &text),
        };
        Line { question: Some(Question { text, may_be_the_same: resembling.len() == 1 }), ..line }
    }

    fn resemblances(&self, candidates: &[&Candidate]) -> String {
        let sentence = |it: &&Candidate| {
            format!(
                "It has the same {} as {}.",
                it.clues.describe(),
                self.roster.describe(it.index)
            )
        };
        let mut sentences = Vec::from_iter(candidates.iter().take(MOST_NAMED).map(sentence));
        sentences
            .extend((candidates.len() > MOST_NAMED).then(|| "It resembles others too.".into()));
        sentences.join(" ")
    }

    fn was_erased(&self, entry: &Entry, account: Option<&Newcomer>) -> bool {
        account.is_some_and(|it| self.kept_out.has(Clue::Account(it.user.get())))
            || (!entry.email.is_empty()
                && self.kept_out.has(Clue::AddressKey(&email_key(&entry.email))))
            || (!entry.number.is_empty()
                && self.kept_out.has(Clue::Matching(&numbers::whole(self.reader, &entry.number))))
    }

    fn add(&mut self, entry: &Entry, account: Option<&Newcomer>, lookalikes: &[Candidate]) -> Line {
        let status = entry.status.as_ref().unwrap_or(self.default_status);
        if status.is_applicant() {
            return Line::new(
                entry,
                Verdict::Skipped,
                "An applicant is not imported. Please ask them to fill in the screener.",
            );
        }
        let mut names = names_to_keep(entry, account);
        if names.is_empty() && account.is_none() {
            return Line::new(
                entry,
                Verdict::Unreadable,
                "It has no name, and matches nobody on the roster.",
            );
        }
        // Someone with an account and no handle goes by their username.
        let handle = names.first().filter(|_| account.is_none() || !entry.handle.is_empty());
        let handle = handle.map(|name| clip(name, LONGEST_HANDLE)).unwrap_or_default();
        names.retain(|name| *name != handle);
        let enrolment = Enrolment {
            key: Uuid::new_v4().to_string(),
            handle,
            other_names: names,
            email: entry.email.clone(),
            number: entry.number.clone(),
            account: account.cloned(),
            status: Some(status.clone()),
            regions: entry.regions.clone(),
            until: entry.until,
            different_from: lookalikes.iter().map(|it| self.roster.key_of(it.index)).collect(),
            ..Enrolment::default()
        };
        let reason = format!(
            "They get: {}.{}",
            enrolment.describe().join("; "),
            remark_if_unlinked(entry, account)
        );
        self.roster.add(self.reader, entry, account, &enrolment);
        self.enrolments.push(enrolment);
        Line::new(entry, Verdict::New, reason)
    }

    fn complete_record(
        &mut self,
        entry: &Entry,
        account: Option<&Newcomer>,
        found: &Candidate,
    ) -> Line {
        let known = format!(
            "It has the same {} as {}.",
            found.clues.describe(),
            self.roster.describe(found.index)
        );
        let Some(person) = self.roster.unclaimed(found.index) else {
            return match self.roster.is_contradicted_by(found.index, entry) {
                true => Line::new(
                    entry,
                    Verdict::Doubtful,
                    format!(
                        "{known} The two lines disagree about their status or dues, and only the first would be imported. Please remove the wrong line from the file."
                    ),
                ),
                false => Line::new(
                    entry,
                    Verdict::Unchanged,
                    format!("{known} Only a person’s first line is imported."),
                ),
            };
        };
        let (enrolment, remarks) = self.additions(entry, account, person, found.clues);
        self.roster.claim(self.reader, found.index, entry, &enrolment);
        let gains = enrolment.describe();
        if gains.is_empty() {
            return Line::new(entry, Verdict::Unchanged, known + &remarks);
        }
        self.enrolments.push(enrolment);
        Line::new(
            entry,
            Verdict::Changed,
            format!("{known} They get: {}.{remarks}", gains.join("; ")),
        )
    }

    /// Returns what a row adds to a record, and a remark on each difference that an import may not
    /// change.
    fn additions(
        &self,
        entry: &Entry,
        account: Option<&Newcomer>,
        person: &Arc<Person>,
        clues: Clues,
    ) -> (Enrolment, String) {
        let mut enrolment = Enrolment {
            key: person.to_ref().to_string(),
            existing: Some(person.clone()),
            ..Enrolment::default()
        };
        let mut differing = Vec::new();
        let mut fills = |what: &'static str, is_given: bool, is_blank: bool, is_same: bool| {
            differing.extend((is_given && !is_blank && !is_same).then_some(what));
            is_given && is_blank
        };
        if fills("email", !entry.email.is_empty(), person.address_keys().is_empty(), clues.address)
        {
            enrolment.email = entry.email.clone();
        }
        if fills(
            "national number",
            !entry.number.is_empty(),
            person.shown_number().is_empty(),
            clues.number || clues.part_of_number,
        ) {
            enrolment.number = entry.number.clone();
        }
        if fills("Discord account", account.is_some(), person.account().is_none(), clues.account) {
            enrolment.account = account.cloned();
        }
        let has_the_regions = entry.regions.iter().all(|region| person.regions().contains(region));
        if fills("region", !entry.regions.is_empty(), person.regions().is_empty(), has_the_regions)
        {
            enrolment.regions = entry.regions.clone();
        }
        let mut names = names_to_keep(entry, account);
        if person.common_handle().is_empty() {
            enrolment.handle = clip(&entry.handle, LONGEST_HANDLE);
        }
        let known =
            person.names().chain(person.other_names().split(',')).chain([&*enrolment.handle]);
        let known = Vec::from_iter(known.map(fold_handle));
        names.retain(|name| !known.contains(&fold_handle(name)));
        enrolment.other_names = names;

        let mut remarks = String::new();
        if !differing.is_empty() {
            remarks += &format!(
                " The roster has a different {}, which I will keep.",
                differing.join(" and a different ")
            );
        }
        let status =
            entry.status.as_ref().or(person.status().is_none().then_some(self.default_status));
        if let Some(status) = status.filter(|status| person.status() != Some(status)) {
            match why_status_stays(self.reader, person, status) {
                Some(reason) => {
                    remarks +=
                        &format!(" The list says “{}”. {STATUS_STAYS} {reason}.", status.name())
                }
                None => enrolment.status = Some(status.clone()),
            }
        }
        enrolment.until = entry.until.filter(|until| lengthens_dues(self.reader, person, *until));
        let user = self.reader.records.snowflake_of(person).map(UserId::from);
        if user.is_some()
            && user == self.officer
            && (enrolment.status.take().is_some() | enrolment.until.take().is_some())
        {
            remarks += " You cannot set your own status or dues. Another member of the committee can, by importing this file again.";
        }
        (enrolment, remarks)
    }
}

/// Returns a note that lists the rows whose status is not imported. Those rows are easy to miss,
/// because the preview may count them as unchanged.
pub fn note_on_statuses(lines: &[Line]) -> Option<String> {
    let differing = lines.iter().filter(|it| it.reason.contains(STATUS_STAYS));
    let names =
        clip(&list_or(differing.map(|it| format!("{} (line {})", it.name, it.line)), ""), 400);
    (!names.is_empty()).then(|| {
        format!("The list gives these people a different status from the roster: {names}. I will keep the status on the roster. If the list is right, change it with /roster status add.")
    })
}

/// Returns the candidates who are certainly the row's person. More than one means that the row's
/// clues point to different people.
fn certain_matches(candidates: &[Candidate]) -> Vec<&Candidate> {
    let mut sure = Vec::from_iter(candidates.iter().filter(|it| it.clues.prove_identity()));
    if sure.is_empty() {
        sure.extend(
            candidates.iter().filter(|it| it.clues.are_enough_together(candidates.len() == 1)),
        );
    }
    // If someone else has the row's number, include them too. The row is then doubtful, and cannot
    // give one person the number of another.
    if !sure.is_empty() && sure.iter().all(|it| !it.clues.number) {
        sure.extend(candidates.iter().filter(|it| it.clues.number));
    }
    sure
}

/// A username that is not on the server is kept as a name, so that its owner is recognized later.
fn names_to_keep(entry: &Entry, account: Option<&Newcomer>) -> Vec<String> {
    let username =
        Some(&*entry.discord).filter(|it| account.is_none() && it.contains(char::is_alphabetic));
    let mut names = Vec::<String>::new();
    for name in entry.names().chain(username).map(|name| name.replace(',', "")) {
        if names.iter().all(|earlier| fold_handle(earlier) != fold_handle(&name)) {
            names.push(name);
        }
    }
    names
}

fn remark_if_unlinked(entry: &Entry, account: Option<&Newcomer>) -> String {
    match account.is_none() && !entry.discord.is_empty() {
        true => format!(
            " Nobody on the server has the username {}, so no account is linked.",
            label(&entry.discord, 40)
        ),
        false => String::new(),
    }
}

/// Returns why an import may not give the person this status, or `None` if it may.
fn why_status_stays(reader: &Reader, person: &Person, status: &Status) -> Option<String> {
    if person.is_barred() || person.is_suspended() {
        Some(format!("an import cannot change the status “{}”", person.status()?.name()))
    } else if status.is_suspended() {
        Some("only /roster suspend suspends someone who is on the roster".into())
    } else if status.is_applicant() || person.status().is_some_and(Status::is_applicant) {
        Some("an import takes nobody into or out of vetting".into())
    } else {
        // Only a status from an earlier import has no date. Any other may be newer than the list.
        let latest = people::statuses_of(reader, person.id).pop();
        latest.and_then(|it| it.effective()).map(|_| "it may be newer than this list".into())
    }
}

/// Whether `until` is later than the end of the person's dues. Returns `false` if the same dues
/// were carried over before, because the treasurer may have taken them back since.
fn lengthens_dues(reader: &Reader, person: &Person, until: NaiveDate) -> bool {
    let is_this_one = |row: &Arc<Donation>| row.is_carried_over() && row.expires() == Some(until);
    person.dues_expiration() < Some(until)
        && !reader.records.find::<Donation>(donation::PERSON, person.id).iter().any(is_this_one)
}

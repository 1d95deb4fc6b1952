//! The write that begins an erasure.
//!
//! This write marks the person as erased, ends their membership and duties, and stores the hashes
//! by which the later jobs recognize them. Those jobs, in `finishing`, empty the cells.

use std::collections::BTreeSet;

use super::finishing;
use crate::domain::fingerprints::{Clue, Use};
use crate::domain::masking::mask;
use crate::domain::matching::{email_key, fold, is_anonymous, is_temporary_handle, number_check};
use crate::domain::names_in_text::is_also_a_word;
use crate::domain::status::Status;
use crate::domain::traces::{self, Traces};
use crate::features::prelude::*;
use crate::features::roster::offices::terms;
use crate::people::addresses;
use crate::people::erased::fingerprint;
use crate::people::numbers::STAMP_LENGTH;
use crate::people::roles::TakeRoles;

const SHORTEST_SURNAME: usize = 4;

#[derive(PartialEq)]
pub struct Erasure {
    pub names: BTreeSet<String>,
    /// A sentence for each thing that happens, apart from the erasing.
    pub consequences: Vec<String>,
}

/// Whether the officer is offered a fingerprint that warns of this person's return.
pub fn may_keep_a_warning(chapter: &Chapter, person: &Person) -> bool {
    chapter.settings.fingerprint_key.is_some() && (person.is_barred() || person.is_suspended())
}

impl Erasure {
    pub fn plan(plan: &mut Plan, person: &Person, keeps_a_warning: bool) -> Result<Self> {
        plan.records.require(&[
            person::ERASED,
            person::TRACES,
            person::PURGED,
            person::FINGERPRINTS,
        ])?;
        if person.is_erased() {
            refuse!("Person #{} has already been erased.", person.id);
        }
        plan.lock(person);
        plan.lock_named("erasures");
        let known = Identifiers::of(plan, person)?;
        let traces = known.traces(person);
        let warning =
            if keeps_a_warning { known.fingerprints(plan, Use::Warning) } else { Vec::new() };
        let fields = person::ERASED
            .to(plan.now())
            .set(person::TRACES, Vec::from_iter(&traces.hashes))
            .set(person::FINGERPRINTS, warning);
        plan.change.update(person.id, fields);
        for duplicate in plan.records.merged_into(person) {
            plan.change.update(duplicate.id, person::ERASED.to(plan.reader.now()));
        }
        keep_out(plan, &known)?;

        let mut consequences = Vec::from_iter(end_standing(plan, person)?);
        consequences.extend(plan.release(&person.with(person::ERASED, plan.now()))?);
        for term in terms::held_by(plan, person) {
            consequences.push(format!("Their term as {} ends. The manual's page on handing over lists the access to take away.", excerpt(term.role(), 60)));
            plan.change.update(term.id, officer_role::ENDS.to(plan.reader.today()));
        }
        consequences.extend(claim_open_screeners(plan, person, &known));
        consequences.extend(forget_undo_records(plan, person, &traces));
        for name in known.names.iter().filter(|name| plan.records.people_named(name).len() > 1) {
            consequences.push(format!(
                "Someone else is also called “{}”, so I leave that name in other people's notes and in my messages.",
                excerpt(name, 40)
            ));
        }
        for name in known.names.iter().filter(|name| is_also_a_word(name)) {
            consequences.push(format!(
                "“{}” is also an ordinary word, so I take it out of notes and messages only where it is clearly a name.",
                excerpt(name, 40)
            ));
        }
        for donation in plan.records.find::<Donation>(donation::PERSON, person.id) {
            // An older donation has its order number in its notes, which are about to be emptied.
            if let Some(order) = plan.records.order_out_of_notes(&donation) {
                plan.change.update(donation.id, order);
            }
        }
        if let Some(user) = plan.records.own_snowflake_of(person)? {
            plan.follow_ups.enqueue(&TakeRoles::from(person, user.into()));
        }
        finishing::enqueue(&plan.reader, &mut plan.follow_ups, person, &traces)?;
        Ok(Self { names: known.names, consequences })
    }
}

/// Every name, address, account and number by which the bot can recognize a person.
struct Identifiers {
    names: BTreeSet<String>,
    /// The last words of those names, where nobody else on the roster has them.
    surnames: BTreeSet<String>,
    address_keys: Vec<String>,
    /// Their present Discord account, and their earlier ones.
    accounts: Vec<u64>,
    /// The mask and the check digit of their national number.
    number: Option<(String, String)>,
    /// The fingerprints by which their number, and their name on the national list, are matched.
    matching: Vec<String>,
}

impl Identifiers {
    fn of(reader: &Reader, person: &Person) -> Result<Self> {
        let records = &reader.records;
        let mut accounts = records.find::<Account>(account::FORMER_PERSON, person.id);
        accounts.retain(|it| records.find::<Person>(person::ACCOUNT, it.id).is_empty());
        accounts.extend(person.account().and_then(|id| records.get(id)));
        // A chapter's own formula for the aliases may leave some of these out.
        let screeners = people::screeners_of(reader, person);
        let donations = records.find::<Donation>(donation::PERSON, person.id);
        let rsvps = records.find::<Rsvp>(rsvp::PERSON, person.id);
        let on_forms = (donations.iter().map(|it| it.name()))
            .chain(rsvps.iter().map(|it| it.submitted_name()))
            // Another member may have paid for them.
            .filter(|name| records.people_named(name).is_empty());
        let names = (person.names().chain(person.other_names().split(',')))
            .chain(accounts.iter().map(|account| account.username()))
            .chain(screeners.iter().map(|screener| screener.handle()))
            .chain(on_forms)
            .map(str::trim)
            .filter(|name| !is_anonymous(name) && !is_temporary_handle(name));
        let names = BTreeSet::from_iter(names.map(String::from));
        let is_anothers = |surname: &str| {
            let has_it = |name: &str| fold(name).split(' ').any(|word| word == fold(surname));
            !records.select(|it: &Person| it.id != person.id && it.names().any(has_it)).is_empty()
        };
        let surnames = names.iter().filter_map(|name| Some(name.rsplit_once(' ')?.1));
        let surnames = surnames.filter(|it| it.len() >= SHORTEST_SURNAME && !is_anothers(it));
        let number = match person.national_number().trim() {
            "" => (
                person.masked_national_number().to_owned(),
                person.national_number_check().to_owned(),
            ),
            whole => (mask(whole), number_check(whole)),
        };
        let duplicates = records.merged_into(person);
        let listed = match records.has(national::PERSON) {
            true => records.select(|row: &NationalMember| row.person() == Some(person.id)),
            false => Vec::new(),
        };
        let mut address_keys = addresses::every_key(reader, person)?;
        address_keys.extend(duplicates.iter().flat_map(|it| it.address_keys()));
        address_keys.extend(
            listed.iter().map(|row| row.email_key().to_owned()).filter(|key| !key.is_empty()),
        );
        let stamped = listed.iter().flat_map(|row| [row.number_key(), row.name_key()]);
        let stamped =
            stamped.chain(duplicates.iter().map(|it| it.number_key())).chain([person.number_key()]);
        Ok(Self {
            matching: stamped.filter_map(|key| key.get(STAMP_LENGTH..)).map(String::from).collect(),
            surnames: surnames.map(String::from).collect(),
            names,
            address_keys,
            accounts: accounts.iter().filter_map(|it| Some(it.snowflake()?.get())).collect(),
            number: Some(number).filter(|(mask, _)| !mask.is_empty()),
        })
    }

    fn traces(&self, person: &Person) -> Traces {
        let clues = (self.names.iter().chain(&self.address_keys).cloned())
            .chain(self.surnames.iter().map(|word| traces::surname(word)))
            .chain(self.accounts.iter().map(u64::to_string));
        Traces::of(person.key(), clues)
    }

    fn fingerprints(&self, chapter: &Chapter, purpose: Use) -> Vec<String> {
        let clues = (self.names.iter().map(|name| Clue::Name(name)))
            .chain(self.address_keys.iter().map(|key| Clue::AddressKey(key)))
            .chain(self.accounts.iter().copied().map(Clue::Account))
            .chain(self.number.iter().map(|(mask, check)| Clue::Number(mask, check)))
            .chain(self.matching.iter().map(|it| Clue::Matching(it)))
            .chain([Clue::KeyCheck]);
        let fingerprints = clues.filter_map(|clue| fingerprint(chapter, clue, purpose));
        Vec::from_iter(BTreeSet::from_iter(fingerprints))
    }
}

/// Adds the person's fingerprints to the list that keeps erased people out of imports. The list is
/// sorted, which mixes everyone's fingerprints so that none can be tied to a record.
fn keep_out(plan: &mut Plan, known: &Identifiers) -> Result<()> {
    let mut all = BTreeSet::from_iter(known.fingerprints(plan, Use::KeepingOut));
    if all.is_empty() {
        return Ok(());
    }
    plan.records.require(&[erased::FINGERPRINTS])?;
    let list = plan.records.select(|_: &Erased| true).into_iter().next();
    all.extend(list.iter().flat_map(|list| list.fingerprints()).map(String::from));
    let fields = erased::FINGERPRINTS.to(Vec::from_iter(all));
    match list {
        Some(list) => plan.change.update(list.id, fields),
        None => drop(plan.change.add::<Erased>(fields)),
    }
    Ok(())
}

/// Ends a person's membership or application, because the chapter will no longer know who they are.
/// Returns the sentence that says so.
fn end_standing(plan: &mut Plan, person: &Person) -> Result<Option<String>> {
    let status = if person.is_applicant() {
        Status::LeftVetting
    } else if person.status().is_some_and(Status::is_member) && !person.is_suspended() {
        Status::Separated
    } else {
        return Ok(None);
    };
    people::status::set(plan, person, &status)?;
    let roles =
        if person.is_vetted() { ", and they lose the members' roles in Discord" } else { "" };
    Ok(Some(format!("Their status becomes “{}”{roles}.", status.name())))
}

/// Links each unprocessed screener to the person, so that it is erased too, if it has an address
/// that only they have. Returns a sentence for each such screener.
fn claim_open_screeners(plan: &mut Plan, person: &Person, known: &Identifiers) -> Vec<String> {
    let mut lines = Vec::new();
    for screener in plan.records.find::<Screener>(screener::PERSON, PersonId(0)) {
        let key = plan.if_readable(|| email_key(&screener.address())).unwrap_or_default();
        let is_shared =
            plan.records.people_with_email_key(&key).iter().any(|it| it.id != person.id);
        if known.address_keys.contains(&key) && !is_shared {
            let fields = screener::PERSON.to(person.id).set_if_present(screener::PROCESSED, true);
            plan.change.update(screener.id, fields);
            lines.push(format!(
                "Screener #{}, which is unprocessed and has their address, is erased too.",
                screener.id
            ));
        }
    }
    lines
}

/// Removes the undo records that may identify the person. An import's record has digests of names,
/// and a merge's record has whole notes. Returns a sentence on what can no longer be undone.
fn forget_undo_records(plan: &mut Plan, person: &Person, traces: &Traces) -> Option<String> {
    if !plan.records.has(undo::CHANGES) {
        return None;
    }
    let scrubber = plan.records.scrubber_for(traces);
    let may_tell_of_them = |row: &UndoRecord| {
        let text = row.changes().replace("\\n", " ");
        row.kind() == UNDO_OF_IMPORT
            || text.contains(person.key())
            || scrubber.scrub_text(&text) != text
    };
    let rows = plan.records.select(may_tell_of_them);
    rows.iter().for_each(|row| plan.change.remove(row.id));
    let lost = [(UNDO_OF_IMPORT, "the last import"), (UNDO_OF_MERGE, "a merge that mentions them")];
    let lost = Vec::from_iter(
        lost.iter()
            .filter(|(kind, _)| rows.iter().any(|row| row.kind() == *kind))
            .map(|(_, what)| *what),
    );
    (!lost.is_empty()).then(|| format!("You can no longer undo {}.", lost.join(", or ")))
}

//! Copying what a screener says to its person, before processing hides it from the bot.

use super::find;
use crate::domain::masking::{is_email, mask, mask_email};
use crate::domain::matching::email_key;
use crate::domain::status::Status;
use crate::domain::typed::clean;
use crate::features::prelude::*;
use crate::people::{letters, numbers};

/// The key of the address that each screener gave its person as their preferred address, so that
/// moving the screener can take the address back.
pub const ADDRESS_GIVEN: Mark<RowRef<Screener>, String> =
    Mark::new("screener-address:", Lifetime::For(RETENTION));

pub const ADDRESS_GIVEN_IN_GRIST: Fact<RowRef<Screener>, String> = Fact {
    mark: ADDRESS_GIVEN,
    save: |draft, screener, key| {
        draft.row(screener).set(screener::ADDRESS_GIVEN, key);
    },
    load: |reader| {
        reader.each_with(|it: &Screener| {
            Some(it.address_given().to_owned()).filter(|key| !key.is_empty())
        })
    },
};

/// Makes the screener's applicant a person in the join backlog, with the cells of `more` too.
pub fn add_person(
    plan: &mut Plan,
    screener: &Screener,
    applicant: &RowRef<Person>,
    more: Fields,
) -> Result<PersonId> {
    find::refuse_if_processed(plan, screener)?;
    if !plan.records.has(screener::EMAIL) {
        refuse!(
            "I cannot read `{}`, so this person would have no address, and nothing was changed. Ask the admin to let my account read it until a screener is processed.",
            plan.records.name_of(screener::EMAIL)
        );
    }
    // The address is locked too, so that one applicant's two screeners are processed in turn.
    plan.lock_named(email_key(&screener.address()));
    plan.lock(screener);

    let fields = more
        .set(person::KEY, applicant.as_str())
        .set(person::INITIAL_EMAIL, screener.address())
        .set_user_input(person::NATIONAL_NUMBER, clean(screener.national_number()))
        .set_if_present(person::CONTACT_NOTES, flags_of(screener).join(", "));
    let fields = numbers::with_key(plan, fields, &clean(screener.national_number()));
    let person = plan.change.add::<Person>(fields);
    plan.change.update(screener.id, find::linked_to(person));
    let submitted = screener.created().unwrap_or(plan.now());
    people::status::add_dated(&mut plan.change, person, &Status::JoinBacklog, submitted);
    Ok(person)
}

/// Gives someone who is on the roster what is new on their screener. Returns a phrase for each
/// thing that changes.
pub fn update_person(plan: &mut Plan, screener: &Screener, person: &Person) -> Result<Vec<String>> {
    let mut changes = Vec::new();
    let in_place_of = |old: String| match old.as_str() {
        "" => String::new(),
        old => format!(", in place of {}", label(old, 100)),
    };

    let address = screener.address();
    if is_email(&address) && !person.address_keys().contains(&email_key(&address)) {
        plan.change.update(person.id, person::PREFERRED_EMAIL.to(&address));
        people::addresses::remember(plan, person);
        letters::note_new_address(plan, person)?;
        plan.follow_ups.set(ADDRESS_GIVEN, &screener.to_ref(), &email_key(&address));
        changes.push(format!(
            "mail goes to {}{}",
            mask_email(&address),
            in_place_of(person.shown_address())
        ));
    }

    let number = clean(screener.national_number());
    if !number.is_empty() {
        // Another number can look the same to the bot, so it is written either way.
        let cells = numbers::with_key(plan, person::NATIONAL_NUMBER.to(&number), &number);
        plan.change.update(person.id, cells);
        if !plan.records.people_numbered(&number).iter().any(|holder| holder.id == person.id) {
            changes.push(format!(
                "the national number is {}{}",
                mask(&number),
                in_place_of(person.shown_number())
            ));
        }
    }

    let noted = person.contact_notes();
    let mut new_flags = flags_of(screener);
    new_flags.retain(|flag| !noted.contains(flag));
    if !new_flags.is_empty() && plan.records.can_write(person::CONTACT_NOTES) {
        changes.push(format!("they are flagged “{}”", new_flags.join(", ").replace('*', "")));
        let earlier = Some(noted).filter(|noted| !noted.trim().is_empty());
        let all = Vec::from_iter(earlier.into_iter().chain(new_flags)).join(", ");
        plan.change.update(person.id, person::CONTACT_NOTES.to(all));
    }
    Ok(changes)
}

/// Takes the screener's address away from the person to whom it was wrongly linked. Returns whether
/// they had it.
pub fn take_address_back(plan: &mut Plan, screener: &Screener, former: &Person) -> Result<bool> {
    let given = plan.marks.get(ADDRESS_GIVEN, &screener.to_ref())?;
    let has_it = given.is_some_and(|key| former.address_keys().contains(&key));
    if has_it {
        plan.change.update(former.id, person::PREFERRED_EMAIL.to(""));
    }
    plan.follow_ups.remove(ADDRESS_GIVEN, &screener.to_ref());
    Ok(has_it)
}

fn flags_of(screener: &Screener) -> Vec<&'static str> {
    let flags = [
        (screener.is_veteran(), "mil vet"),
        (screener.has_prohibitions(), "**prohibitions apply**"),
    ];
    flags.into_iter().filter(|(applies, _)| *applies).map(|(_, flag)| flag).collect()
}

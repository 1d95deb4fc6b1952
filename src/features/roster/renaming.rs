//! Removing a former name from a person's notes, donations and screeners, when a secretary takes
//! that name off their record.

use crate::domain::names_in_text::{comparable, replace_names};
use crate::features::prelude::*;
use crate::people::notes;

const REMOVED: &str = "[a former name]";

/// Notes the change without quoting either value, and takes the removed names out of the person's
/// notes, donations and screeners. Returns a line for each screener that was changed, and a line if
/// a removed name is also their username. Each line begins with a line break.
pub fn note(
    plan: &mut Plan,
    caller: &Caller,
    person: &Person,
    field: &str,
    [old, new]: [&str; 2],
) -> String {
    let names_in = |value: &str| Vec::from_iter(value.split(',').map(comparable));
    let mut removed = names_in(old);
    // A name stays if the other field also holds it. The word "none" stands for an empty field.
    let mut remaining = [names_in(person.common_handle()), names_in(person.other_names())].concat();
    for name in &removed {
        remaining.iter().position(|it| it == name).map(|index| remaining.remove(index));
    }
    remaining.extend(names_in(new).into_iter().chain(["none".into()]));
    removed.retain(|name| !remaining.contains(name));
    let is_removed = |name: &str| removed.contains(&comparable(name));

    let scrubbed = replace_names(person.notes(), |words| match is_removed(words) {
        true => Some(REMOVED.into()),
        false => remaining.contains(&comparable(words)).then(|| words.into()),
    });
    notes::add(
        plan,
        caller,
        &person.with(person::NOTES, scrubbed),
        &format!("Changed their {field}."),
    );
    // A new handle is only a new label, so their donations and screeners keep the name that they came with.
    if field == "handle" && new != "none" {
        return String::new();
    }
    for donation in plan.records.find::<Donation>(donation::PERSON, person.id) {
        if is_removed(donation.name()) {
            plan.draft().row_at(donation.id).set(donation::NAME, REMOVED);
        }
    }
    let mut lines = String::new();
    for screener in people::screeners_of(plan, person).iter().filter(|it| is_removed(it.handle())) {
        plan.draft().row_at(screener.id).clear(screener::HANDLE);
        lines += &format!("\nI also took that name off screener #{}.", screener.id);
    }
    let account = person.account().and_then(|id| plan.records.get(id));
    if account.is_some_and(|account| is_removed(account.username())) {
        lines += "\nThat name is also their Discord username, which only they can change.";
    }
    lines
}

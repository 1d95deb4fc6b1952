//! The events that a person has attended and staffed.

use std::collections::{BTreeMap, BTreeSet};

use chrono::Months;
use serde_json::{Value as Json, json};

use super::{Formulas, Record, cells, day_or_none, reference, references};
use crate::records::tables::{Column, event, person};

const MONTHS_A_TOUCHER: Months = Months::new(12);

pub const FORMULAS: Formulas = &[
    (person::ATTENDED, |member| looked_up(attended(member))),
    (person::INSTRUCTED, |member| looked_up(events(member, &event::INSTRUCTORS))),
    (person::EVENTS_STAFFED, |member| references(staffed(member))),
    (person::TOG_DATES, tog_dates),
    (person::IS_TOG, is_tog),
    (person::LAST_P1, |member| last_taken(member, "P1")),
    (person::LAST_P2, |member| last_taken(member, "P2")),
    (person::LAST_D1, |member| last_taken(member, "D1")),
    (person::LAST_D2, |member| last_taken(member, "D2")),
    (person::LAST_R1, |member| last_taken(member, "R1")),
    (person::LAST_R2, |member| last_taken(member, "R2")),
    (person::LAST_TTT, |member| last_taken(member, "TtT")),
    (person::LAST_KATON, |member| last_taken(member, "katon")),
    (person::TOOK_P1, |member| times(member, &event::ATTENDEES, "P1")),
    (person::TOOK_P2, |member| times(member, &event::ATTENDEES, "P2")),
    (person::TAUGHT_P1, |member| times(member, &event::INSTRUCTORS, "P1")),
    (person::TAUGHT_P2, |member| times(member, &event::INSTRUCTORS, "P2")),
    (person::CLASSES_ATTENDED, |member| json!(attended(member).count())),
    (person::CLASSES_FACILITATED, |member| json!(staffed(member).count())),
    (person::LAST_ACTIVE_EVENT, last_active),
    (person::REGIONS_ATTENDED, |member| cells::list(visits(member).into_keys())),
    (person::USUAL_REGION, usual_region),
];

/// A lookup that finds nothing is an empty list, where an empty Python list would be null.
fn looked_up<'a>(records: impl Iterator<Item = Record<'a>>) -> Json {
    Some(references(records)).filter(Json::is_array).unwrap_or_else(|| json!(["L"]))
}

/// The events, cancelled ones aside, whose `role` lists the member.
fn events<'a>(member: Record<'a>, role: &Column) -> impl Iterator<Item = Record<'a>> + use<'a> {
    member.referrers(role).into_iter().filter(|held| !held.is(&event::CANCELLED))
}

fn attended(member: Record<'_>) -> impl Iterator<Item = Record<'_>> {
    events(member, &event::ATTENDEES)
}

fn staffed(member: Record<'_>) -> impl Iterator<Item = Record<'_>> {
    let roles = [&event::INSTRUCTORS, &event::ASSISTANTS, &event::GREETERS, &event::MEDICS];
    let held = roles.into_iter().flat_map(|role| events(member, role));
    held.map(|held| (held.id, held)).collect::<BTreeMap<_, _>>().into_values()
}

fn is_of_kind(held: &Record, kind: &str) -> bool {
    let kinds = held.get(&event::KINDS);
    *kinds == kind || cells::items(&kinds).iter().any(|listed| listed == kind)
}

fn is_past(held: &Record) -> bool {
    held.day(&event::STARTS).is_some_and(|day| day <= held.document.today())
}

fn counts(held: &Record) -> bool {
    held.is(&event::COUNTS_FOR_TOG)
}

fn last_taken(member: Record, kind: &str) -> Json {
    let taken = attended(member).filter(|held| is_of_kind(held, kind));
    day_or_none(taken.filter_map(|held| held.day(&event::STARTS)).max())
}

fn times(member: Record, role: &Column, kind: &str) -> Json {
    json!(events(member, role).filter(|held| is_of_kind(held, kind)).count())
}

fn tog_days(member: Record) -> BTreeSet<chrono::NaiveDate> {
    let counting = attended(member).chain(staffed(member)).filter(counts).filter(is_past);
    counting.filter_map(|held| held.day(&event::STARTS)).collect()
}

fn tog_dates(member: Record) -> Json {
    json!(tog_days(member).iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
}

fn is_tog(member: Record) -> Json {
    json!(
        tog_days(member).pop_last() > member.document.today().checked_sub_months(MONTHS_A_TOUCHER)
    )
}

fn last_active(member: Record) -> Json {
    let past = staffed(member).chain(attended(member).filter(counts)).filter(is_past);
    reference(past.max_by_key(|held| (held.moment(&event::STARTS), held.id)))
}

/// How many events the member attended in each region.
fn visits(member: Record) -> BTreeMap<String, usize> {
    let mut visits = BTreeMap::new();
    for region in attended(member).flat_map(|held| held.words(&event::REGION)) {
        *visits.entry(region).or_default() += 1;
    }
    visits
}

/// A tie goes to the region that is first in the alphabet.
fn usual_region(member: Record) -> Json {
    let most = visits(member).into_iter().rev().max_by_key(|(_, visits)| *visits);
    json!(most.map(|(region, _)| region).unwrap_or_default())
}

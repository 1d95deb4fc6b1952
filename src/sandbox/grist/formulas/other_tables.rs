//! The formulas of every table but the roster.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use super::{Formulas, Record, cells, day_or_none, reference, references};
use crate::domain::status::Status;
use crate::records::tables::{
    account, donation, event, history_entry, officer_role, person, region_capacity, region_role,
    rsvp, session, toucher,
};

const EVENT_CODE_LENGTH: usize = 8;

pub const FORMULAS: Formulas = &[
    (account::PERSON, |linked| reference(linked.referrers(&person::ACCOUNT).first().copied())),
    (account::OFFICER_ROLES, officer_roles),
    (session::VETTEE_KEYS, |held| {
        cells::list(held.follow(&session::VETTEES).iter().map(|vettee| vettee.text(&person::KEY)))
    }),
    (rsvp::EMAIL_KEY, |answer| {
        let address = answer.text(&rsvp::SUBMITTED_EMAIL).trim().to_lowercase();
        json!(if address.is_empty() { address } else { hex::encode(Sha256::digest(address)) })
    }),
    (event::TITLE, title),
    (event::ATTENDANCE, attendance),
    (event::GRASS_TOUCHERS, grass_touchers),
    (donation::EXPIRES, expires),
    (donation::MONTH, |donation| {
        super::day_or_none(
            donation.day(&donation::PAID).and_then(|day| chrono::Datelike::with_day(&day, 1)),
        )
    }),
    (donation::KEPT, |donation| {
        let is_waiver = donation.text(&donation::KIND).trim().to_lowercase() == "waiver";
        if donation.is(&donation::REFUNDED) || is_waiver {
            json!(0)
        } else {
            donation.get(&donation::AMOUNT).into_owned()
        }
    }),
    (donation::CONTRIBUTION, |_| json!("")),
    (history_entry::PERSON, |entry| person_with_key(entry, &history_entry::PERSON_KEY)),
    (history_entry::AUTHOR, |entry| person_with_key(entry, &history_entry::AUTHOR_KEY)),
    (region_capacity::REMAINING, open_slots),
    (toucher::LAPSED, |row| {
        json!(row.follow_one(&toucher::PERSON).is_some_and(|member| !member.is(&person::IS_TOG)))
    }),
];

/// The event whose code was typed into the RSVP form.
pub fn event_by_code(answer: Record) -> Json {
    let code = answer.text(&rsvp::SUBMITTED_EVENT).trim().to_lowercase();
    let events = answer.document.declared_table(event::TABLE.id);
    let events = events.filter(|_| code.chars().count() >= EVENT_CODE_LENGTH);
    reference(events.and_then(|events| {
        answer.document.records(events).find(|held| held.text(&event::KEY).starts_with(&code))
    }))
}

fn officer_roles(linked: Record) -> Json {
    let officer = linked.follow_one(&account::PERSON);
    let roles = officer.into_iter().flat_map(|officer| officer.referrers(&officer_role::PERSON));
    let current = roles.filter(|role| {
        role.day(&officer_role::ENDS).is_none_or(|last_day| last_day >= linked.document.today())
    });
    cells::list(current.flat_map(|role| role.words(&officer_role::ROLE)))
}

fn title(held: Record) -> Json {
    let prefix = if held.is(&event::CANCELLED) { "Cancelled: " } else { "" };
    let kinds = held.words(&event::KINDS).join("+");
    let day = held.day(&event::STARTS).map_or("TBD".into(), |day| day.to_string());
    json!(format!("{prefix}{kinds} {} {day}", held.text(&event::REGION)))
}

fn attendance(held: Record) -> Json {
    let attendees = cells::items(&held.get(&event::ATTENDEES)).len();
    json!(if held.is(&event::CANCELLED) { 0 } else { attendees })
}

fn grass_touchers(held: Record) -> Json {
    if !held.is(&event::COUNTS_FOR_TOG) || held.is(&event::CANCELLED) {
        return Json::Null;
    }
    let attendees = held.follow(&event::ATTENDEES).into_iter();
    references(attendees.filter(|member| Status::named(&member.text(&person::STATUS)).is_vetted()))
}

fn expires(donation: Record) -> Json {
    let covered =
        TimeDelta::try_days(donation.number(&donation::DURATION).unwrap_or_default() as i64);
    day_or_none(donation.day(&donation::EFFECTIVE).and_then(|day| day.checked_add_signed(covered?)))
}

fn open_slots(region: Record) -> Json {
    let roles = region.lookup(&region_role::REGION, &region.get(&region_capacity::REGION));
    let members = roles.iter().filter_map(|role| role.follow_one(&region_role::PERSON));
    let slots: BTreeMap<i64, f64> = members
        .filter(|member| member.is(&person::CAPACITY))
        .filter(|member| *member.get(&person::STATUS) == Status::Vetted.name())
        .filter_map(|member| {
            Some((member.id, member.number(&person::REMAINING_CAPACITY)?.max(0.0)))
        })
        .collect();
    cells::number(slots.values().sum())
}

fn person_with_key(entry: Record, key: &crate::records::tables::Column) -> Json {
    let holders = entry.lookup(&person::KEY, &entry.get(key));
    reference(holders.first().copied().filter(|_| entry.is(key)))
}

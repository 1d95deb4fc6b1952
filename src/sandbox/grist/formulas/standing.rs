//! Where a person stands: status, vetting, dues and onboarding.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use serde_json::{Value as Json, json};

use super::{Formulas, Record, cells, day_or_none};
use crate::domain::status::Status;
use crate::records::tables::{
    Column, availability, donation, person, region_role, session, status_action,
};

const DAYS_SILENT_BEFORE_MISSING: i64 = 90;
const NO_SHOWS_BEFORE_MISSING: usize = 2;
const DAYS_A_NEWCOMER_TAKES_A_SLOT: i64 = 90;

pub const FORMULAS: Formulas = &[
    (person::STATUS, status),
    (person::REGION_ROLES, regions),
    (person::VETTING_SINCE, vetting_since),
    (person::VETTING_SINCE_DAY, |member| day_or_none(member.day(&person::VETTING_SINCE))),
    (person::DAYS_WAITING, |member| json!(days_waiting(member))),
    (person::SESSION_DAY, session_day),
    (person::LAST_POLL_ANSWER, last_poll_answer),
    (person::MIA, |member| json!(is_missing(member))),
    (person::LAST_EFFECTIVE, |member| latest_of_donations(member, &donation::EFFECTIVE)),
    (person::DUES_EXPIRATION, |member| latest_of_donations(member, &donation::EXPIRES)),
    (person::DUES_CURRENT, |member| {
        json!(member.day(&person::DUES_EXPIRATION).is_some_and(|day| day > member.document.today()))
    }),
    (person::REMAINING_CAPACITY, remaining_capacity),
    (person::PAIR_LINE, pair_line),
];

/// The last of those that took effect latest.
fn newest<'a>(statuses: impl IntoIterator<Item = Record<'a>>) -> Option<Record<'a>> {
    let effective = |row: &Record| row.number(&status_action::EFFECTIVE).unwrap_or(f64::MIN);
    statuses.into_iter().max_by(|a, b| effective(a).total_cmp(&effective(b)))
}

fn status(member: Record) -> Json {
    let newest = newest(member.referrers(&status_action::PERSON));
    newest.map_or(json!(""), |row| row.get(&status_action::STATUS).into_owned())
}

fn regions(member: Record) -> Json {
    let roles = member.referrers(&region_role::PERSON);
    cells::list(
        roles.iter().flat_map(|role| role.words(&region_role::REGION)).collect::<BTreeSet<_>>(),
    )
}

fn vetting_since(member: Record) -> Json {
    let statuses = member.referrers(&status_action::PERSON).into_iter();
    let ready =
        statuses.filter(|row| *row.get(&status_action::STATUS) == Status::ReadyForVetting.name());
    newest(ready).map_or(Json::Null, |row| row.get(&status_action::EFFECTIVE).into_owned())
}

fn days_since(member: Record, day: NaiveDate) -> i64 {
    (member.document.today() - day).num_days()
}

fn days_waiting(member: Record) -> Option<i64> {
    if *member.get(&person::STATUS) != Status::ReadyForVetting.name() {
        return None;
    }
    Some(days_since(member, member.day(&person::VETTING_SINCE_DAY)?))
}

fn session_day(member: Record) -> Json {
    let came = |it: &Record| !cells::row_ids(&it.get(&session::NO_SHOWS)).contains(&member.id);
    let sessions = member.referrers(&session::VETTEES).into_iter().filter(came);
    day_or_none(sessions.filter_map(|it| it.day(&session::STARTS)).max())
}

fn last_poll_answer(member: Record) -> Json {
    let answers = member.referrers(&availability::PERSON);
    day_or_none(answers.iter().filter_map(|it| it.day(&availability::PROVIDED_ON)).max())
}

fn is_missing(member: Record) -> bool {
    if days_waiting(member).is_none() || member.is(&person::SESSION_DAY) {
        return false;
    }
    let heard = member.day(&person::VETTING_SINCE_DAY).max(member.day(&person::LAST_POLL_ANSWER));
    heard.is_some_and(|day| days_since(member, day) > DAYS_SILENT_BEFORE_MISSING)
        || member.referrers(&session::NO_SHOWS).len() >= NO_SHOWS_BEFORE_MISSING
}

fn latest_of_donations(member: Record, date: &Column) -> Json {
    let donations = member.referrers(&donation::PERSON).into_iter();
    let kept = donations.filter(|donation| !donation.is(&donation::REFUNDED));
    day_or_none(kept.filter_map(|donation| donation.day(date)).max())
}

fn remaining_capacity(member: Record) -> Json {
    let newcomers = member.referrers(&person::BUDDY);
    let assigned = newcomers.iter().filter_map(|newcomer| newcomer.day(&person::BUDDY_ASSIGNED));
    let recent = assigned.filter(|day| days_since(member, *day) < DAYS_A_NEWCOMER_TAKES_A_SLOT);
    cells::number(member.number(&person::CAPACITY).unwrap_or_default() - recent.count() as f64)
}

fn pair_line(member: Record) -> Json {
    let line = member.follow_one(&person::BUDDY).map(|buddy| {
        let [newcomer, buddy] = [member, buddy].map(|it| it.text(&person::HANDLE));
        format!("@{newcomer} your onboarding buddy is @{buddy}")
    });
    json!(line.unwrap_or_default())
}

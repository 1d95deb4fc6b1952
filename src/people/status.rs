//! A person's status history, which is only ever added to.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};

use super::naming::{mention, status_name};
use crate::bot::{Bot, Call, Plan};
use crate::domain::dates::show_day;
use crate::domain::status::Status;
use crate::error::{Result, refuse};
use crate::records::Change;
use crate::records::schema::{Person, PersonId, StatusAction, status_action};

/// Their statuses, oldest first.
pub fn history(bot: &Bot, person: PersonId) -> Vec<Arc<StatusAction>> {
    let mut history = bot.records.find::<StatusAction>(status_action::PERSON, person);
    history.sort_by_key(|action| (action.effective(), action.id));
    history
}

pub fn add_dated(change: &mut Change, person: PersonId, status: &Status, effective: DateTime<Utc>) {
    let fields = status_action::PERSON
        .to(person)
        .set(status_action::STATUS, status.name())
        .set(status_action::EFFECTIVE, effective);
    change.add::<StatusAction>(fields);
    change.affects([person]);
}

/// Dates it now, or just after their latest status if Grist's clock ran ahead of ours.
pub fn add_latest(bot: &Bot, change: &mut Change, person: PersonId, status: &Status) {
    let effective = match latest_since(bot, person) {
        Some(latest) => bot.now().max(latest + TimeDelta::milliseconds(1)),
        None => bot.now(),
    };
    add_dated(change, person, status, effective);
}

fn latest_since(bot: &Bot, person: PersonId) -> Option<DateTime<Utc>> {
    history(bot, person).last()?.effective()
}

/// Plans a status that takes effect now, and describes the one before it.
pub fn set(bot: &Bot, plan: &mut Plan, person: &Person, status: &Status) -> Result<String> {
    plan.lock(person);
    refuse_if_already(bot, person, status)?;
    let since = latest_since(bot, person.id).map(|since| bot.day_of(since));
    if let Some(since) = since.filter(|since| *since > bot.today()) {
        refuse!(
            "Their latest status is dated {}, so it would hide this one. Correct that date in Grist first.",
            show_day(since)
        );
    }
    add_latest(bot, &mut plan.change, person.id, status);
    Ok(match since {
        Some(since) => format!("{} ({})", status_name(person), show_day(since)),
        None => status_name(person),
    })
}

/// Vetting someone may need a higher tier, and is always confirmed.
pub async fn confirm_vetting(call: &mut Call, person: &Person, status: &Status) -> Result<()> {
    call.dialog.needs = call.config.vetted_status_tier;
    call.dialog.caller.require(call.dialog.needs)?;
    let question = || {
        let person = call.records.again(person)?;
        refuse_if_already(call, &person, status)?;
        let sign = if person.has_status(Status::ReadyForVetting) { "" } else { "⚠️ " };
        Ok(format!(
            "Mark {} as **{}**?\n{sign}Their status now is “{}”.",
            mention(call, &person),
            status.name(),
            status_name(&person)
        ))
    };
    call.dialog.confirm(call.read(question).await?, "Yes").await
}

fn refuse_if_already(bot: &Bot, person: &Person, status: &Status) -> Result<()> {
    if person.status() == Some(status) {
        refuse!(
            "{} is already “{}”, so nothing was changed.",
            mention(bot, person),
            status_name(person)
        );
    }
    Ok(())
}

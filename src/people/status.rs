//! A person's status history, which is only ever added to.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};

use super::naming::{mention, status_name};
use super::status_since;
use super::{flags, regions};
use crate::bot::Reader;
use crate::bot::{Call, Plan};
use crate::discord::{Message, Style};
use crate::domain::dates::show_day;
use crate::domain::status::Status;
use crate::error::{Result, refuse};
use crate::records::Change;
use crate::records::tables::{Person, PersonId, StatusAction, status_action};

pub fn add_dated(change: &mut Change, person: PersonId, status: &Status, effective: DateTime<Utc>) {
    let fields = status_action::PERSON
        .to(person)
        .set(status_action::STATUS, status.name())
        .set(status_action::EFFECTIVE, effective);
    change.add::<StatusAction>(fields);
}

/// Adds a status that is dated now, or just after their latest status if Grist's clock ran ahead of
/// ours.
pub fn add_latest(reader: &Reader, change: &mut Change, person: PersonId, status: &Status) {
    let effective = match status_since(reader, person) {
        Some(latest) => reader.now().max(latest + TimeDelta::milliseconds(1)),
        None => reader.now(),
    };
    add_dated(change, person, status, effective);
}

/// Plans a status that takes effect now, and returns a description of their previous status.
pub fn set(plan: &mut Plan, person: &Person, status: &Status) -> Result<String> {
    refuse_if_already(plan, person, status)?;
    if person.is_suspended() && !status.bars_from_office() {
        refuse!(
            "{} is suspended, so nothing was changed. To end that, press **Lift the suspension** on their `/roster info`.",
            mention(plan, person)
        );
    }
    set_even_if_suspended(plan, person, status)
}

/// Like [`set`], without its checks for a suspension or an unchanged status. It is for lifting a
/// suspension.
pub fn set_even_if_suspended(plan: &mut Plan, person: &Person, status: &Status) -> Result<String> {
    plan.lock(person);
    let since = status_since(plan, person.id).map(|since| plan.day_of(since));
    if let Some(since) = since.filter(|since| *since > plan.today()) {
        refuse!(
            "Their latest status is dated {}, so a status from today would not take effect. Correct that date in Grist first.",
            show_day(since)
        );
    }
    if status.is_vetted() {
        regions::adopt_from_screener(&plan.reader, &mut plan.change, person)?;
    }
    add_latest(&plan.reader, &mut plan.change, person.id, status);
    Ok(match since {
        Some(since) => format!("{} ({})", status_name(person), show_day(since)),
        None => status_name(person),
    })
}

/// An extra action, such as sending a letter, that is offered along with a change of status.
pub struct Offer {
    /// Lines for the question, each after a line break.
    pub text: String,
    /// The label of the main button. Without one, there is only a plain yes.
    pub label: Option<String>,
}

/// Like [`confirm`], but first checks that the caller's tier may mark someone as vetted.
pub async fn confirm_vetting(
    call: &mut Call,
    person: &Person,
    status: &Status,
    offer: Option<Offer>,
) -> Result<bool> {
    call.require(call.settings.vetted_status_tier)?;
    confirm(call, person, status, offer).await
}

/// Asks the caller to confirm a change of status, and fails if they cancel. Returns whether they
/// took the offer too.
pub async fn confirm(
    call: &Call,
    person: &Person,
    status: &Status,
    offer: Option<Offer>,
) -> Result<bool> {
    let question = |plan: &mut Plan| {
        let person = plan.records.again(person)?;
        set(plan, &person, status)?;
        let reader = &plan.reader;
        let mut warnings = flags::warnings(reader, &person);
        if status.is_vetted() && !person.is_vetted() && person.dues_current() == Some(false) {
            warnings.push(match person.dues_expiration() {
                Some(ended) => format!("Their dues ran out on {}.", show_day(ended)),
                None => "They have not paid their dues.".into(),
            });
        }
        let history = super::statuses_of(reader, person.id);
        let as_a_member = history.iter().filter_map(|it| it.status()).rfind(|it| it.is_member());
        if as_a_member.is_some_and(Status::is_suspended) {
            warnings.push(
                "They were suspended when they left, and nobody has lifted the suspension.".into(),
            );
        }
        let sign = if person.has_status(Status::ReadyForVetting) { "" } else { "⚠️ " };
        Ok(format!(
            "Mark {} as **{}**?\n{sign}Their status now is “{}”.{}",
            mention(reader, &person),
            status.name(),
            status_name(&person),
            flags::as_lines(&warnings)
        ))
    };
    let mut question = Message::from(call.preview(question).await?);
    question.content += offer.as_ref().map_or("", |offer| &offer.text);
    let Some(label) = offer.and_then(|offer| offer.label) else {
        return call.dialog.confirm(question, "Yes, change the status").await.map(|()| false);
    };
    let question = question
        .button("all", &label, Style::Primary)
        .button("yes", "Yes, but only change the status", Style::Plain)
        .button("no", "Cancel", Style::Plain);
    match call.dialog.ask(question).await?.control.as_str() {
        "no" => call.dialog.cancel().await,
        control => Ok(control == "all"),
    }
}

/// Returns the person's current row, or refuses if their status has changed since the caller was
/// asked.
pub fn unchanged(reader: &Reader, asked_about: &Person) -> Result<Arc<Person>> {
    let person = reader.records.again(asked_about)?;
    if person.status() != asked_about.status() {
        refuse!(
            "{} has just become “{}”, so nothing was changed.",
            mention(reader, &person),
            status_name(&person)
        );
    }
    Ok(person)
}

fn refuse_if_already(reader: &Reader, person: &Person, status: &Status) -> Result<()> {
    if person.status() == Some(status) {
        refuse!(
            "{} is already “{}”, so nothing was changed.",
            mention(reader, person),
            status_name(person)
        );
    }
    Ok(())
}

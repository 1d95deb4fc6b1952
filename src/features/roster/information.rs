//! The letter that gives the chapter's information to members who never saw the screener.

use super::buttons;
use crate::discord::Control;
use crate::features::prelude::*;
use crate::notify::{Notice, Reach, describe_reaches, letters, wait_for_reaches};

/// The letters are spaced out, because some go by email and a mail server takes only so many an
/// hour.
const BETWEEN_LETTERS: TimeDelta = TimeDelta::seconds(90);

pub const SEND: Button = buttons::SEND_INFORMATION.answered_by(|call, person| match person {
    "" => Box::pin(send_to_all(call)),
    person => Box::pin(send_to_one(call, RowRef::new(person))),
});

pub fn button(reader: &Reader, person: &Person) -> Option<Control> {
    is_due(reader, person).then(|| {
        buttons::SEND_INFORMATION.control(
            "Send the chapter's information",
            Style::Plain,
            person.to_ref(),
        )
    })
}

pub fn button_for_all(reader: &Reader) -> Option<Control> {
    let due = all_due(reader).len();
    (due > 0).then(|| {
        buttons::SEND_INFORMATION.control(
            &format!("Send the chapter's information to {}…", count(due, "member")),
            Style::Plain,
            "",
        )
    })
}

fn is_due(reader: &Reader, person: &Person) -> bool {
    reader.records.ignoring_gaps(|| {
        let can_be_reached = || person.account().is_some() || !person.address_keys().is_empty();
        !person.origin().is_empty()
            && person.informed_at().is_none()
            && person.is_vetted()
            && !person.is_erased()
            && can_be_reached()
    })
}

fn all_due(reader: &Reader) -> Vec<Arc<Person>> {
    reader.records.select(|person: &Person| is_due(reader, person))
}

fn plan_letter(plan: &mut Plan, person: &Person, at: DateTime<Utc>) -> Result<Notice> {
    let settings = &plan.settings;
    let values = [
        ("chapter", settings.chapter_name.clone()),
        ("name", people::name(person)),
        ("dues_url", settings.dues_url.clone().unwrap_or_default()),
        ("screener_url", settings.screener_url.clone().unwrap_or_default()),
    ];
    let (subject, text) = plan.templates.write_letter(letters::CHAPTER_INFORMATION, &values)?;
    let notice = Notice::to_person(person, Eligible::Members, text, &subject);
    plan.lock_named("the chapter's information");
    plan.change.update(person.id, person::INFORMED.to(plan.reader.now()));
    plan.follow_ups.enqueue_at(at, &notice);
    Ok(notice)
}

async fn send_to_one(call: &Call, person: RowRef<Person>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let person = plan.records.require_row(&person)?;
        if !is_due(plan, &person) {
            refuse!(
                "{} has already been sent the chapter's information, or is no longer a vetted member.",
                people::name(&person)
            );
        }
        let notice = plan_letter(plan, &person, plan.now())?;
        Ok([people::named_notice(plan, &person, notice)])
    };
    let letter = call.write(decide).await?;
    let reaches = wait_for_reaches(&call.journal, &letter).await;
    if matches!(reaches[..], [Some(Reach::Unreachable | Reach::Skipped)]) {
        // The letter did not go, so clear its date. It is offered again when they can be reached.
        call.write(|plan| {
            plan.draft().row(&person).clear(person::INFORMED);
            Ok(())
        })
        .await?;
    }
    call.say(format!("📨 **The chapter's information**{}", describe_reaches(&letter, &reaches)))
        .await
}

async fn send_to_all(call: &Call) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let due = all_due(plan);
        if due.is_empty() {
            refuse!(
                "Every member who was added without a screener has been sent the chapter's information."
            );
        }
        let members = count(due.len(), "member");
        plan.ask(format!("Send the chapter's information to **{members}** who never filled in the screener?\nEach gets one DM, or an email if that fails."));
        let mut at = plan.now();
        for person in &due {
            plan_letter(plan, person, at)?;
            at += BETWEEN_LETTERS;
        }
        Ok(format!(
            "✅ I am sending the chapter's information to {members}, one at a time. The last one goes by {}.",
            plan.show(at)
        ))
    };
    call.say(call.write_if_agreed("Send the letters", decide).await?).await
}

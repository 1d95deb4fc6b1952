//! `/roster screener decline`, and its button.
//!
//! The applicant is added to the roster as rejected. The bot can then recognize them if they apply
//! again, and a secretary can undo the decline by changing their status.

use super::{details, find, view};
use crate::domain::masking::mask_email;
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::intake::letters::ask;
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::{next_step, notes};

pub const DECLINE: Button = buttons::DECLINE_SCREENER
    .answered_by(|call, screener| Box::pin(press(call, RowRef::new(screener))));

async fn press(call: &Call, screener: RowRef<Screener>) -> Result<()> {
    decline_if_agreed(call, |reader| reader.records.require_row(&screener), None).await
}

/// Turn down a screener, with or without the decline letter
///
/// The applicant is kept on the roster as rejected, so that you are warned if they come back.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn decline(
    context: Context<'_>,
    #[description = "The screener's number"]
    #[min = 1]
    id: u32,
    #[description = "For their notes; it is not in the letter"]
    #[max_length = 500]
    reason: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    decline_if_agreed(&call, |reader| find::by_number(reader, id), reason).await
}

async fn decline_if_agreed(
    call: &Call,
    find_screener: impl Fn(&Reader) -> Result<Arc<Screener>> + Sync,
    reason: Option<String>,
) -> Result<()> {
    let look = |reader: &Reader| {
        let screener = find_screener(reader)?;
        Ok((question(reader, &screener)?, screener))
    };
    let (question, screener) = call.read(look).await?;
    let answer = call.dialog.ask(question).await?.control;
    if answer == "no" {
        return call.dialog.cancel().await;
    }

    let id = screener.id;
    let reason = reason.filter(|reason| !reason.trim().is_empty());
    let note = match &reason {
        Some(reason) => format!("Declined screener #{id}: {reason}"),
        None => format!("Declined screener #{id}."),
    };
    let applicant = RowRef::new(Uuid::new_v4());
    let decide = |plan: &mut Plan| {
        plan.reason.clone_from(&reason);
        plan_decline(plan, call.caller(), &*plan.records.again(&*screener)?, &applicant, &note)
    };
    let declined = call.write(decide).await?;
    let found = |reader: &Reader| {
        Ok(reader
            .records
            .by_ref(&declined)
            .map(|person| (person.id, people::status_name(&person), person)))
    };
    let Some((row, status, person)) = call.read_back(found).await? else {
        return call
            .say(format!("✅ Screener #{id} is declined. `/roster info` offers the letter."))
            .await;
    };
    let mut done = format!(
        "✅ Screener #{id} is declined. It belongs to person #{row}, who is “{status}”.\nIf that was a mistake, give them another status with `/roster status add`."
    );
    if answer == "letter" {
        call.say_so_far(&done).await;
        done += &format!("\n{}", ask::send_along(call, &person, IntakeLetter::Decline).await?);
    }
    next_step::reply(call, done, &person).await
}

fn question(reader: &Reader, screener: &Screener) -> Result<Message> {
    find::refuse_if_processed(reader, screener)?;
    earlier_record(reader, screener)?;
    let mut text = format!(
        "Decline screener #{} (“{}”, {})?{}",
        screener.id,
        excerpt(screener.handle(), 40),
        excerpt(&mask_email(&screener.address()), 100),
        view::flags(screener)
    );
    for lookalike in find::lookalikes(reader, screener) {
        text += &format!("\n⚠️ {}", lookalike.describe(reader));
    }
    Ok(Message::from(text)
        .button("letter", "Decline and send the letter", Style::Primary)
        .button("quietly", "Decline with no letter", Style::Plain)
        .button("no", "Cancel", Style::Plain))
}

/// Returns the rejected or “do not contact” person who has the screener's address. If anyone else
/// has that address, this refuses, so that they do not get a second, rejected record.
fn earlier_record(reader: &Reader, screener: &Screener) -> Result<Option<Arc<Person>>> {
    let mut owners = reader.records.people_with_email(screener.email());
    if let Some(owner) = owners.iter().find(|owner| !owner.is_barred()) {
        refuse!(
            "This email belongs to {} ({}), so nothing was changed. Close the screener with `/roster screener link id:{}`, and change their status if you mean to.",
            people::mention(reader, owner),
            people::status_name(owner),
            screener.id
        );
    }
    Ok(owners.pop())
}

fn plan_decline(
    plan: &mut Plan,
    caller: &Caller,
    screener: &Screener,
    applicant: &RowRef<Person>,
    note: &str,
) -> Result<RowRef<Person>> {
    find::refuse_if_processed(plan, screener)?;
    let mut note = note.to_owned();
    // The handle would become a name of someone rejected, and cast doubt on its real owner.
    if plan.records.people_named(screener.handle()).iter().any(|owner| !owner.is_out()) {
        plan.change.update(screener.id, screener::HANDLE.to(""));
        note += &format!(
            " They gave the handle “{}”, which is someone else's.",
            label(screener.handle(), 60)
        );
    }
    let note = note.as_str();
    if let Some(person) = earlier_record(plan, screener)? {
        plan.lock(screener);
        plan.change.update(screener.id, find::linked_to(person.id));
        details::update_person(plan, screener, &person)?;
        notes::add(plan, caller, &person, note);
        return Ok(person.to_ref());
    }
    let notes = notes::with_line("", &notes::line(plan, caller, note));
    let more = Fields::default().set_if_present(person::NOTES, notes);
    let person = details::add_person(plan, screener, applicant, more)?;
    let after_applying = screener.created().unwrap_or(plan.now()) + TimeDelta::milliseconds(1);
    people::status::add_dated(
        &mut plan.change,
        person,
        &Status::Rejected,
        plan.reader.now().max(after_applying),
    );
    Ok(applicant.clone())
}

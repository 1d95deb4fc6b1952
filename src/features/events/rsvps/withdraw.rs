//! `/rsvp withdraw`, and its button.

use super::{find, view};
use crate::discord::Control;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::options::suggest_events;
use crate::features::events::{self, sync, thread};
use crate::features::prelude::*;

pub const WITHDRAW: Button = Button {
    route: "withdraw",
    tier: Tier::Vetted,
    press: |call, event| Box::pin(press(call, RowRef::new(event))),
};

pub fn button(event: &Event) -> Control {
    WITHDRAW.control("Withdraw", Style::Plain, event.to_ref())
}

async fn press(call: &Call, event: RowRef<Event>) -> Result<()> {
    let event = call.records.require_cached(&event)?;
    withdraw_caller(call, &event).await
}

/// Withdraw your RSVP
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn withdraw(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = events::find::from_option(&call, event_id).await?;
    withdraw_caller(&call, &event).await
}

async fn withdraw_caller(call: &Call, event: &Event) -> Result<()> {
    let person = people::vetted_caller(call).await?;
    let check = || async {
        let event = events::find::fetch_with_rsvps(call, event).await?;
        let rsvp = rsvp_to_withdraw(call, &event, &person)?;
        let mut warnings = Vec::new();
        if rsvp.status == RsvpStatus::Accepted {
            warnings.push(format!(
                "You have a seat at {}. If you withdraw, it may go to someone else.",
                events::view::title(call, &event)
            ));
        }
        Ok((warnings, (event, rsvp)))
    };
    let (_lock, (event, withdrawn)) =
        call.lock_and_confirm(|| call.locks.row(event.id), check, "Give up my seat").await?;

    // Hand edits can leave one person with several rows.
    let mut change = Change::default();
    for rsvp in find::all(call, &event) {
        if rsvp.person == Some(person.id) && rsvp.status != RsvpStatus::Dropped {
            change.update(rsvp.id, rsvp::STATUS.to(RsvpStatus::Dropped.name()));
        }
    }
    let mut follow_ups = sync::follow_ups(&event);
    let was = view::status(&withdrawn.status).to_lowercase();
    let line = format!("👋 {} withdrew (was {was}).", people::mention(call, &person));
    thread::post_line(call, &mut follow_ups, &event, line);
    commit(call, change, follow_ups).await?;

    let title = events::view::title(call, &event);
    call.say(format!(
        "✅ You have withdrawn from {title}. You can RSVP again if your plans change."
    ))
    .await
}

fn rsvp_to_withdraw(bot: &Bot, event: &Event, person: &Person) -> Result<Arc<Rsvp>> {
    events::find::refuse_if_cancelled(event)?;
    if event.has_begun(bot.now()) {
        refuse!("This event has already begun, so please tell an organizer instead.");
    }
    match find::of_person(bot, event, person.id) {
        Some(rsvp) if rsvp.status != RsvpStatus::Dropped => Ok(rsvp),
        _ => refuse!(
            "You have no RSVP to {}, so there is nothing to withdraw.",
            events::view::title(bot, event)
        ),
    }
}

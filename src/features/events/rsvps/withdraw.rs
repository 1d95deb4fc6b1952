//! `/rsvp withdraw`, and its button.

use super::{find, view};
use crate::discord::Control;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::find::WhichEvent;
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
    withdraw_caller(call, WhichEvent::Button(event)).await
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
    withdraw_caller(&call, WhichEvent::Option(event_id)).await
}

async fn withdraw_caller(call: &Call, which: WhichEvent) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = which.find(call)?;
        let person = people::vetted_caller(call)?;
        plan.lock(&*event);
        plan.concerns(&*person);
        let withdrawn = rsvp_to_withdraw(call, &event, &person)?;
        let title = events::view::title(call, &event);
        if *withdrawn.status() == RsvpStatus::Accepted {
            plan.warn(format!(
                "You have a seat at {title}. If you withdraw, it may go to someone else."
            ));
        }

        // Hand edits can leave one person with several rows.
        for rsvp in find::all(call, &event) {
            if rsvp.person() == Some(person.id) && *rsvp.status() != RsvpStatus::Dropped {
                plan.change.update(rsvp.id, rsvp::STATUS.to(RsvpStatus::Dropped.name()));
            }
        }
        sync::enqueue(&mut plan.follow_ups, &event);
        let was = view::status(withdrawn.status()).to_lowercase();
        let line = format!("👋 {} withdrew (was {was}).", people::mention(call, &person));
        thread::post_line(call, &mut plan.follow_ups, &event, line);
        Ok(format!("✅ You have withdrawn from {title}. You can RSVP again if your plans change."))
    };
    call.say(call.write_if_agreed("Give up my seat", decide).await?).await
}

fn rsvp_to_withdraw(bot: &Bot, event: &Event, person: &Person) -> Result<Arc<Rsvp>> {
    events::find::refuse_if_cancelled(event)?;
    if event.has_begun(bot.now()) {
        refuse!("This event has already begun, so please tell an organizer instead.");
    }
    match find::of_person(bot, event, person.id) {
        Some(rsvp) if *rsvp.status() != RsvpStatus::Dropped => Ok(rsvp),
        _ => refuse!(
            "You have no RSVP to {}, so there is nothing to withdraw.",
            events::view::title(bot, event)
        ),
    }
}

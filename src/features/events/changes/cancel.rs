//! `/event cancel` and `restore`.

use super::news::Audience;
use super::{Update, write_and_tell};
use crate::features::events::options::suggest_events;
use crate::features::events::timing::Timing;
use crate::features::events::{find, series, view};
use crate::features::prelude::*;

/// Cancel an event, and tell everyone who has an RSVP or a role
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn cancel(
    context: Context<'_>,
    #[description = "Why; everyone who is told sees this"]
    #[max_length = 500]
    reason: Option<String>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = || {
        call.records.require(&[event::CANCELLED])?;
        let event = find::from_option(&call, &event_id)?;
        if event.cancelled() {
            refuse!("This event has already been cancelled. `/event restore` brings it back.");
        }
        let credit = match event.attendees().len() {
            0 => String::new(),
            attendees => format!(
                "\n⚠️ It has {}, who will lose the credit for it.",
                count(attendees, "attendee")
            ),
        };
        let name = escape(&view::name_with_time(&call, &event));
        let question = format!("Cancel **{name}**?{credit}{}", promise(&call, &event));
        let mut later = series::later_ones(&call, &event);
        later.retain(|later| !later.cancelled());
        Ok((event, later, question))
    };
    let (event, later, question) = call.read(look).await?;
    let labels = series::Labels { yes: "Cancel the event", no: "Keep it", style: Style::Danger };
    let Some(events) = series::ask(&call, question, labels, event, later).await? else {
        return call.say("The event stays as it is.").await;
    };

    let reason =
        reason.map_or(String::new(), |reason| format!("\nReason: {}", excerpt(&reason, 500)));
    let update = |event: &Event| {
        let news = format!("❌ {} has been cancelled.{reason}", view::title(&call, event));
        Ok(Some(set_cancelled(&call, event, true, news)))
    };
    write_and_tell(&call, &events, update).await
}

/// Bring back a cancelled event, and tell everyone who has an RSVP or a role
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn restore(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = || {
        let event = find::from_option(&call, &event_id)?;
        if !event.cancelled() {
            refuse!(
                "{} is not cancelled, so there is nothing to restore.",
                view::title(&call, &event)
            );
        }
        let name = escape(&view::name_with_time(&call, &event.with_cancelled(false)));
        let question = format!(
            "Bring back **{name}**? Its RSVPs and roles still stand.{}",
            promise(&call, &event)
        );
        let mut later = series::later_ones(&call, &event);
        later.retain(|later| later.cancelled());
        Ok((event, later, question))
    };
    let (event, later, question) = call.read(look).await?;
    let events = series::confirm(&call, question, "Restore", event, later).await?;

    let update = |event: &Event| {
        let news = back_on(&call, &event.with_cancelled(false));
        Ok(Some(set_cancelled(&call, event, false, news)))
    };
    write_and_tell(&call, &events, update).await
}

pub fn back_on(bot: &Bot, event: &Event) -> String {
    format!("✅ {} is back on.\nWhen: {}", view::title(bot, event), view::when(bot, event))
}

fn promise(bot: &Bot, event: &Event) -> String {
    Audience::Everyone.unless_past(bot, event, event).promise(bot, event)
}

fn set_cancelled(bot: &Bot, event: &Event, cancelled: bool, news: String) -> Update {
    Update {
        fields: event::CANCELLED.to(cancelled),
        after: event.with_cancelled(cancelled),
        timing: Timing::of(bot, event),
        news,
        audience: Audience::Everyone,
    }
}

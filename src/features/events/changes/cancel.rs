//! `/event cancel` and `restore`.

use super::news;
use super::news::Audience;
use super::update::{Update, write_and_tell};
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::choosing::{find, series_scope};
use crate::features::events::rules::series;
use crate::features::events::rules::timing::Timing;
use crate::features::events::views::view;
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
    let look = |reader: &Reader| {
        reader.records.require(&[event::CANCELLED])?;
        let event = find::from_option(reader, call.caller(), &event_id)?;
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
        let name = escape(&view::name_with_time(reader, &event));
        let question = format!("Cancel **{name}**?{credit}{}", promise(reader, &event));
        let mut later = series::later_ones(reader, &event);
        later.retain(|later| !later.cancelled());
        Ok((event, later, question))
    };
    let (event, later, question) = call.read(look).await?;
    let labels =
        series_scope::Labels { yes: "Cancel the event", no: "Keep it", style: Style::Danger };
    let Some(events) = series_scope::ask(&call, question, labels, event, later).await? else {
        return call.say("The event stays as it is.").await;
    };

    let reason =
        reason.map_or(String::new(), |reason| format!("\nReason: {}", excerpt(&reason, 500)));
    let update = |reader: &Reader, event: &Event| {
        let news = format!("❌ {} has been cancelled.{reason}", view::title(reader, event));
        Ok(Some(set_cancelled(event, true, news)))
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
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        if !event.cancelled() {
            refuse!(
                "{} is not cancelled, so there is nothing to restore.",
                view::title(reader, &event)
            );
        }
        let name = escape(&view::name_with_time(reader, &event.with_cancelled(false)));
        let question = format!(
            "Bring back **{name}**? Its RSVPs and roles still stand.{}",
            promise(reader, &event)
        );
        let mut later = series::later_ones(reader, &event);
        later.retain(|later| later.cancelled());
        Ok((event, later, question))
    };
    let (event, later, question) = call.read(look).await?;
    let events = series_scope::confirm(&call, question, "Restore", event, later).await?;

    let update = |reader: &Reader, event: &Event| {
        let news = news::back_on(reader, &event.with_cancelled(false));
        Ok(Some(set_cancelled(event, false, news)))
    };
    write_and_tell(&call, &events, update).await
}

fn promise(reader: &Reader, event: &Event) -> String {
    Audience::Everyone.unless_past(reader, event, event).promise(reader, event)
}

fn set_cancelled(event: &Event, cancelled: bool, news: String) -> Update {
    Update {
        fields: event::CANCELLED.to(cancelled),
        after: event.with_cancelled(cancelled),
        timing: Timing::of(event),
        news,
        audience: Audience::Everyone,
    }
}

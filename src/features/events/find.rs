//! Finding events, and the people who are part of one.

use std::collections::BTreeSet;

use super::rsvps;
use crate::domain::matching::fold;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// How a command or a button names its event.
pub enum WhichEvent {
    /// What was given as `event_id`. Without it, the event whose thread the caller is in.
    Option(Option<String>),
    Button(RowRef<Event>),
}

impl WhichEvent {
    pub fn find(&self, call: &Call) -> Result<Arc<Event>> {
        match self {
            Self::Option(event_id) => from_option(call, event_id),
            Self::Button(event) => call.records.require_row(event),
        }
    }
}

/// The event that `event_id` names, or the one whose thread the caller is in.
pub fn from_option(call: &Call, event_id: &Option<String>) -> Result<Arc<Event>> {
    call.records.require(&[event::KEY])?;
    let event = match event_id.as_deref().map(str::trim).filter(|typed| !typed.is_empty()) {
        Some(typed) => call.records.event_with_code(typed),
        None => call.records.sole_event_in(call.dialog.caller.channel.into())?,
    };
    match event {
        Some(event) => Ok(event),
        None if event_id.is_some() => {
            refuse!("I cannot find that event. Pick one from the `event_id` list.")
        }
        None => refuse!(
            "This is not an event's thread. Run the command there, or again with `event_id`."
        ),
    }
}

pub fn refuse_if_cancelled(event: &Event) -> Result<()> {
    if event.cancelled() {
        refuse!("This event has been cancelled. `/rsvp upcoming` lists the others.");
    }
    Ok(())
}

/// The lifetime of a mark about an event.
pub fn is_current(bot: &Bot, event: &RowRef<Event>) -> Result<bool> {
    Ok(bot.records.by_ref(event).is_some_and(|event| bot.records.is_current(&event)))
}

/// The lifetime of a mark that matters again if an old event is given a new date.
pub fn exists(bot: &Bot, event: &RowRef<Event>) -> Result<bool> {
    Ok(bot.records.by_ref(event).is_some())
}

/// The lifetime of a mark about an event's thread or forum post.
pub fn is_thread_current(bot: &Bot, thread: &ChannelId) -> Result<bool> {
    Ok(bot.records.events_in((*thread).into()).iter().any(|event| bot.records.is_current(event)))
}

/// Of a row and its copy, the original.
pub fn location_named(bot: &Bot, nickname: &str) -> Option<Arc<Location>> {
    bot.records
        .select(|place: &Location| fold(place.nickname()) == fold(nickname))
        .into_iter()
        .next()
}

/// Its staff and those whose RSVP is `wanted`, once each.
pub fn people_involved(
    bot: &Bot,
    event: &Event,
    wanted: impl Fn(&RsvpStatus) -> bool,
) -> Vec<Arc<Person>> {
    let rsvps = rsvps::find::all(bot, event);
    let members =
        rsvps.iter().filter(|rsvp| wanted(rsvp.status())).filter_map(|rsvp| rsvp.person());
    let ids: BTreeSet<PersonId> = members.chain(event.staff()).collect();
    ids.into_iter().filter_map(|id| bot.records.get(id)).collect()
}

/// Its staff and those who have a seat.
pub fn people_coming(bot: &Bot, event: &Event) -> Vec<Arc<Person>> {
    people_involved(bot, event, |status| *status == RsvpStatus::Accepted)
}

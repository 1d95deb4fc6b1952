//! Finding events, and the people who are part of one.

use std::collections::BTreeSet;

use super::rsvps;
use crate::domain::matching::fold;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// How long a past event is still offered, and still watched for changes.
const RECENT: TimeDelta = TimeDelta::days(14);

/// The event that `event_id` names, or the one whose thread the caller is in.
pub async fn from_option(call: &Call, event_id: Option<String>) -> Result<Arc<Event>> {
    call.records.require(&[event::KEY])?;
    let channel = call.dialog.caller.channel.into();
    match call.records.resolve_event(event_id.as_deref(), channel).await? {
        Some(event) => Ok(event),
        None if event_id.is_some() => {
            refuse!("I cannot find that event. Pick one from the `event_id` list.")
        }
        None => refuse!(
            "This is not an event's thread. Run the command there, or again with `event_id`."
        ),
    }
}

/// Reads an event and its RSVPs fresh, in one round trip.
pub async fn fetch_with_rsvps(bot: &Bot, event: &Event) -> Result<Arc<Event>> {
    let (event, _) = tokio::try_join!(
        bot.records.fetch_again(event),
        bot.records.fetch_where::<Rsvp>(rsvp::EVENT, event.id)
    )?;
    Ok(event)
}

pub fn refuse_if_cancelled(event: &Event) -> Result<()> {
    if event.cancelled {
        refuse!("This event has been cancelled. `/rsvp upcoming` lists the others.");
    }
    Ok(())
}

/// The recent, coming and undated events, by date.
pub fn current(bot: &Bot) -> Vec<Arc<Event>> {
    bot.records.events_from(bot.now() - RECENT, usize::MAX)
}

/// The lifetime of a mark about an event.
pub fn is_current(bot: &Bot, event: &RowRef<Event>) -> Result<bool> {
    let event = bot.records.cached_by_ref(event);
    Ok(event.is_some_and(|event| !event.has_begun(bot.now() - RECENT)))
}

/// The lifetime of a mark that matters again if an old event is given a new date.
pub fn exists(bot: &Bot, event: &RowRef<Event>) -> Result<bool> {
    Ok(bot.records.cached_by_ref(event).is_some())
}

/// The lifetime of a mark about an event's thread or forum post.
pub fn is_thread_current(bot: &Bot, thread: &ChannelId) -> Result<bool> {
    let event = bot.records.event_in((*thread).into());
    Ok(event.is_some_and(|event| !event.has_begun(bot.now() - RECENT)))
}

pub fn location_named(bot: &Bot, nickname: &str) -> Option<Arc<Location>> {
    bot.records.select(|place: &Location| fold(&place.nickname) == fold(nickname)).pop()
}

/// Its staff and those whose RSVP is `wanted`, once each.
pub fn people_involved(
    bot: &Bot,
    event: &Event,
    wanted: impl Fn(&RsvpStatus) -> bool,
) -> Vec<Arc<Person>> {
    let rsvps = rsvps::find::all(bot, event);
    let members = rsvps.iter().filter(|rsvp| wanted(&rsvp.status)).filter_map(|rsvp| rsvp.person);
    let ids: BTreeSet<PersonId> = members.chain(event.staff()).collect();
    ids.into_iter().filter_map(|id| bot.records.get(id)).collect()
}

/// Its staff and those who have a seat.
pub fn people_coming(bot: &Bot, event: &Event) -> Vec<Arc<Person>> {
    people_involved(bot, event, |status| *status == RsvpStatus::Accepted)
}

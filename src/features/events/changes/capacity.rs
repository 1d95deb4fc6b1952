//! `/event capacity`.

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::choosing::{find, series_scope};
use crate::features::events::posts::sync;
use crate::features::events::rules::{rsvp_rows, series};
use crate::features::events::threads::thread;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Set how many seats an event has
///
/// Added seats are offered to the waitlist, earliest first.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn capacity(
    context: Context<'_>,
    #[description = "Seats; 0 for no limit"]
    #[max = 9999]
    seats: u16,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let limit = if seats == 0 { "no limit on seats".into() } else { count(seats.into(), "seat") };
    let look = |reader: &Reader| {
        reader.records.require(&[event::CAPACITY])?;
        let event = find::from_option(reader, call.caller(), &event_id)?;
        find::refuse_if_cancelled(&event)?;
        // Looked up now, so that all is read in one round trip.
        sync::enqueue_for_reply(reader, &mut Batch::default(), &event);
        let mut later = series::later_ones(reader, &event);
        later.retain(|later| !later.cancelled());
        Ok((format!("Give {} {limit}?", view::title(reader, &event)), event, later))
    };
    let (question, first, later) = call.read(look).await?;
    let events = match later.is_empty() {
        true => vec![first.clone()],
        false => series_scope::confirm(&call, question, "Set", first.clone(), later).await?,
    };

    let decide = |plan: &mut Plan| {
        let replies =
            events.iter().map(|event| set_seats(plan, call.caller(), event, seats, &limit));
        replies.collect::<Result<String>>()
    };
    let replies = call.write(decide).await?;
    call.say_so_far(&replies).await;
    call.say(format!("{replies}{}", sync::report(&call, &first).await)).await
}

/// Returns its lines of the reply.
fn set_seats(
    plan: &mut Plan,
    caller: &Caller,
    event: &Event,
    seats: u16,
    limit: &str,
) -> Result<String> {
    let event = plan.records.again(event)?;
    plan.lock(&*event);
    find::refuse_if_cancelled(&event)?;
    plan.change.update(event.id, event::CAPACITY.to((seats > 0).then_some(u32::from(seats))));
    sync::enqueue_for_reply(&plan.reader, &mut plan.follow_ups, &event);
    let line = format!("🪑 {} gave this event {limit}.", caller.mention());
    thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);

    let mut reply = format!("✅ {} now has {limit}.\n", view::title(plan, &event));
    let taken = rsvp_rows::with_status(plan, &event, RsvpStatus::Accepted).len();
    if seats > 0 && taken > seats.into() {
        reply += &format!("⚠️ {taken} are already accepted, and they keep their seats.\n");
    }
    Ok(reply)
}

//! `/event reschedule`, `cancel` and `capacity`.

use super::calendar;
use super::draft::start_of;
use super::options::suggest_events;
use super::sync::SyncEvent;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;
use crate::features::rsvps::WITHDRAW;
use crate::notify::notify;

/// Move an event, and tell everyone who has an RSVP or a role
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn reschedule(
    context: Context<'_>,
    #[description = "The new date, or TBD; unchanged if left out"]
    #[max_length = 60]
    date: Option<String>,
    #[description = "The new time; unchanged if left out"]
    #[max_length = 30]
    time: Option<String>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = call.fresh_with_rsvps(&*call.event(event_id).await?).await?;
    event.refuse_if_cancelled()?;
    let old = event.starts.map(|starts| starts.with_timezone(&call.config.zone));
    let date = match (date, old) {
        (None, _) if time.is_none() => refuse!("Give a new `date`, a new `time`, or both."),
        (None, None) => refuse!("This event has no date yet, so give a `date` too."),
        (None, Some(old)) => old.date_naive().to_string(),
        (Some(date), _) => date,
    };
    let starts = start_of(&call, &date, time.as_deref(), old.map(|old| old.time()))?;
    if starts == event.starts {
        refuse!("The event is already set for {}.", call.when(&event));
    }
    let moved = Event { starts, ..Event::clone(&event) };
    let past = if moved.has_begun(call.now()) { "\n⚠️ That is in the past." } else { "" };
    let change = format!("from {} to **{}**", call.when(&event), call.when(&moved));
    call.dialog
        .confirm(
            format!("Move {} {change}?{past}{}", call.title(&event), audience(&call, &event)),
            "Reschedule",
        )
        .await?;
    let news = format!("📅 {} has moved {change}.", call.title(&event));
    announce(&call, &event, event::STARTS.to(starts), &moved, &news).await
}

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
    call.records.require(&[event::CANCELLED])?;
    let event = call.fresh_with_rsvps(&*call.event(event_id).await?).await?;
    event.refuse_if_cancelled()?;
    let question = Message::from(format!(
        "Cancel **{}**?{}",
        escape(&call.name_with_time(&event)),
        audience(&call, &event)
    ))
    .button("yes", "Cancel the event", Style::Danger)
    .button("no", "Keep it", Style::Plain);
    if call.dialog.ask(question).await?.control != "yes" {
        return call.say("The event stays as it is.").await;
    }
    let reason =
        reason.map_or(String::new(), |reason| format!("\nReason: {}", excerpt(&reason, 500)));
    let news = format!("❌ {} has been cancelled.{reason}", call.title(&event));
    announce(
        &call,
        &event,
        event::CANCELLED.to(true),
        &Event { cancelled: true, ..Event::clone(&event) },
        &news,
    )
    .await
}

fn audience(bot: &Bot, event: &Event) -> String {
    format!(
        "\nI will tell {} with an RSVP or a role.",
        count(bot.people_involved(event, RsvpStatus::awaits_news).len(), "member")
    )
}

/// Writes the change that makes `before` into `after`, and tells everyone involved.
async fn announce(
    call: &Call,
    before: &Event,
    fields: Fields,
    after: &Event,
    news: &str,
) -> Result<()> {
    let lock = call.locks.row(before.id).await;
    let event = call.fresh_with_rsvps(before).await?;
    if (event.starts, event.cancelled) != (before.starts, before.cancelled) {
        refuse!(
            "Someone else has just changed this event, so I changed nothing. See `/event info`."
        );
    }
    // An entry that has lost its date can only be taken out of a calendar.
    let file = calendar::file(call, after)
        .or_else(|| calendar::file(call, &Event { cancelled: true, ..before.clone() }));
    let coming = call.people_involved(&event, |status| *status == RsvpStatus::Accepted);
    let (mut owed, mut notices, rsvps) = (SyncEvent::owed(&event), Vec::new(), call.rsvps(&event));
    for person in call.people_involved(&event, RsvpStatus::awaits_news) {
        let mut message = Message {
            attachment: file.clone().filter(|_| coming.contains(&person)),
            ..news.into()
        };
        if !after.cancelled
            && rsvps.iter().any(|rsvp| rsvp.person == Some(person.id) && rsvp.status.awaits_news())
        {
            message.content +=
                "\nYour RSVP still stands. If you can no longer come, please withdraw.";
            message = message.with(WITHDRAW.control("Withdraw", Style::Plain, &event.tag()));
        }
        let notice =
            notify(&person, message, &format!("Change of plan: {}", call.thread_name(before)));
        owed.add(&notice);
        notices.push((call.mention(&person), notice));
    }
    call.log(&mut owed, &event, format!("{news}\nChanged by {}.", call.caller()));
    let mut change = Change::updating(event.id, fields);
    change.affects(event.staff().chain(event.attendees.iter().copied()));
    call.commit(change, owed).await?;
    drop(lock);

    let (post, reach) = tokio::join!(SyncEvent::report(call, &event), call.report_reach(&notices));
    let unmatched = rsvps.iter().filter(|rsvp| rsvp.status.awaits_news());
    call.say(format!("{news}\n{post}{reach}{}", call.unmatched_warning(unmatched))).await
}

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
    call.records.require(&[event::CAPACITY])?;
    let event = call.event(event_id).await?;
    let lock = call.locks.row(event.id).await;
    let event = call.fresh_with_rsvps(&event).await?;
    event.refuse_if_cancelled()?;
    let limit = if seats == 0 { "no limit on seats".into() } else { count(seats.into(), "seat") };
    let mut owed = SyncEvent::owed(&event);
    call.log(&mut owed, &event, format!("🪑 {} gave this event {limit}.", call.caller()));
    call.update(event.id, event::CAPACITY.to((seats > 0).then_some(u32::from(seats))), owed)
        .await?;
    drop(lock);

    let taken = call.rsvps_with(&event, &RsvpStatus::Accepted).len();
    let over = if seats > 0 && taken > seats.into() {
        format!("\n⚠️ {taken} are already accepted, and they keep their seats.")
    } else {
        String::new()
    };
    call.say(format!(
        "✅ {} now has {limit}.{over}\n{}",
        call.title(&event),
        SyncEvent::report(&call, &event).await
    ))
    .await
}

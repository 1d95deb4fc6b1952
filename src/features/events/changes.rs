//! `/event reschedule`, `cancel` and `capacity`.

use super::options::suggest_events;
use super::timing::{Timing, Typed};
use super::{calendar, find, rsvps, sync, thread, view};
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, notify, report_reaches};

/// Move an event, and tell everyone who has an RSVP or a role
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn reschedule(
    context: Context<'_>,
    #[description = "The new date, or TBD; unchanged if left out"]
    #[max_length = 60]
    date: Option<String>,
    #[description = "The new time, or a range such as 6-9pm; unchanged if left out"]
    #[max_length = 30]
    time: Option<String>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = || {
        let event = find::from_option(&call, &event_id)?;
        find::refuse_if_cancelled(&event)?;
        let Typed { timing, notes } = new_timing(&call, &event, date.as_deref(), time.as_deref())?;
        let title = view::title(&call, &event);
        let change = format!("from {} to **{}**", view::when(&call, &event), timing.show(&call));
        let is_past = event.moved_to(timing.starts).has_begun(call.now());
        let past = if is_past { "\n⚠️ That is in the past." } else { "" };
        let question =
            format!("Move {title} {change}?{notes}{past}{}", who_will_be_told(&call, &event));
        Ok((event, timing, question, format!("📅 {title} has moved {change}.")))
    };
    let (event, timing, question, news) = call.read(look).await?;
    call.dialog.confirm(question, "Reschedule").await?;
    write_and_tell(
        &call,
        &event,
        timing.fields(),
        |event| (event.moved_to(timing.starts), timing),
        &news,
    )
    .await
}

fn new_timing(bot: &Bot, event: &Event, date: Option<&str>, time: Option<&str>) -> Result<Typed> {
    let old = Timing::of(bot, event);
    let date = match (date, old.starts) {
        (None, _) if time.is_none() => refuse!("Give a new `date`, a new `time`, or both."),
        (None, None) => refuse!("This event has no date yet, so give a `date` too."),
        (None, Some(starts)) => bot.day_of(starts).to_string(),
        (Some(date), _) => date.into(),
    };
    let typed = old.changed_to(bot, &date, time, None)?;
    if typed.timing == old {
        refuse!("The event is already set for {}.{}", old.show(bot), typed.notes);
    }
    Ok(typed)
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
    let look = || {
        call.records.require(&[event::CANCELLED])?;
        let event = find::from_option(&call, &event_id)?;
        find::refuse_if_cancelled(&event)?;
        let name = escape(&view::name_with_time(&call, &event));
        let credit = match event.attendees().len() {
            0 => String::new(),
            attendees => format!(
                "\n⚠️ It has {}, who will lose the credit for it.",
                count(attendees, "attendee")
            ),
        };
        let question = format!("Cancel **{name}**?{credit}{}", who_will_be_told(&call, &event));
        let news = format!("❌ {} has been cancelled.", view::title(&call, &event));
        Ok((event, question, news))
    };
    let (event, question, mut news) = call.read(look).await?;
    let question = Message::from(question).button("yes", "Cancel the event", Style::Danger).button(
        "no",
        "Keep it",
        Style::Plain,
    );
    if call.dialog.ask(question).await?.control != "yes" {
        return call.say("The event stays as it is.").await;
    }

    if let Some(reason) = reason {
        news += &format!("\nReason: {}", excerpt(&reason, 500));
    }
    let cancelled = |event: &Event| (event.as_cancelled(), Timing::of(&call, event));
    write_and_tell(&call, &event, event::CANCELLED.to(true), cancelled, &news).await
}

fn who_will_be_told(bot: &Bot, event: &Event) -> String {
    let people = find::people_involved(bot, event, RsvpStatus::awaits_news);
    format!("\nI will tell {} with an RSVP or a role.", count(people.len(), "member"))
}

/// `fields` do in Grist what `change` does to the event.
async fn write_and_tell(
    call: &Call,
    asked_about: &Event,
    fields: Fields,
    change: impl Fn(&Event) -> (Event, Timing),
    news: &str,
) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = call.records.again(asked_about)?;
        plan.lock(&*event);
        if event.starts() != asked_about.starts() || event.cancelled() != asked_about.cancelled() {
            refuse!(
                "Someone else has just changed this event, so I changed nothing. See `/event info`."
            );
        }
        plan.change.update(event.id, fields.clone());
        plan.change.affects(event.staff());
        plan.change.affects(ignoring_gaps(|| event.attendees().to_vec()));
        sync::enqueue_for_reply(call, &mut plan.follow_ups, &event);
        let (after, timing) = change(&event);
        let notices = notices(call, &event, &after, timing, news);
        notices.iter().for_each(|named| plan.follow_ups.enqueue(&named.notice));
        let line = format!("{news}\nChanged by {}.", call.caller_mention());
        thread::post_line(call, &mut plan.follow_ups, &event, line);

        let rsvps = rsvps::find::all(call, &event);
        let waiting = rsvps.iter().filter(|rsvp| rsvp.status().awaits_news());
        Ok((notices, rsvps::view::unmatched_warning(call, waiting)))
    };
    let (notices, unmatched) = call.write(decide).await?;
    let (post, reached) =
        tokio::join!(sync::report(call, asked_about), report_reaches(&call.journal, &notices));
    call.say(format!("{news}\n{post}{reached}{unmatched}")).await
}

fn notices(
    bot: &Bot,
    before: &Event,
    after: &Event,
    timing: Timing,
    news: &str,
) -> Vec<NamedNotice> {
    // An entry that has lost its date can only be taken out of a calendar.
    let file = calendar::file_for(bot, after, timing)
        .or_else(|| calendar::file(bot, &before.as_cancelled()));
    let coming = find::people_coming(bot, before);
    let rsvps = rsvps::find::all(bot, before);
    let subject = format!("Change of plan: {}", view::thread_name(bot, before));
    let mut notices = Vec::new();
    for person in find::people_involved(bot, before, RsvpStatus::awaits_news) {
        let mut message = Message::from(news);
        if coming.contains(&person) {
            message.attachment = file.clone();
        }
        let has_rsvp = rsvps
            .iter()
            .any(|rsvp| rsvp.person() == Some(person.id) && rsvp.status().awaits_news());
        if has_rsvp && !after.cancelled() {
            message.content +=
                "\nYour RSVP still stands. If you can no longer come, please withdraw.";
            message = message.with(rsvps::withdraw::button(before));
        }
        notices.push(people::named_notice(bot, &person, notify(&person, message, &subject)));
    }
    notices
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
    let decide = |plan: &mut Plan| {
        call.records.require(&[event::CAPACITY])?;
        let event = find::from_option(&call, &event_id)?;
        plan.lock(&*event);
        find::refuse_if_cancelled(&event)?;
        plan.change.update(event.id, event::CAPACITY.to((seats > 0).then_some(u32::from(seats))));
        sync::enqueue_for_reply(&call, &mut plan.follow_ups, &event);
        let limit =
            if seats == 0 { "no limit on seats".into() } else { count(seats.into(), "seat") };
        let line = format!("🪑 {} gave this event {limit}.", call.caller_mention());
        thread::post_line(&call, &mut plan.follow_ups, &event, line);

        let mut reply = format!("✅ {} now has {limit}.", view::title(&call, &event));
        let taken = rsvps::find::with_status(&call, &event, RsvpStatus::Accepted).len();
        if seats > 0 && taken > seats.into() {
            reply += &format!("\n⚠️ {taken} are already accepted, and they keep their seats.");
        }
        Ok((event, reply))
    };
    let (event, reply) = call.write(decide).await?;
    call.say(format!("{reply}\n{}", sync::report(&call, &event).await)).await
}

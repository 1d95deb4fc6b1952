//! Accepting, waitlisting and ignoring, by command or from the thread.

use std::collections::BTreeSet;

use super::offers::Offers;
use super::own::WITHDRAW;
use crate::domain::numbers::parse_numbers;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::calendar;
use crate::features::events::options::suggest_events;
use crate::features::events::sync::SyncEvent;
use crate::features::prelude::*;
use crate::notify::{Notice, notify};

pub const ACCEPT: Button = Button {
    route: "accept",
    tier: Tier::Organizer,
    press: |call, tag| Box::pin(press(call, tag, RsvpStatus::Accepted)),
};
pub const WAITLIST: Button = Button {
    route: "waitlist",
    tier: Tier::Organizer,
    press: |call, tag| Box::pin(press(call, tag, RsvpStatus::Waitlisted)),
};

/// The three commands differ only in the status that they give.
macro_rules! decision_command {
    (#[doc = $about:literal] $name:ident => $status:ident) => {
        #[doc = $about]
        #[poise::command(slash_command, custom_data = "Tier::Organizer")]
        pub async fn $name(
            context: Context<'_>,
            #[description = "Numbers from /rsvp list, such as 1 3 5 or 2-4"]
            #[max_length = 500]
            numbers: String,
            #[description = "The event; this thread's if left out"]
            #[autocomplete = "suggest_events"]
            event_id: Option<String>,
        ) -> Result<()> {
            let call = Call::begin(context).await?;
            decide(
                &call,
                &*call.event(event_id).await?,
                &typed_numbers(&numbers)?,
                RsvpStatus::$status,
            )
            .await
        }
    };
}

decision_command! {
    /// Accept RSVPs, and tell those members
    accept => Accepted
}

decision_command! {
    /// Put RSVPs on the waitlist, and tell those members
    waitlist => Waitlisted
}

decision_command! {
    /// Set RSVPs aside without telling anyone
    ignore => Ignored
}

fn typed_numbers(typed: &str) -> Result<BTreeSet<u32>> {
    parse_numbers(typed).map_err(|piece| {
        Error::mistake(format!(
            "“{}” is not an RSVP number. Write them like `1 3 5` or `2-4`.",
            excerpt(&piece, 40)
        ))
    })
}

async fn press(call: &Call, tag: &str, status: RsvpStatus) -> Result<()> {
    let rsvp = call.cached_by_tag::<Rsvp>(tag)?;
    let Some(event) = rsvp.event.and_then(|id| call.records.get(id)) else {
        refuse!("That RSVP no longer has an event in Grist.");
    };
    let numbered = call.numbered(&event)?;
    decide(
        call,
        &event,
        &numbered
            .iter()
            .filter(|(_, other)| other.id == rsvp.id)
            .map(|(number, _)| *number)
            .collect(),
        status,
    )
    .await
}

async fn decide(
    call: &Call,
    event: &Event,
    numbers: &BTreeSet<u32>,
    status: RsvpStatus,
) -> Result<()> {
    let check = || async {
        let event = call.fresh_with_rsvps(event).await?;
        event.refuse_if_cancelled()?;
        let rsvps = to_change(call, &event, numbers, &status)?;
        Ok((warnings(call, &event, &rsvps, &status)?, (event, rsvps)))
    };
    let anyway =
        if status == RsvpStatus::Accepted { "Accept anyway" } else { "Take the seat away" };
    let (lock, (event, rsvps)) =
        call.once_agreed(|| call.locks.row(event.id), check, anyway).await?;

    let (mut change, mut owed, mut notices) =
        (Change::default(), SyncEvent::owed(&event), Vec::new());
    for rsvp in &rsvps {
        change.update(rsvp.id, rsvp::STATUS.to(status.name()));
        if let Some(person) = call.person_of(rsvp)
            && let Some(notice) = news(call, &event, &person, &status)
        {
            owed.add(&notice);
            notices.push((call.mention(&person), notice));
        }
    }
    let done =
        format!("{} {}", status.name(), list_or(rsvps.iter().map(|rsvp| call.rsvp_name(rsvp)), ""));
    call.log(&mut owed, &event, format!("📋 {} {done}.", call.caller()));
    call.commit(change, owed).await?;
    drop(lock);

    let (post, reach) = tokio::join!(SyncEvent::report(call, &event), call.report_reach(&notices));
    let unmatched = call.unmatched_warning(rsvps.iter().filter(|_| status != RsvpStatus::Ignored));
    call.say(format!("✅ You {done}.{reach}{unmatched}\n{post}")).await
}

fn warnings(
    bot: &Bot,
    event: &Event,
    rsvps: &[Arc<Rsvp>],
    status: &RsvpStatus,
) -> Result<Vec<String>> {
    if *status != RsvpStatus::Accepted {
        let untold = if *status == RsvpStatus::Ignored {
            ", and will not be told that it is gone"
        } else {
            ""
        };
        let seated = rsvps.iter().filter(|rsvp| rsvp.status == RsvpStatus::Accepted);
        return Ok(seated
            .map(|rsvp| format!("{} has a seat{untold}.", bot.rsvp_name(rsvp)))
            .collect());
    }
    let held = bot.rsvps_with(event, &RsvpStatus::Accepted).len()
        + Offers::load(bot, event)?.open_to_others(bot, rsvps);
    let overbooked = event.seats().filter(|seats| held + rsvps.len() > *seats).map(|seats| {
        format!(
            "{} has {}, with {held} taken or on offer. This puts it {} over.",
            bot.title(event),
            count(seats, "seat"),
            held + rsvps.len() - seats
        )
    });
    Ok(Vec::from_iter(overbooked))
}

/// The RSVPs with these numbers that do not have `status` yet. One bad number refuses them all.
fn to_change(
    bot: &Bot,
    event: &Event,
    numbers: &BTreeSet<u32>,
    status: &RsvpStatus,
) -> Result<Vec<Arc<Rsvp>>> {
    let mut chosen = bot.numbered(event)?;
    chosen.retain(|(number, _)| numbers.contains(number));
    if let Some(unknown) =
        numbers.iter().find(|wanted| !chosen.iter().any(|(number, _)| number == *wanted))
    {
        refuse!(
            "There is no RSVP #{unknown}, so nothing was changed. `/rsvp list` shows the numbers."
        );
    }
    if let Some((number, rsvp)) = chosen.iter().find(|(_, rsvp)| rsvp.status == RsvpStatus::Dropped)
    {
        refuse!(
            "#{number} ({}) has withdrawn, so nothing was changed. `/rsvp me member:` brings them back.",
            bot.rsvp_name(rsvp)
        );
    }
    let changing: Vec<_> =
        chosen.into_iter().map(|(_, rsvp)| rsvp).filter(|rsvp| rsvp.status != *status).collect();
    if changing.is_empty() {
        refuse!("Already {}, so nothing was changed.", status.name());
    }
    Ok(changing)
}

/// What a member hears of a decision.
pub fn news(bot: &Bot, event: &Event, person: &Person, status: &RsvpStatus) -> Option<Notice> {
    let (message, subject) = match status {
        RsvpStatus::Accepted => (acceptance(bot, event), "You have a seat"),
        RsvpStatus::Waitlisted => {
            let text = format!(
                "⏳ You are on the waitlist for {}. You will get a message if a seat opens for you.",
                bot.title(event)
            );
            (
                Message::from(text).with(WITHDRAW.control("Withdraw", Style::Plain, &event.tag())),
                "You are on the waitlist",
            )
        }
        _ => return None,
    };
    Some(notify(person, message, &format!("{subject}: {}", bot.thread_name(event))))
}

fn acceptance(bot: &Bot, event: &Event) -> Message {
    let post =
        event.post.map_or(String::new(), |post| format!("\nDetails: {}", bot.discord.link(post)));
    let text = format!(
        "✅ You have a seat at {}.\nWhen: {}\nWhere: {}{post}",
        bot.title(event),
        bot.when(event),
        bot.place(event)
    );
    Message { attachment: calendar::file(bot, event), ..text.into() }.with(WITHDRAW.control(
        "Withdraw",
        Style::Plain,
        &event.tag(),
    ))
}

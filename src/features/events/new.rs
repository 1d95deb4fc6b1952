//! `/event new`.

use super::draft::{Draft, yes_or_no};
use super::options::{suggest_kinds, suggest_locations, suggest_prereqs, suggest_regions};
use super::sync::{SyncEvent, unclaimed_thread};
use super::{forum, pinned};
use crate::features::prelude::*;

const DUPLICATE_WITHIN_DAYS: i64 = 2;

/// Create an event and its organizer thread
///
/// Run it inside an existing thread of the instruction channel to use that thread.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
#[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
pub async fn new(
    context: Context<'_>,
    #[description = "6/14, June 14, 2027-06-14 or TBD"]
    #[max_length = 60]
    date: String,
    #[description = "The region that hosts it"]
    #[autocomplete = "suggest_regions"]
    region: String,
    #[description = "Its type"]
    #[autocomplete = "suggest_kinds"]
    structured_event: String,
    #[description = "6pm or 18:00; 10am if left out"]
    #[max_length = 30]
    time: Option<String>,
    #[description = "A nickname or a link; the region's usual place if left out"]
    #[autocomplete = "suggest_locations"]
    #[max_length = 300]
    location: Option<String>,
    #[description = "Types with commas between, or none; the type's usual ones if left out"]
    #[autocomplete = "suggest_prereqs"]
    #[max_length = 100]
    prereqs: Option<String>,
    #[description = "Whether it counts for Touchers of Grass"] counts_for_tog: Option<bool>,
    #[description = "Seats; no limit if left out"]
    #[min = 1]
    #[max = 9999]
    capacity: Option<u16>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.config.discord.channels.instruction.require()?;
    call.records.require(&[event::KEY, event::STARTS, event::THREAD])?;
    if capacity.is_some() {
        call.records.require(&[event::CAPACITY])?;
    }
    let mut draft = Draft {
        key: uuid::Uuid::new_v4().to_string(),
        date,
        time,
        region,
        location,
        prereqs,
        kind: structured_event,
        counts_for_tog: counts_for_tog.map(|counts| yes_or_no(counts).into()),
        capacity: capacity.map_or(String::new(), |seats| seats.to_string()),
        notes: String::new(),
    };
    let (mut event, mut waved_through) = (draft.event(&call)?, Vec::new());
    let (mut problem, mut confirmed) = (None, false);
    loop {
        let lock = call.locks.named(format!("new event in {}", event.region)).await;
        if let Some(existing) = duplicate_of(&call, &event, &waved_through).await? {
            drop(lock);
            if uses_existing(&call, &existing).await? {
                return link_existing(&call, &existing).await;
            }
            waved_through.push(existing.id);
            continue;
        }
        if confirmed {
            return create(&call, &draft, event).await;
        }
        drop(lock);
        let answer = call
            .dialog
            .ask_with_forms(confirmation(&call, &event, problem.take()), draft.forms(&event))
            .await?;
        match answer.control.as_str() {
            "confirm" => confirmed = true,
            "cancel" => return call.dialog.cancel().await,
            _ => {
                draft.correct(&answer, &event);
                draft
                    .event(&call)
                    .map_or_else(|mistake| problem = Some(mistake), |corrected| event = corrected);
            }
        }
    }
}

/// An event in the same region within two days, or an undated one of the same type.
async fn duplicate_of(
    bot: &Bot,
    new: &Event,
    waved_through: &[EventId],
) -> Result<Option<Arc<Event>>> {
    let is_close = |old: &Event| match (old.starts, new.starts) {
        (Some(old), Some(new)) => {
            (bot.day_of(old) - bot.day_of(new)).num_days().abs() <= DUPLICATE_WITHIN_DAYS
        }
        (None, None) => old.kinds == new.kinds,
        _ => false,
    };
    let is_duplicate = |old: &Event| {
        old.region == new.region
            && !old.cancelled
            && !waved_through.contains(&old.id)
            && is_close(old)
    };
    Ok(bot.records.fetch_selected(is_duplicate).await?.into_iter().next())
}

async fn uses_existing(call: &Call, existing: &Event) -> Result<bool> {
    let choice = if existing.thread.is_some() { "Use existing" } else { "Link thread" };
    let question = Message::embed("This may already exist", forum::links(call, existing))
        .button("existing", choice, Style::Primary)
        .button("new", "Create new event", Style::Plain)
        .button("cancel", "Cancel", Style::Plain);
    match call.dialog.ask(question).await?.control.as_str() {
        "cancel" => call.dialog.cancel().await,
        answer => Ok(answer == "existing"),
    }
}

/// With a `problem`, the values are those from before the correction, and cannot be confirmed.
fn confirmation(bot: &Bot, event: &Event, problem: Option<Error>) -> Message {
    let past = if event.has_begun(bot.now()) { " ⚠️ This is in the past." } else { "" };
    let lines = [
        format!("**Date:** {}{past}", bot.when(event)),
        format!("**Region:** {}", escape(&event.region)),
        format!("**Type:** {}", escape(&event.kind())),
        format!("**Template:** {}", escape(bot.templates.for_event(&event.kinds).file)),
        format!("**Location:** {}", bot.place(event)),
        format!(
            "**Prerequisites:** {}",
            list_or(event.prereqs.iter().map(|kind| escape(kind)), "none")
        ),
        format!("**Counts for ToG:** {}", yes_or_no(event.counts_for_tog)),
        format!(
            "**Seats:** {}",
            event.seats().map_or("no limit".into(), |seats| seats.to_string())
        ),
        format!(
            "**Notes:** {}",
            if event.notes.is_empty() { "none".into() } else { escape(&event.notes) }
        ),
    ];
    let mut message = Message::embed("Create this event?", lines.join("\n"));
    match problem {
        Some(problem) => message.content = format!("⚠️ {problem}"),
        None => message = message.button("confirm", "Confirm", Style::Primary),
    }
    (message.button("details", "Edit details", Style::Plain).button(
        "notes",
        "Edit notes",
        Style::Plain,
    ))
    .button("cancel", "Cancel", Style::Plain)
}

/// The thread comes first, so that the row is written once and whole. If that write fails, a
/// second try finds the thread and its pinned post, and uses them.
async fn create(call: &Call, draft: &Draft, event: Event) -> Result<()> {
    let mut change = Change::default();
    change.add::<Event>(draft.fields(&event));
    call.records.prepare(&change)?;

    let (thread, links) = open_thread(call, &event, draft.fields(&event)).await?;
    let mut change = Change::default();
    change.add::<Event>(links);
    call.commit(change, SyncEvent::owed(&event)).await?;
    let row = call
        .records
        .recall::<Event>(&event.key)
        .map_or(String::new(), |saved| format!(" (Grist row {})", saved.id));
    call.say(format!(
        "✅ Created {}{row}.\nOrganizer thread: <#{thread}>\nWhen it is ready for members, run `/event post` there.",
        call.title(&event)
    )).await
}

async fn link_existing(call: &Call, existing: &Event) -> Result<()> {
    let _lock = call.locks.row(existing.id).await;
    let event = call.fresh(existing).await?;
    if let Some(thread) = event.thread
        && call.discord.channel(thread.into()).await?.is_some()
    {
        return call
            .say(format!("✅ Nothing needed changing.\n{}", forum::links(call, &event)))
            .await;
    }
    let (thread, links) = open_thread(call, &event, Fields::default()).await?;
    call.update(event.id, links, SyncEvent::owed(&event)).await?;
    let next = if event.post.is_none() {
        "\nRun `/event post` there to make the public post."
    } else {
        ""
    };
    call.say(format!("✅ {} now has an organizer thread: <#{thread}>{next}", call.title(&event)))
        .await
}

/// Adopts the caller's thread or makes one, pins its post, and adds both to `fields`.
async fn open_thread(call: &Call, event: &Event, fields: Fields) -> Result<(ChannelId, Fields)> {
    let (parent, caller) =
        (call.config.discord.channels.instruction.require()?, &call.dialog.caller);
    let thread = if caller.parent == Some(parent)
        && call.records.event_in(caller.channel.into()).is_none()
    {
        caller.channel
    } else if let Some(thread) = unclaimed_thread(call, parent, event).await? {
        thread
    } else {
        call.discord.create_thread(parent, &call.thread_name(event)).await?
    };
    let pinned = pinned::refresh(call, event, thread).await?;
    Ok((
        thread,
        fields
            .set(event::THREAD, call.discord.link(thread))
            .offer(event::PINNED, pinned.map(|id| id.to_string())),
    ))
}

//! `/event new`.

use super::draft::Draft;
use crate::features::events::choosing::options::{
    suggest_kinds, suggest_locations, suggest_prereqs, suggest_regions,
};
use crate::features::events::posts::new_thread::NewThread;
use crate::features::events::posts::{new_thread, sync};
use crate::features::events::rules::timing::{Timing, TypedTiming};
use crate::features::events::threads::provisional::Maker;
use crate::features::events::threads::thread::AddToThread;
use crate::features::events::views::view::{self, yes_or_no};
use crate::features::prelude::*;
use crate::records::Change;

const DUPLICATE_WITHIN_DAYS: i64 = 2;

/// Create an event and its organizer thread
///
/// Run it inside an existing thread of the instruction channel to use that thread.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
#[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
pub async fn new(
    context: Context<'_>,
    #[description = "Saturday, 6/14, June 14 or TBD"]
    #[max_length = 60]
    date: String,
    #[description = "The region that hosts it"]
    #[autocomplete = "suggest_regions"]
    region: String,
    #[description = "The type of event, such as P1"]
    #[autocomplete = "suggest_kinds"]
    structured_event: String,
    #[description = "6pm, 18:00 or 6-9pm; 10am if left out"]
    #[max_length = 30]
    time: Option<String>,
    #[description = "A location from the list, or a link to a map; the region's usual one if left out"]
    #[autocomplete = "suggest_locations"]
    #[max_length = 300]
    location: Option<String>,
    #[description = "The classes that must be taken first, such as P1, or none; the usual ones if left out"]
    #[autocomplete = "suggest_prereqs"]
    #[max_length = 100]
    prereqs: Option<String>,
    #[description = "Whether attending it makes a member a Toucher of Grass"]
    counts_for_tog: Option<bool>,
    #[description = "How many seats; no limit if left out"]
    #[min = 1]
    #[max = 9999]
    capacity: Option<u16>,
    #[description = "Such as 2h or 90min; a range in the time gives it too"]
    #[max_length = 30]
    duration: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.settings.discord.channels.instruction.require()?;
    let draft = Draft {
        key: Uuid::new_v4().to_string(),
        date,
        time,
        duration,
        region,
        location,
        prereqs,
        kind: structured_event,
        counts_for_tog: counts_for_tog.map(|counts| yes_or_no(counts).into()),
        capacity: capacity.map_or(String::new(), |seats| seats.to_string()),
        notes: String::new(),
    };
    confirm_and_create(&call, draft).await
}

/// Lets the organizer correct and confirm the draft, and then creates the event. It looks for
/// duplicates again after each answer, because the draft or Grist may have changed.
async fn confirm_and_create(call: &Call, mut draft: Draft) -> Result<()> {
    let look = |reader: &Reader| {
        reader.records.require(&[event::KEY, event::STARTS, event::THREAD])?;
        if !draft.capacity.is_empty() {
            reader.records.require(&[event::CAPACITY])?;
        }
        let event = draft.event(reader)?;
        // Look for duplicates and discard the result, so that this round trip fetches their rows
        // too.
        duplicate_of(reader, &event, &[]);
        Ok((event, draft.timing(reader)?))
    };
    let (mut event, mut typed) = call.read(look).await?;
    let mut known_different = Vec::new();
    let mut problem = None;
    let mut is_confirmed = false;
    loop {
        let lock = call.locks.named(format!("new event in {}", event.region())).await;
        let look = |reader: &Reader| {
            let duplicate = duplicate_of(reader, &event, &known_different);
            let duplicate =
                duplicate.map(|existing| (use_existing_question(reader, &existing), existing));
            Ok((duplicate, confirmation(reader, &event, &typed, problem.as_ref())))
        };
        let (duplicate, question) = call.read(look).await?;
        if duplicate.is_none() && is_confirmed {
            return create(call, &draft, &event, typed.timing).await;
        }
        drop(lock);

        if let Some((question, existing)) = duplicate {
            match call.dialog.ask(question).await?.control.as_str() {
                "cancel" => return call.dialog.cancel().await,
                "existing" => return link_existing(call, &existing).await,
                _ => known_different.push(existing.to_ref()),
            }
            continue;
        }
        let answer = call.dialog.ask_with_forms(question, draft.forms(&event)).await?;
        problem = None;
        match answer.control.as_str() {
            "confirm" => is_confirmed = true,
            "cancel" => return call.dialog.cancel().await,
            _ => {
                draft.correct(&answer, &event);
                let corrected = |reader: &Reader| Ok((draft.event(reader)?, draft.timing(reader)?));
                match call.read(|reader| Ok::<Result<_>, _>(corrected(reader))).await? {
                    Ok(corrected) => (event, typed) = corrected,
                    Err(mistake) => problem = Some(mistake),
                }
            }
        }
    }
}

/// Returns an event in the same region that may be a duplicate. Either the two are within two days
/// of each other, or both are undated and of the same type.
fn duplicate_of(
    reader: &Reader,
    new: &Event,
    known_different: &[RowRef<Event>],
) -> Option<Arc<Event>> {
    let is_close = |old: &Event| match (old.starts(), new.starts()) {
        (Some(old), Some(new)) => {
            (reader.day_of(old) - reader.day_of(new)).num_days().abs() <= DUPLICATE_WITHIN_DAYS
        }
        (None, None) => old.kinds() == new.kinds(),
        _ => false,
    };
    let is_duplicate = |old: &Event| {
        old.region() == new.region()
            && !old.cancelled()
            && is_close(old)
            && !known_different.contains(&old.to_ref())
    };
    reader.records.select(is_duplicate).into_iter().next()
}

fn use_existing_question(chapter: &Chapter, existing: &Event) -> Message {
    let choice = if existing.thread().is_some() { "Use existing event" } else { "Link thread" };
    Message::embed("This may already exist", view::links(chapter, existing))
        .button("existing", choice, Style::Primary)
        .button("new", "Create new event", Style::Plain)
        .button("cancel", "Cancel", Style::Plain)
}

/// Returns the question that shows the draft. If a correction had a `problem`, the question shows
/// the earlier values and has no Confirm button.
fn confirmation(
    reader: &Reader,
    event: &Event,
    typed: &TypedTiming,
    problem: Option<&Error>,
) -> Message {
    let past = if event.has_begun(reader.now()) { " ⚠️ This is in the past." } else { "" };
    let prereqs = list_or(event.prereqs().iter().map(|kind| escape(kind)), "none");
    let seats = event.seats().map_or("no limit".into(), |seats| seats.to_string());
    let notes = if event.notes().is_empty() { "none".into() } else { escape(event.notes()) };
    let lines = [
        format!("**Date:** {}{past}{}", typed.timing.show(reader), typed.notes),
        format!("**Region:** {}", escape(event.region())),
        format!("**Type:** {}", escape(&view::kind(event))),
        format!(
            "**Template for its post:** {}",
            escape(reader.templates.for_event(event.kinds()).file)
        ),
        format!("**Location:** {}", view::place(reader, event)),
        format!("**Prerequisites:** {prereqs}"),
        format!("**Counts for ToG:** {}", yes_or_no(event.counts_for_tog())),
        format!("**Seats:** {seats}"),
        format!("**Notes:** {notes}"),
    ];
    let mut message = Message::embed("Create this event?", lines.join("\n"));
    match problem {
        Some(problem) => message.content = format!("⚠️ {problem}"),
        None => message = message.button("confirm", "Create the event", Style::Primary),
    }
    message
        .button("details", "Edit details", Style::Plain)
        .button("notes", "Edit notes", Style::Plain)
        .button("cancel", "Cancel", Style::Plain)
}

/// Creates the thread and then the event's row, so that one write stores the row with its link.
async fn create(call: &Call, draft: &Draft, event: &Event, timing: Timing) -> Result<()> {
    // A row that the document cannot hold is refused before its thread is made.
    let change = Change::adding::<Event>(draft.fields(event, timing));
    call.cached(|reader| reader.records.check_writable(&change)).strictly()?;
    let new_thread = open_thread(call, event).await?;
    let thread = new_thread.id;
    call.write(|plan| {
        plan.change.add::<Event>(new_thread.linked(plan, draft.fields(event, timing)));
        sync::enqueue(&mut plan.follow_ups, event);
        plan.follow_ups.enqueue(&AddToThread {
            thread,
            user: call.caller().id(),
            is_as_a_member: false,
        });
        Ok(())
    })
    .await?;

    new_thread.keep();
    let title = view::title(call, event);
    let next = "When it is ready for members, run `/event post` there.";
    call.say(format!("✅ Created {title}.\nOrganizer thread: <#{thread}>\n{next}")).await
}

async fn link_existing(call: &Call, existing: &Event) -> Result<()> {
    let _lock = call.locks.named(new_thread::lock_name(existing)).await;
    let look = |reader: &Reader| {
        let event = reader.records.again(existing)?;
        reader.records.check_writable(&Change::updating(event.id, event::THREAD.to("")))?;
        Ok((view::links(reader, &event), event))
    };
    let (links, event) = call.read(look).await?;
    if let Some(thread) = event.thread()
        && call.discord.channel(thread.into()).await?.is_some_and(|it| it.thread_metadata.is_some())
    {
        return call.say(format!("✅ Nothing needed changing.\n{links}")).await;
    }

    let new_thread = open_thread(call, &event).await?;
    let thread = new_thread.id;
    let linked = event.thread();
    let decide = |plan: &mut Plan| {
        let event = plan.records.again(&*event)?;
        if event.thread() != linked {
            refuse!(
                "Someone has just given this event a thread, so I changed nothing. See `/event info`."
            );
        }
        plan.change.update(event.id, new_thread.linked(plan, Fields::default()));
        sync::enqueue(&mut plan.follow_ups, &event);
        plan.follow_ups.enqueue(&AddToThread {
            thread,
            user: call.caller().id(),
            is_as_a_member: false,
        });
        let title = view::title(plan, &event);
        let mut reply = format!("✅ {title} now has an organizer thread: <#{thread}>");
        if event.post().is_none() {
            reply += "\nRun `/event post` there to make the public post.";
        }
        Ok(reply)
    };
    let reply = call.write(decide).await?;
    new_thread.keep();
    call.say(reply).await
}

/// Uses the caller's thread if it is in the instruction channel and belongs to no event. Otherwise
/// it makes a new thread.
async fn open_thread(call: &Call, event: &Event) -> Result<NewThread> {
    let caller = call.caller();
    let is_in_a_thread = caller.parent == call.settings.discord.channels.instruction.value;
    NewThread::open(call, Maker::Command, event, is_in_a_thread.then_some(caller.channel)).await
}

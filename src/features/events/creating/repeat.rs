//! `/event repeat`. All copies go in one write, and jobs then make their threads.

use super::extension::Extension;
use crate::domain::recurrence::{Every, Slot};
use crate::features::events::changes::reschedule::to_utc;
use crate::features::events::changes::update;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::new_thread::OpenThread;
use crate::features::events::posts::series_posts::{self, DAYS_AHEAD, SERIES_IS_POSTED};
use crate::features::events::rules::series::SLOT;
use crate::features::events::rules::timing::Timing;
use crate::features::prelude::*;

const USUAL_DAYS_AHEAD: u16 = 21;

/// Copy an event to the following weeks or months
///
/// Each copy has its own thread, staff, seats and post. Once this event is posted, each copy is posted by itself ahead of its date. To extend a series, repeat its last event.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn repeat(
    context: Context<'_>,
    #[description = "week, 2 weeks or month; month keeps the weekday, such as the second Saturday"]
    #[autocomplete = "suggest_intervals"]
    #[max_length = 30]
    every: String,
    #[description = "How many copies"]
    #[rename = "count"]
    #[min = 1]
    #[max = 24]
    copies: u8,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "How many days ahead each copy is posted; 21 if left out"]
    #[min = 1]
    #[max = 365]
    post_days_ahead: Option<u16>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.settings.discord.channels.instruction.require()?;
    let every = Every::parse(&every).map_err(unclear_date)?;
    let days_ahead = post_days_ahead.unwrap_or(USUAL_DAYS_AHEAD);
    let look = |reader: &Reader| {
        reader.records.require(&[event::SERIES, event::STARTS, event::THREAD])?;
        let original = find::from_option(reader, call.caller(), &event_id)?;
        let [usual, whole] = [false, true].map(|with_exceptions| {
            Extension::of(reader, &original, every, copies, with_exceptions)
        });
        let (usual, whole) = (usual?, whole?);
        let posting = posting(reader, &original, days_ahead)?;
        Ok((usual.question(reader, &whole, &posting)?, original, [usual, whole]))
    };
    let (question, original, [usual, whole]) = call.read(look).await?;
    let (asked, with_exceptions) = match call.dialog.ask(question).await?.control.as_str() {
        Extension::USUAL => (usual, false),
        Extension::WITH_EXCEPTIONS => (whole, true),
        _ => return call.dialog.cancel().await,
    };

    let decide = |plan: &mut Plan| {
        let original = plan.records.again(&*original)?;
        let extension = Extension::of(plan, &original, every, copies, with_exceptions)?;
        plan.lock(&*original);
        plan.lock_named(format!("series {}", extension.id));
        if extension.summary() != asked.summary() {
            refuse!(
                "Someone has just changed this event or its series, so I made nothing. Please start again."
            );
        }
        plan.change.update(original.id, event::SERIES.to(extension.id.as_str()));
        for (event, slot) in &extension.existing_dates {
            plan.follow_ups.set(SLOT, &event.to_ref(), slot);
        }
        let is_wanted = series_posts::has_begun_posting(plan, &original)?;
        for slot in &extension.new {
            let copy = add_copy(plan, call.caller(), &extension, *slot, days_ahead)?;
            if is_wanted {
                plan.follow_ups.set(SERIES_IS_POSTED, &copy, &true);
            }
        }
        let made = (!extension.new.is_empty()).then_some(format!(
            "✅ Made {}. Each gets its thread in a moment.\n{}",
            count(extension.new.len(), "event"),
            posting(plan, &original, days_ahead)?
        ));
        let mut report = update::plan_all(plan, call.caller(), extension.restored)?;
        report.done = format!("{}\n{}", made.unwrap_or_default(), report.done).trim().into();
        Ok(report)
    };
    call.write(decide).await?.say(&call).await
}

async fn suggest_intervals(_: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_matching(["week", "2 weeks", "month"].map(String::from), typed)
}

fn posting(reader: &Reader, original: &Event, days_ahead: u16) -> Result<String> {
    let once = match (series_posts::has_begun_posting(reader, original)?, original.cancelled()) {
        (true, _) => "",
        (false, false) => "Once you have posted this event, ",
        (false, true) => "Once you have posted the first of them, ",
    };
    Ok(format!("{once}I post each copy {} ahead.", count(days_ahead.into(), "day")))
}

fn add_copy(
    plan: &mut Plan,
    caller: &Caller,
    extension: &Extension,
    slot: Slot,
    days_ahead: u16,
) -> Result<RowRef<Event>> {
    let original = &extension.original;
    let key = Uuid::new_v4().to_string();
    let fields = (Timing { starts: Some(to_utc(plan, slot.at)?), length: original.length() }
        .fields())
    .set(event::KEY, key.as_str())
    .set(event::SERIES, extension.id.as_str())
    .set(event::REGION, original.region())
    .set(event::KINDS, original.kinds().to_vec())
    .set_if_present(event::LOCATION, original.location())
    .set_if_present(event::PREREQS, original.prereqs().to_vec())
    .set_if_present(event::COUNTS_FOR_TOG, original.counts_for_tog())
    .set_if_present(event::CAPACITY, original.seats().map(|seats| seats as f64))
    .set_if_present(event::NOTES, original.notes());
    plan.change.add::<Event>(fields);
    let event = RowRef::new(key);
    plan.follow_ups.set(SLOT, &event, &slot);
    plan.follow_ups.set(DAYS_AHEAD, &event, &days_ahead);
    plan.follow_ups.enqueue(&OpenThread {
        event: event.clone(),
        deleted: None,
        organizer: Some(caller.id()),
    });
    Ok(event)
}

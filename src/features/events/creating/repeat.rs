//! `/event repeat`. All copies go in one write, and jobs then make their threads.

use crate::domain::dates::instant;
use crate::domain::recurrence::Every;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::new_thread::OpenThread;
use crate::features::events::posts::series_posts::DAYS_AHEAD;
use crate::features::events::rules::series::{id_of, members};
use crate::features::events::rules::timing::Timing;
use crate::features::events::views::view;
use crate::features::prelude::*;

const USUAL_DAYS_AHEAD: u16 = 21;

/// Copy an event to the following weeks or months
///
/// Each copy has its own thread, staff, seats and post. Once this event is posted, each copy is posted by itself ahead of its date.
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
    #[description = "The event; this thread's if left out"]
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
        let series = Series::of(
            reader,
            find::from_option(reader, call.caller(), &event_id)?,
            every,
            copies,
        )?;
        Ok((series.question(reader, every, days_ahead), series))
    };
    let (question, asked) = call.read(look).await?;
    call.dialog.confirm(question, &format!("Make {}", count(asked.new.len(), "event"))).await?;

    let decide = |plan: &mut Plan| {
        let series = Series::of(plan, plan.records.again(&*asked.original)?, every, copies)?;
        plan.lock(&*series.original);
        plan.lock_named(format!("series {}", series.id));
        if series.new != asked.new {
            refuse!(
                "Someone has just changed this event or its series, so I made nothing. Please start again."
            );
        }
        series.plan(plan, call.caller(), every, days_ahead);
        Ok(format!(
            "✅ Made {}. Their threads follow in a moment.\n{}",
            count(series.new.len(), "event"),
            series.posting(days_ahead)
        ))
    };
    call.say(call.write(decide).await?).await
}

async fn suggest_intervals(_: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_matching(["week", "2 weeks", "month"].map(String::from), typed)
}

struct Series {
    id: String,
    original: Arc<Event>,
    new: Vec<DateTime<Utc>>,
    /// The dates that the series already reaches. They count, so that a second run makes no doubles.
    existing: usize,
    /// The day that the rule goes by.
    first_day: NaiveDate,
    is_posted: bool,
}

impl Series {
    fn of(reader: &Reader, original: Arc<Event>, every: Every, copies: u8) -> Result<Self> {
        find::refuse_if_cancelled(&original)?;
        let Some(first) =
            original.starts().map(|starts| starts.with_timezone(&reader.settings.zone))
        else {
            refuse!(
                "This event has no date yet. Give it one with `/event reschedule`, and then repeat it."
            );
        };
        let id = Some(id_of(&original)).filter(|id| !id.is_empty());
        let id = id.unwrap_or_else(|| original.to_ref().to_string());
        let members = members(reader, &id);
        let taken: Vec<NaiveDate> =
            members.iter().filter_map(|event| Some(reader.day_of(event.starts()?))).collect();
        let its_day = first.date_naive();
        // A fourth Saturday may stand for the last one, which only the series' beginning shows.
        let leads_here = |day: &NaiveDate| {
            every.days_after(*day).find(|later| *later >= its_day) == Some(its_day)
        };
        let first_day = taken.first().copied().filter(leads_here).unwrap_or(its_day);
        let days = every.days_after(first_day).filter(|day| *day > its_day.max(reader.today()));
        let (existing, free): (Vec<_>, Vec<_>) =
            days.take(copies.into()).partition(|day| Some(day) <= taken.last());
        if free.is_empty() {
            refuse!("Its series already has those dates. To add more, repeat its last event.");
        }
        let starts = free.iter().map(|day| instant(*day, first.time(), reader.settings.zone));
        let new = starts.collect::<Result<_, _>>().map_err(unclear_date)?;
        let is_posted = members.iter().chain([&original]).any(|event| event.post().is_some());
        Ok(Self { id, original, new, existing: existing.len(), first_day, is_posted })
    }

    fn question(&self, reader: &Reader, every: Every, days_ahead: u16) -> Message {
        let mut lines = vec![format!(
            "Repeat {} {}?",
            view::title(reader, &self.original),
            every.describe(self.first_day)
        )];
        let mut nearby = reader.records.current_events();
        nearby.retain(|other| other.region() == self.original.region() && !other.cancelled());
        for starts in &self.new {
            let is_that_day = |other: &Arc<Event>| {
                other.starts().map(|at| reader.day_of(at)) == Some(reader.day_of(*starts))
            };
            let clash = if nearby.iter().any(is_that_day) {
                " ⚠️ The region has another event that day."
            } else {
                ""
            };
            lines.push(format!("• {}{clash}", self.timing(*starts).show(reader)));
        }
        if self.existing > 0 {
            lines.push(format!(
                "The series already has {} of those asked for.",
                count(self.existing, "date")
            ));
        }
        lines.push(format!(
            "They get its place, notes and seats, and no staff or RSVPs. {}",
            self.posting(days_ahead)
        ));
        lines.join("\n").into()
    }

    fn posting(&self, days_ahead: u16) -> String {
        let once = if self.is_posted { "" } else { "Once you have posted this one, " };
        format!("{once}I post each copy {} ahead.", count(days_ahead.into(), "day"))
    }

    fn timing(&self, starts: DateTime<Utc>) -> Timing {
        Timing { starts: Some(starts), ..Timing::of(&self.original) }
    }

    fn plan(&self, plan: &mut Plan, caller: &Caller, every: Every, days_ahead: u16) {
        let original = &self.original;
        let in_series = event::SERIES
            .to(self.id.as_str())
            .set_if_present(event::SERIES_RULE, every.describe(self.first_day));
        plan.change.update(original.id, in_series);
        for starts in &self.new {
            let key = Uuid::new_v4().to_string();
            let fields = (self.timing(*starts).fields())
                .set(event::KEY, key.as_str())
                .set(event::SERIES, self.id.as_str())
                .set_if_present(event::SERIES_RULE, every.describe(self.first_day))
                .set(event::REGION, original.region())
                .set(event::KINDS, original.kinds().to_vec())
                .set_if_present(event::LOCATION, original.location())
                .set_if_present(event::PREREQS, original.prereqs().to_vec())
                .set_if_present(event::COUNTS_FOR_TOG, original.counts_for_tog())
                .set_if_present(event::CAPACITY, original.seats().map(|seats| seats as f64))
                .set_if_present(event::NOTES, original.notes());
            plan.change.add::<Event>(fields);
            let event = RowRef::new(key);
            plan.follow_ups.set(DAYS_AHEAD, &event, &days_ahead);
            plan.follow_ups.enqueue(&OpenThread {
                event,
                deleted: None,
                organizer: Some(caller.id()),
            });
        }
    }
}

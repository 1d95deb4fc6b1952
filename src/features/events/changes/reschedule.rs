//! `/event reschedule`.

use chrono::{NaiveDateTime, NaiveTime};

use super::audience::Audience;
use super::cancel;
use super::news::News;
use super::scope::{self, Edit, Scope, Target};
use super::update::Update;
use crate::domain::dates::instant;
use crate::domain::recurrence::Slot;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::rules::series::{self, SLOT, local_start};
use crate::features::events::rules::timing::{Timing, TypedTiming};
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Move an event, and tell everyone who has an RSVP or a role
///
/// A cancelled event comes back on its new date. In a series, you see every new date first.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn reschedule(
    context: Context<'_>,
    #[description = "The new date, or TBD; unchanged if left out"]
    #[max_length = 60]
    date: Option<String>,
    #[description = "The new time, or a range such as 6-9pm; unchanged if left out"]
    #[max_length = 30]
    time: Option<String>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    if date.is_none() && time.is_none() {
        refuse!("Give a new `date`, a new `time`, or both.");
    }
    scope::run(&call, &event_id, Move { date, time }).await
}

/// The options of `/event reschedule`, as they were typed.
struct Move {
    date: Option<String>,
    time: Option<String>,
}

impl Edit for Move {
    const VERB: &str = "Move";
    const YES: Option<&str> = Some("Reschedule");

    fn update(&self, reader: &Reader, target: &Target) -> Result<Option<Update>> {
        let event = &target.event;
        let (timing, _) = self.destination(reader, target)?;
        let moved = timing.applied_to(event);
        let mut update = if target.named.cancelled() && cancel::should_restore(reader, target)? {
            cancel::restoring_update(reader, event, &moved, timing.fields())
        } else if timing != Timing::of(event) {
            let news = News::moved(reader, event, &moved);
            Update::new(reader, event, (moved, timing.fields()), news, Audience::Everyone)
        } else {
            return Ok(None);
        };
        if update.after.has_begun(reader.now()) {
            update.warnings.push("That is in the past.".into());
        }
        let day_of = |event: &Event| event.starts().map(|starts| reader.day_of(starts));
        let is_on_that_day = |other: &Arc<Event>| {
            other.id != event.id && !other.cancelled() && day_of(other) == day_of(&update.after)
        };
        if target.scope == Scope::OneDate
            && update.after.starts().is_some()
            && series::members(reader, event).iter().any(is_on_that_day)
        {
            update
                .warnings
                .push("If you move only this date, the series will meet twice on that day.".into());
        }
        Ok(Some(update))
    }

    /// Stores each date's new slot. An exception keeps its own day and time, but its slot still
    /// follows the series' new rule.
    fn store_bookkeeping(&self, plan: &mut Plan, target: &Target) -> Result<()> {
        if let (_, Some(slot)) = self.destination(plan, target)? {
            plan.follow_ups.set(SLOT, &target.event.to_ref(), &slot);
        }
        Ok(())
    }

    fn question(&self, reader: &Reader, Update { before, after, .. }: &Update) -> Result<String> {
        let title = view::title(reader, &before.with_cancelled(false));
        let (from, to) = (view::when(reader, before), view::when(reader, after));
        let notes = self.typed(reader, before)?.notes;
        Ok(match before.cancelled() {
            true => format!(
                "{title} is cancelled. Bring it back for **{to}**? Its RSVPs and roles still stand.{notes}"
            ),
            false => format!("Move {title} from {from} to **{to}**?{notes}"),
        })
    }

    fn nothing_to_do(&self, reader: &Reader, event: &Event) -> String {
        let notes = self.typed(reader, event).unwrap_or_default().notes;
        format!("The event is already set for {}.{notes}", view::when(reader, event))
    }
}

impl Move {
    /// Returns the new timing of the event that the command names.
    fn typed(&self, reader: &Reader, named: &Event) -> Result<TypedTiming> {
        let its_day = named.starts().map(|starts| reader.day_of(starts).to_string());
        let Some(date) = self.date.clone().or(its_day) else {
            refuse!("This event has no date yet, so give a `date` too.");
        };
        Timing::of(named).changed_to(reader, &date, self.time.as_deref(), None)
    }

    /// Returns the target's new timing, and its new slot if it is in a series.
    fn destination(&self, reader: &Reader, target: &Target) -> Result<(Timing, Option<Slot>)> {
        let Target { event, named, .. } = target;
        let mut typed = self.typed(reader, named)?.timing;
        let Some((slot, named_slot)) = target.slots else { return Ok((typed, None)) };
        if named.starts().is_none() && typed.starts.is_some() {
            // A date that was postponed comes back at its series' usual hour.
            let at_its_slot = named.moved_to(Some(to_utc(reader, named_slot.at)?));
            typed = self.typed(reader, &at_its_slot)?.timing;
        }
        if target.scope == Scope::OneDate {
            return Ok((typed, Some(slot)));
        }
        let length = if typed.length == named.length() { event.length() } else { typed.length };
        let Some(to) = local_start(reader, &typed.applied_to(named)) else {
            return Ok((Timing { starts: None, length }, Some(slot)));
        };

        // If the organizer changed only the day or only the time, each date keeps its own value for
        // the other.
        let from = local_start(reader, named).unwrap_or(named_slot.at);
        let new_time: Option<NaiveTime> =
            Some(to.time()).filter(|time| self.time.is_some() || *time != from.time());
        let mut new_slot = match self.date {
            Some(_) => slot.following(named_slot, named_slot.moved_to(to.date())).unwrap_or(slot),
            None => slot,
        };
        new_slot.at = new_slot.at.date().and_time(new_time.unwrap_or(slot.at.time()));
        if target.is_the_named_one() {
            return Ok((typed, Some(new_slot)));
        }

        // Dates that were postponed together come back together.
        let postponed_too = named.starts().is_none().then_some(slot.at);
        let starts = match local_start(reader, event).or(postponed_too) {
            _ if target.overrides_exceptions() => Some(new_slot.at),
            Some(own) => {
                let day =
                    if own.date() == slot.at.date() { new_slot.at.date() } else { own.date() };
                let time =
                    if own.time() == slot.at.time() { new_slot.at.time() } else { own.time() };
                Some(day.and_time(time))
            }
            None => None,
        };
        let starts = starts.map(|starts| to_utc(reader, starts)).transpose()?;
        Ok((Timing { starts, length }, Some(new_slot)))
    }
}

pub fn to_utc(chapter: &Chapter, local: NaiveDateTime) -> Result<DateTime<Utc>> {
    instant(local.date(), local.time(), chapter.settings.zone).map_err(unclear_date)
}

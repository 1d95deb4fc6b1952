//! Events that repeat.
//!
//! A series has no row of its own, so any date can be deleted. Its dates share an id, and each has
//! a [`Slot`]: the series' rule, and the day and time that the rule gives that date. A date is an
//! *exception* if it has been moved off its slot, or was cancelled by itself.

use chrono::NaiveDateTime;

use super::lifetimes;
use crate::domain::recurrence::{Every, Slot};
use crate::features::prelude::*;

const SLOT_FORMAT: &str = "%Y-%m-%d %H:%M";

pub const SLOT: Mark<RowRef<Event>, Slot> =
    Mark::new("series-slot:", Lifetime::While(lifetimes::exists));

pub const SLOT_IN_GRIST: Fact<RowRef<Event>, Slot> = Fact {
    mark: SLOT,
    save: |draft, event, slot| {
        let Some(slot) = slot else { return };
        (draft.row(event))
            .set(event::SERIES_RULE, slot.describe())
            .set(event::SERIES_EVERY, slot.every.to_string())
            .set(event::SERIES_SLOT, slot.at.format(SLOT_FORMAT).to_string())
            .set(event::SERIES_IS_ON_THE_LAST, slot.is_on_the_last);
    },
    load: |reader| {
        reader.each_with(|event: &Event| {
            Some(Slot {
                at: NaiveDateTime::parse_from_str(event.series_slot(), SLOT_FORMAT).ok()?,
                every: Every::parse(event.series_every()).ok()?,
                is_on_the_last: event.series_is_on_the_last(),
            })
        })
    },
};

/// The dates that were cancelled together with other dates of their series, and so are not
/// exceptions.
pub const CANCELLED_WITH_OTHERS: Mark<RowRef<Event>, bool> =
    Mark::new("cancelled-with-others:", Lifetime::While(lifetimes::is_current));

pub const CANCELLED_WITH_OTHERS_IN_GRIST: Fact<RowRef<Event>, bool> =
    tick_box!(CANCELLED_WITH_OTHERS, event::CANCELLED_WITH_OTHERS);

/// Keeps [`CANCELLED_WITH_OTHERS`] up to date. Call this for each change that a command makes to an
/// event.
pub fn note_cancellation(batch: &mut Batch, before: &Event, after: &Event, is_with_others: bool) {
    match (before.cancelled(), after.cancelled()) {
        (false, true) if is_with_others => {
            batch.set(CANCELLED_WITH_OTHERS, &before.to_ref(), &true)
        }
        (false, true) | (true, false) => batch.remove(CANCELLED_WITH_OTHERS, &before.to_ref()),
        _ => {}
    }
}

pub fn was_cancelled_by_itself(chapter: &Chapter, event: &Event) -> Result<bool> {
    Ok(event.cancelled() && !chapter.marks.contains(CANCELLED_WITH_OTHERS, &event.to_ref())?)
}

/// Returns the events of an event's series, earliest first. For an event that is in no series, it
/// returns just that event.
pub fn members(reader: &Reader, event: &Event) -> Vec<Arc<Event>> {
    if event.series().is_empty() {
        return vec![event.clone().into()];
    }
    let mut events = reader.records.select(|other: &Event| other.series() == event.series());
    events.sort_by_key(|event| event.starts());
    events
}

pub fn local_start(chapter: &Chapter, event: &Event) -> Option<NaiveDateTime> {
    Some(event.starts()?.with_timezone(&chapter.settings.zone).naive_local())
}

/// One date of a series.
#[derive(Clone)]
pub struct Date {
    pub event: Arc<Event>,
    pub slot: Slot,
    /// What the dates are sorted by: the event's start, or its slot's time while the date is TBD.
    position: NaiveDateTime,
}

/// The dates of a series, earliest first. The list is empty for an event that is in no series.
pub struct Series(pub Vec<Date>);

impl Series {
    pub fn of(reader: &Reader, event: &Event) -> Result<Self> {
        if event.series().is_empty() {
            return Ok(Self(Vec::new()));
        }
        let members = members(reader, event);
        let stored = members.iter().map(|event| reader.marks.get(SLOT, &event.to_ref()));
        let stored: Vec<Option<Slot>> = stored.collect::<Result<_>>()?;

        // A date has no stored slot if an earlier release made it, or if someone added it in Grist.
        // Its slot is then worked out from the other dates.
        let days =
            Vec::from_iter(members.iter().filter_map(|it| Some(reader.day_of(it.starts()?))));
        let every = std::cell::LazyCell::new(|| {
            stored.iter().flatten().last().map_or_else(|| Every::that_fits(&days), |it| it.every)
        });
        let slot_at = |at: NaiveDateTime| {
            let mut slots = days.iter().map(|day| Slot::first(*every, day.and_time(at.time())));
            let on_the_last = slots.find(|slot| slot.is_on_the_last);
            on_the_last.map_or(Slot::first(*every, at), |slot| slot.moved_to(at.date()))
        };

        let date = |(event, slot): (&Arc<Event>, &Option<Slot>)| {
            let start = local_start(reader, event);
            let slot = slot.or_else(|| start.map(slot_at))?;
            Some(Date { event: event.clone(), slot, position: start.unwrap_or(slot.at) })
        };
        let mut dates = Vec::from_iter(members.iter().zip(&stored).filter_map(date));
        dates.sort_by_key(|date| date.position);
        Ok(Self(dates))
    }

    pub fn date_of(&self, event: &Event) -> Option<&Date> {
        self.0.iter().find(|date| date.event.id == event.id)
    }

    /// Returns the dates that come after an event, and have not begun.
    pub fn later_than(&self, chapter: &Chapter, event: &Event) -> Vec<&Date> {
        let Some(own_date) = self.date_of(event) else { return Vec::new() };
        let is_later = |date: &&Date| {
            date.position > own_date.position && !date.event.has_begun(chapter.now())
        };
        self.0.iter().filter(is_later).collect()
    }
}

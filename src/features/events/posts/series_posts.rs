//! When each event of a series is to be posted.

use crate::features::events::choosing::find;
use crate::features::events::rules::{lifetimes, series};
use crate::features::prelude::*;

/// The kind of the job that posts one event of a series.
pub const POSTING_JOB: &str = "post-when-due";

/// For each event that is waiting to be posted, how many days before its start to post it.
pub const DAYS_AHEAD: Mark<RowRef<Event>, u16> =
    Mark::new("post-days-ahead:", Lifetime::While(lifetimes::is_current));

pub const DAYS_AHEAD_IN_GRIST: Fact<RowRef<Event>, u16> = Fact {
    mark: DAYS_AHEAD,
    save: |draft, event, days| {
        draft.row(event).set(event::POST_DAYS_AHEAD, u32::from(days.unwrap_or(0)));
    },
    load: |reader| {
        reader.each_with(|event: &Event| {
            event.post_days_ahead().try_into().ok().filter(|days| *days > 0)
        })
    },
};

/// The events whose series has had a date posted, so that they are to be posted too. The mark stays
/// even if the posted dates are deleted.
pub const SERIES_IS_POSTED: Mark<RowRef<Event>, bool> =
    Mark::new("series-is-posted:", Lifetime::While(lifetimes::is_current));

pub const SERIES_IS_POSTED_IN_GRIST: Fact<RowRef<Event>, bool> =
    tick_box!(SERIES_IS_POSTED, event::SERIES_IS_POSTED);

pub fn has_begun_posting(reader: &Reader, event: &Event) -> Result<bool> {
    for member in series::members(reader, event) {
        if member.post().is_some() || reader.marks.contains(SERIES_IS_POSTED, &member.to_ref())? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Returns when to post an event. Returns `None` if the event is not waiting to be posted, or if no
/// earlier event of its series has been posted.
pub fn due(reader: &Reader, event: &Event) -> Result<Option<DateTime<Utc>>> {
    let days = reader.marks.get(DAYS_AHEAD, &event.to_ref())?;
    let starts = event.starts().filter(|_| find::is_ahead(reader, event) && event.post().is_none());
    let Some((starts, days)) = starts.zip(days).filter(|_| !event.series().is_empty()) else {
        return Ok(None);
    };
    let is_posted_earlier =
        |other: &Arc<Event>| other.post().is_some() && other.starts() < Some(starts);
    let is_wanted = reader.marks.contains(SERIES_IS_POSTED, &event.to_ref())?
        || series::members(reader, event).iter().any(is_posted_earlier);
    Ok(is_wanted.then(|| starts - TimeDelta::days(days.into())))
}

/// Returns the line of `/event info` that says when the event will be posted.
pub fn line(reader: &Reader, event: &Event) -> Result<String> {
    let line = |due| format!("\nI will post it on {}.", show_day(reader.day_of(due)));
    Ok(due(reader, event)?.map_or(String::new(), line))
}

//! Noticing that an event has changed, whoever changed it.

use super::changes::by_hand::AskAboutChange;
use super::deleted::{LAST_KNOWN, LastKnown};
use super::keep_open::KeepThreadsOpen;
use super::reminders::{self, Remind};
use super::rsvps::announce::ShowDecisions;
use super::rsvps::offers::PassSeatsOn;
use super::scheduled::SyncScheduledEvent;
use super::standing::CheckStanding;
use super::sync::{self, SyncEvent};
use super::{find, pinned, post_lines, rename, rsvps, series, staff};
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// A digest of how an event looked, and of its people's standing, when the watcher last looked.
pub const SEEN: Mark<RowRef<Event>, String> = Mark::new("seen:", Lifetime::While(find::is_current));

/// Finds the current events that look different, or are new.
pub struct ChangedEvents;

impl Watcher for ChangedEvents {
    const SUBJECT: &str = "events";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let events = reader.records.current_events();
        for event in &events {
            let Some(event_ref) = reader.if_readable(|| event.to_ref()) else { continue };
            // The jobs pause by themselves if they need what cannot be read.
            let Some(appearance) = reader.records.ignoring_gaps(|| appearance(reader, event))?
            else {
                continue;
            };
            if !reader.marks.contains(LAST_KNOWN, &event_ref)?
                && let Some(last_known) = reader.if_readable(|| LastKnown::of(reader, event))
            {
                batch.set(LAST_KNOWN, &event_ref, &last_known);
            }
            let seen = reader.marks.get(SEEN, &event_ref)?;
            if seen.as_ref() == Some(&appearance) {
                continue;
            }
            batch.set(SEEN, &event_ref, &appearance);

            let was_nudge_skipped = reader.marks.get(reminders::NUDGED, &event_ref)? == Some(false);
            if was_nudge_skipped
                && reader.if_readable(|| event.has_begun(reader.now())) == Some(false)
            {
                // It may have been copied from a past event, and moved only now.
                batch.remove(reminders::NUDGED, &event_ref);
            }

            // Events have no creation time.
            let is_history = history.includes(None);
            let mut marks = Batch::default();
            let mark_the_past = || -> Result<()> {
                if is_history {
                    rename::if_changed(reader, event, &mut marks)?;
                }
                if is_history || (seen.is_none() && is_pasted(reader, event, &events)) {
                    reminders::skip_what_is_due(reader, event, &mut marks)?;
                }
                Ok(())
            };
            if reader.if_readable(mark_the_past).transpose()?.is_some() {
                batch.append(marks);
            }
            if !is_history {
                batch.enqueue(&SyncEvent(event_ref.clone()));
                batch.enqueue(&CheckStanding(event_ref.clone()));
                batch.enqueue(&ShowDecisions(event_ref.clone()));
            }
            batch.enqueue(&AskAboutChange(event_ref.clone()));
            KeepThreadsOpen::start(reader, batch)?;
            series::posting::follow_change(reader, batch, &event_ref)?;
            reader.if_readable(|| staff::unfilled::plan(reader, batch, event)).transpose()?;
            batch.enqueue(&Remind(event_ref.clone()));
            batch.enqueue(&PassSeatsOn(event_ref.clone()));
            if reader.settings.discord.scheduled_events && event.post().is_some() {
                batch.enqueue(&SyncScheduledEvent(event_ref));
            }
        }
        Ok(())
    }
}

/// `None` for an event that concerns nobody yet.
fn appearance(reader: &Reader, event: &Event) -> Result<Option<String>> {
    let concerns_anyone = event.thread().or(event.post()).is_some()
        || event.staff().next().is_some()
        || !rsvps::find::all(reader, event).is_empty();
    if !concerns_anyone {
        return Ok(None);
    }
    let lines = post_lines::all(reader, event);
    let shown = sync::appearance(event.thread(), &lines, &pinned::message(reader, event)?);
    let people = find::people_involved(reader, event, RsvpStatus::is_live);
    let standing = Vec::from_iter(people.iter().map(|person| person.is_vetted()));
    let rsvps = rsvps::find::all(reader, event);
    let decisions = Vec::from_iter(rsvps.iter().map(|rsvp| rsvp.status().name()));
    Ok(Some(digest(&(shown, standing, decisions))))
}

/// Whether a new row is a past event, or a copy that still has its original's time and region.
fn is_pasted(reader: &Reader, event: &Event, others: &[Arc<Event>]) -> bool {
    let is_twin = |other: &Arc<Event>| {
        other.id != event.id && other.starts() == event.starts() && other.region() == event.region()
    };
    event.thread().is_none()
        && (event.has_begun(reader.now())
            || reader.records.ignoring_gaps(|| others.iter().any(is_twin)))
}

//! Noticing that an event has changed, whoever changed it.

use super::reminders;
use super::reminders::Remind;
use super::standing_check::CheckStanding;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::changes::by_hand::AskAboutChange;
use crate::features::events::posts::last_known::{LAST_KNOWN, LastKnown};
use crate::features::events::posts::scheduled::SyncScheduledEvent;
use crate::features::events::posts::sync::SyncEvent;
use crate::features::events::posts::{class_alerts, pinned, post_when_due, sync};
use crate::features::events::rsvps::announce::ShowDecisions;
use crate::features::events::rsvps::offers::PassSeatsOn;
use crate::features::events::rules::{involved, rsvp_rows};
use crate::features::events::staff::unfilled;
use crate::features::events::threads::keep_open::KeepThreadsOpen;
use crate::features::events::threads::rename;
use crate::features::events::views::post_lines;
use crate::features::prelude::*;

/// Class alerts wait this long after a region or a type is edited in Grist, in case the edit is a
/// slip that is soon undone.
const EDITS_SETTLE_IN: TimeDelta = TimeDelta::minutes(10);

/// Finds the current events that look different, or are new.
pub struct ChangedEvents;

impl Watcher for ChangedEvents {
    const SUBJECT: &str = "events";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let events = reader.records.current_events();
        for event in &events {
            let Some(event_ref) = reader.if_readable(|| event.to_ref()) else { continue };
            // Unreadable cells are ignored here, because each job pauses by itself if it needs such
            // a cell.
            let Some(appearance) = reader.records.ignoring_gaps(|| appearance(reader, event))?
            else {
                continue;
            };
            if !reader.marks.contains(LAST_KNOWN, &event_ref)?
                && let Some(last_known) = reader.if_readable(|| LastKnown::of(reader, event))
            {
                batch.set(LAST_KNOWN, &event_ref, &last_known);
            }
            reader
                .if_readable(|| class_alerts::backfill_sent_for(reader, batch, event))
                .transpose()?;
            let seen = reader.marks.get(sync::SEEN, &event_ref)?;
            if seen.as_ref() == Some(&appearance) {
                continue;
            }
            batch.set(sync::SEEN, &event_ref, &appearance);

            let was_nudge_skipped = reader.marks.get(reminders::NUDGED, &event_ref)? == Some(false);
            if was_nudge_skipped
                && reader.if_readable(|| event.has_begun(reader.now())) == Some(false)
            {
                // The event is no longer in the past, so it needs a nudge after all. It may have
                // been copied from a past event, and given its date only now.
                batch.remove(reminders::NUDGED, &event_ref);
            }

            // Events have no creation time, so `includes` is given `None`.
            let is_history = history.by_facts().includes(None);
            let is_new = seen.is_none() && !history.is_takeover;
            let mut marks = Batch::default();
            let skip_old_messages = || -> Result<()> {
                if history.includes(None) {
                    rename::if_changed(reader, event, &mut marks)?;
                }
                // After a takeover, Grist says who has been reminded, but not whether the
                // organizers were nudged. So the nudge that is due for a past event is skipped.
                let may_have_been_nudged = history.includes(None) && event.has_begun(reader.now());
                if is_history
                    || may_have_been_nudged
                    || (is_new && is_pasted(reader, event, &events))
                {
                    reminders::skip_what_is_due(reader, event, &mut marks)?;
                }
                Ok(())
            };
            if reader.if_readable(skip_old_messages).transpose()?.is_some() {
                batch.append(marks);
            }
            if !is_history {
                batch.enqueue(&SyncEvent(event_ref.clone()));
                batch.enqueue(&CheckStanding(event_ref.clone()));
                batch.enqueue(&ShowDecisions(event_ref.clone()));
            }
            batch.enqueue(&AskAboutChange(event_ref.clone()));
            KeepThreadsOpen::start(reader, batch)?;
            reader
                .if_readable(|| post_when_due::follow_change(reader, batch, event))
                .transpose()?;
            let follow = || class_alerts::follow_change(reader, batch, event, EDITS_SETTLE_IN);
            reader.if_readable(follow).transpose()?;
            reader.if_readable(|| unfilled::schedule(reader, batch, event)).transpose()?;
            batch.enqueue(&Remind(event_ref.clone()));
            batch.enqueue(&PassSeatsOn(event_ref.clone()));
            if reader.settings.discord.scheduled_events && event.post().is_some() {
                batch.enqueue(&SyncScheduledEvent(event_ref));
            }
        }
        Ok(())
    }
}

/// Returns a digest of the event's posts, its people's standing and its RSVPs' statuses. Returns
/// `None` for an event that has no thread, post, staff or RSVP yet.
fn appearance(reader: &Reader, event: &Event) -> Result<Option<String>> {
    let concerns_anyone = event.thread().or(event.post()).is_some()
        || event.staff().next().is_some()
        || !rsvp_rows::all(reader, event).is_empty();
    if !concerns_anyone {
        return Ok(None);
    }
    let lines = post_lines::all(reader, event);
    let shown = sync::appearance(event.thread(), &lines, &pinned::message(reader, event)?);
    let people = involved::people_involved(reader, event, RsvpStatus::is_live);
    let standing = Vec::from_iter(people.iter().map(|person| person.is_vetted()));
    let rsvps = rsvp_rows::all(reader, event);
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

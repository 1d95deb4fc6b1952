//! Noticing that an event has changed, whoever changed it.

use super::deleted::{LAST_KNOWN, LastKnown};
use super::reminders::{self, Remind};
use super::rsvps::offers::PassSeatsOn;
use super::scheduled::SyncScheduledEvent;
use super::sync::{self, SyncEvent};
use super::{find, pinned, post_lines, rename, rsvps};
use crate::features::prelude::*;

/// An event's [`sync::appearance`] when the watcher last looked.
pub const SEEN: Mark<RowRef<Event>, String> = Mark::new("seen:", Lifetime::While(find::is_current));

/// Finds the current events that look different, or are new.
pub struct ChangedEvents;

impl Watcher for ChangedEvents {
    fn watch(bot: &Bot, batch: &mut Batch, history: History) -> Result<()> {
        let events = bot.records.current_events();
        for event in &events {
            let Some(event_ref) = if_readable(|| event.to_ref()) else { continue };
            // The jobs pause by themselves if they need what cannot be read.
            let Some(appearance) = ignoring_gaps(|| appearance(bot, event))? else { continue };
            if !bot.journal.contains(LAST_KNOWN, &event_ref)?
                && let Some(last_known) = if_readable(|| LastKnown::of(bot, event))
            {
                batch.set(LAST_KNOWN, &event_ref, &last_known);
            }
            let seen = bot.journal.get(SEEN, &event_ref)?;
            if seen.as_ref() == Some(&appearance) {
                continue;
            }
            batch.set(SEEN, &event_ref, &appearance);

            let was_nudge_skipped = bot.journal.get(reminders::NUDGED, &event_ref)? == Some(false);
            if was_nudge_skipped && if_readable(|| event.has_begun(bot.now())) == Some(false) {
                // It may have been copied from a past event, and moved only now.
                batch.remove(reminders::NUDGED, &event_ref);
            }

            // Events have no creation time.
            let is_history = history.includes(None);
            let mut marks = Batch::default();
            let mark_the_past = || -> Result<()> {
                if is_history {
                    rename::if_changed(bot, event, &mut marks)?;
                }
                if is_history || (seen.is_none() && is_pasted(bot, event, &events)) {
                    reminders::skip_what_is_due(bot, event, &mut marks)?;
                }
                Ok(())
            };
            if if_readable(mark_the_past).transpose()?.is_some() {
                batch.append(marks);
            }
            if !is_history {
                batch.enqueue(&SyncEvent(event_ref.clone()));
            }
            batch.enqueue(&Remind(event_ref.clone()));
            batch.enqueue(&PassSeatsOn(event_ref.clone()));
            if bot.config.discord.scheduled_events && event.post().is_some() {
                batch.enqueue(&SyncScheduledEvent(event_ref));
            }
        }
        Ok(())
    }
}

/// `None` for an event that concerns nobody yet.
fn appearance(bot: &Bot, event: &Event) -> Result<Option<String>> {
    let concerns_anyone = event.thread().or(event.post()).is_some()
        || event.staff().next().is_some()
        || !rsvps::find::all(bot, event).is_empty();
    if !concerns_anyone {
        return Ok(None);
    }
    let lines = post_lines::all(bot, event);
    Ok(Some(sync::appearance(event.thread(), &lines, &pinned::message(bot, event)?)))
}

/// Whether a new row is a past event, or a copy that still has its original's time and region.
fn is_pasted(bot: &Bot, event: &Event, others: &[Arc<Event>]) -> bool {
    let is_twin = |other: &Arc<Event>| {
        other.id != event.id && other.starts() == event.starts() && other.region() == event.region()
    };
    event.thread().is_none()
        && (event.has_begun(bot.now()) || ignoring_gaps(|| others.iter().any(is_twin)))
}

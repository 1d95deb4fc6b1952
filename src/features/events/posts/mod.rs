//! An event's forum post, pinned post and scheduled event, and keeping them current.

mod add_to_calendar;
pub mod class_alerts;
mod deleted;
pub mod edit;
mod forum;
pub mod info;
pub mod last_known;
pub mod new_thread;
pub mod pinned;
pub mod post_when_due;
pub mod publish;
pub mod scheduled;
pub mod series_posts;
pub mod sync;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .job::<post_when_due::PostWhenDue>()
        .watcher::<post_when_due::PostedSeries>()
        .fact(series_posts::SERIES_IS_POSTED_IN_GRIST)
        .fact(class_alerts::SENT_FOR_IN_GRIST)
        .recheck::<class_alerts::ClassAlert>()
        .fact(series_posts::DAYS_AHEAD_IN_GRIST)
        .members_button(add_to_calendar::ADD_TO_CALENDAR)
        .members_button(class_alerts::STOP)
        .watcher::<deleted::DeletedEvents>()
        .job::<class_alerts::SendClassAlerts>()
        .job::<deleted::TakeDown>()
        .job::<new_thread::OpenThread>()
        .job::<pinned::PinWhenPermitted>()
        .job::<scheduled::SyncScheduledEvent>()
        .job::<sync::SyncEvent>()
        .fact(class_alerts::SENT_IN_GRIST)
        .mark(last_known::LAST_KNOWN)
        .mark(forum::SHOWN_LINES)
        .mark(pinned::PINNED_POST)
        .mark(scheduled::SHOWN)
        .mark(sync::DELETION_REPORTED)
        .mark(sync::SYNCED)
        .mark(sync::WRONG_LINK_REPORTED)
        .mark(sync::SEEN);
}

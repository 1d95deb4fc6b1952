//! `/event` and `/rsvp`: an event from its creation to its attendance.

mod attendance;
mod calendar;
mod changes;
mod deleted;
mod draft;
mod edit;
mod find;
mod forum;
mod grass;
mod log_attendance;
mod new;
mod options;
mod pinned;
mod post_lines;
mod reminders;
mod rename;
mod roles;
mod rsvps;
mod scheduled;
mod sync;
mod thread;
mod timing;
mod view;
mod watch;

use super::prelude::*;

const ROLE: Group = Group { path: "event role", about: "Staff an event" };
const ATTENDANCE: Group = Group { path: "event attendance", about: "Record who came" };
const GRASS: Group = Group { path: "member tog", about: "Touchers of Grass" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("event", [new::new(), forum::post(), forum::info(), edit::edit()])
        .commands("event", [changes::reschedule(), changes::cancel(), changes::capacity()])
        .subgroup(ROLE, [roles::add(), roles::remove()])
        .subgroup(
            ATTENDANCE,
            [log_attendance::multi_add(), attendance::add(), attendance::remove()],
        )
        .subgroup(GRASS, [grass::add(), grass::remove(), grass::info()])
        .button(calendar::ADD_TO_CALENDAR)
        .watcher::<watch::ChangedEvents>()
        .watcher::<deleted::DeletedEvents>()
        .job::<deleted::TakeDown>()
        .job::<sync::SyncEvent>()
        .job::<pinned::PinWhenPermitted>()
        .job::<rename::RenameThread>()
        .job::<scheduled::SyncScheduledEvent>()
        .job::<reminders::Remind>()
        .job::<log_attendance::PostSummary>()
        .mark(watch::SEEN)
        .mark(deleted::LAST_KNOWN)
        .mark(sync::WRONG_LINK_REPORTED)
        .mark(sync::SYNCED)
        .mark(sync::DELETION_REPORTED)
        .mark(forum::SHOWN_LINES)
        .mark(pinned::PINNED_POST)
        .mark(rename::LAST_NAME)
        .mark(rename::RENAMES)
        .mark(scheduled::SHOWN)
        .mark(reminders::REMINDED)
        .mark(reminders::NUDGED);
    rsvps::register(registry);
}

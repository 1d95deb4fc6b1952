//! `/event` and `/rsvp`: an event from its creation to its attendance.

mod attendance;
mod calendar;
mod changes;
mod checkin;
mod class_alerts;
mod deleted;
mod draft;
mod edit;
mod find;
mod forum;
mod grass;
mod info;
mod keep_open;
mod log_attendance;
mod new;
mod new_thread;
mod options;
mod pinned;
mod post_lines;
mod provisional;
mod publish;
mod questions;
mod reminders;
mod rename;
mod rsvps;
mod scheduled;
mod search;
mod series;
mod staff;
mod standing;
mod sync;
mod thread;
mod timing;
mod view;
mod watch;

use super::prelude::*;

const ATTENDANCE: Group = Group { path: "event attendance", about: "Record who came" };
const GRASS: Group = Group { path: "member tog", about: "Touchers of Grass" };

pub(super) fn register(registry: &mut Registry) {
    registry.commands("event", [new::new(), publish::post(), info::info(), edit::edit()]);
    changes::register(registry);
    series::register(registry);
    staff::register(registry);
    registry
        .commands("event", [checkin::checkin()])
        .subgroup(
            ATTENDANCE,
            [log_attendance::multi_add(), attendance::add(), attendance::remove()],
        )
        .subgroup(GRASS, [grass::add(), grass::remove(), grass::info()])
        .button(calendar::ADD_TO_CALENDAR)
        .button(class_alerts::STOP)
        .button(log_attendance::EVERYONE_CAME)
        .button(log_attendance::CHOOSE)
        .button(standing::FREE_PLACE)
        .button(standing::KEEP_PLACE)
        .watcher::<watch::ChangedEvents>()
        .watcher::<deleted::DeletedEvents>()
        .on_gateway_event(keep_open::on_gateway_event)
        .job::<class_alerts::SendClassAlerts>()
        .job::<deleted::TakeDown>()
        .job::<keep_open::KeepThreadsOpen>()
        .job::<log_attendance::PostSummary>()
        .job::<new_thread::OpenThread>()
        .job::<pinned::PinWhenPermitted>()
        .job::<questions::AskAgain>()
        .job::<reminders::Remind>()
        .job::<rename::RenameThread>()
        .job::<scheduled::SyncScheduledEvent>()
        .job::<standing::CheckStanding>()
        .job::<sync::SyncEvent>()
        .job::<thread::AddToThread>()
        .mark(class_alerts::SENT)
        .mark(deleted::LAST_KNOWN)
        .mark(forum::SHOWN_LINES)
        .mark(log_attendance::SUMMARIZED)
        .mark(pinned::PINNED_POST)
        .mark(questions::OPEN)
        .mark(reminders::NUDGED)
        .mark(reminders::REMINDED)
        .mark(rename::LAST_NAME)
        .mark(rename::RENAMES)
        .mark(scheduled::SHOWN)
        .mark(standing::ASKED)
        .mark(sync::DELETION_REPORTED)
        .mark(sync::SYNCED)
        .mark(sync::WRONG_LINK_REPORTED)
        .mark(provisional::NAMES_TRIED)
        .job::<provisional::RemoveStrayThreads>()
        .mark(watch::SEEN);
    rsvps::register(registry);
}

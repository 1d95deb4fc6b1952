//! `/event`: an event from its creation to its attendance, and the posts that show it.

mod attendance;
pub(super) mod calendar;
mod changes;
mod draft;
mod edit;
mod facts;
mod forum;
mod new;
pub(super) mod options;
mod pinned;
mod post_lines;
mod reminders;
mod roles;
mod scheduled;
pub(super) mod sync;

pub(super) use attendance::set_attendance;
pub(super) use facts::Role;

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(event_group());
    registry.buttons.push(calendar::ADD_TO_CALENDAR);
    registry.watchers.push(sync::watch);
    registry.job::<sync::SyncEvent>().job::<sync::Rename>().job::<scheduled::Mirror>();
    registry.job::<reminders::Remind>().job::<attendance::Summary>();
}

group! {
    /// Create and run events
    event_group = "event": "new::new", "forum::post", "forum::info", "edit::edit", "changes::reschedule",
        "changes::cancel", "changes::capacity", "roles::role_group", "attendance::attendance_group"
}

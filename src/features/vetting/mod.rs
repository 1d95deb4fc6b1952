//! `/vetting`: sessions, the queue for them, and passing.

mod outcomes;
mod queue;
mod session;

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(vetting_group());
}

group! {
    /// Schedule vetting, and record how it went
    vetting_group = "vetting": "session_group", "outcomes::pass"
}

group! {
    /// Vetting sessions
    session_group = "session": "session::new", "queue::timeful", "outcomes::noshow"
}

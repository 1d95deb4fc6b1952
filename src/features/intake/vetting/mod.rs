//! `/vetting`: sessions, the queue for them, and passing.

mod outcomes;
mod queue;
mod session;

use crate::features::prelude::*;

const SESSION: Group = Group { path: "vetting session", about: "Vetting sessions" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(SESSION, [session::new(), queue::timeful(), outcomes::noshow()])
        .commands("vetting", [outcomes::pass()]);
}

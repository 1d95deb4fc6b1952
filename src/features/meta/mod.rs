//! `/pssbot`: help and feedback.

mod feedback;
mod help;

pub use help::command_reference;

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(pssbot());
}

group! {
    /// Help and feedback
    pssbot = "pssbot": "help::help", "feedback::feedback"
}

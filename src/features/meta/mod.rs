//! `/pssbot`: help and feedback.

mod feedback;
mod help;

pub use help::command_reference;

use super::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry.commands("pssbot", [help::help(), feedback::feedback()]);
}

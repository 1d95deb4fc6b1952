//! `/pssbot`: help, feedback and status.

mod feedback;
mod help;
mod status;
mod status_view;

pub use help::command_reference;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry.commands("pssbot", [help::help(), feedback::feedback(), status::status()]);
}

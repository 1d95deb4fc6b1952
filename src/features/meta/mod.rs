//! `/pssbot`: help, the list of what is waiting, feedback and status.

mod feedback;
mod help;
mod status;
mod status_view;
mod todo;

pub use help::command_reference;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("pssbot", [help::help(), todo::todo(), feedback::feedback(), status::status()])
        .button(todo::MORE);
}

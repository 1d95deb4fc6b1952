//! The roster from a phone: looking people up, and correcting their records.

mod edit;
mod info;
mod search;

pub use info::show_button;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [info::info(), search::list(), search::find(), edit::edit()])
        .button(info::SHOW)
        .button(info::SHOW_ALL);
}

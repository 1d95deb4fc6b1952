//! Finding donations, and what follows from their rows. Nothing here makes a message.

pub mod coverage;
pub mod date_source;
pub mod effective;
pub mod find;
pub mod notes;
pub mod orders;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry.mark(date_source::BY_RULE).mark(orders::LINKS);
}

//! How messages describe an event and its RSVPs.

pub mod calendar;
pub mod dates;
pub mod listing;
pub mod post_lines;
pub mod readiness;
pub mod rsvp_view;
pub mod standing;
pub mod view;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry.mark(standing::ASKED);
}

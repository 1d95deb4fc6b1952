//! Recording who came.

pub mod checkin;
pub mod grass;
pub mod log_attendance;
pub mod one_member;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .button(log_attendance::EVERYONE_CAME)
        .button(log_attendance::CHOOSE)
        .job::<log_attendance::PostSummary>()
        .mark(log_attendance::SUMMARIZED);
}

//! An event's staff: giving roles, volunteering for a role, and stepping down.

pub mod offer;
pub mod roles;
mod step_down;
pub mod unfilled;
mod volunteers;

use crate::features::prelude::*;

const ROLE: Group = Group { path: "event role", about: "Staff an event" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(ROLE, [roles::add(), roles::remove()])
        .members_button(step_down::CANNOT_MAKE_IT)
        .members_button(volunteers::VOLUNTEER)
        .button(volunteers::CONFIRM)
        .button(volunteers::DECLINE)
        .job::<unfilled::NameUnfilledRoles>()
        .recheck::<roles::RoleNews>()
        .recheck::<volunteers::OfferDeclined>()
        .mark(unfilled::CHECKED)
        .fact(offer::WAITING_IN_GRIST);
}

//! `/onboard`: buddies for new members.

mod assign;
mod availability;

use crate::features::prelude::*;

const AVAILABILITY: Group = Group { path: "onboard availability", about: "Who has room" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("onboard", [assign::assign()])
        .subgroup(AVAILABILITY, [availability::list()])
        .button(assign::ACKNOWLEDGE);
}

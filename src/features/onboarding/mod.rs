//! `/onboard`: buddies for new members.

mod assign;
mod availability;

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(onboard_group());
    registry.buttons.push(assign::ACKNOWLEDGE);
}

group! {
    /// Pair new members with buddies
    onboard_group = "onboard": "assign::assign", "availability_group"
}

group! {
    /// Who has room
    availability_group = "availability": "availability::list"
}

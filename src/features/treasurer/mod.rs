//! `/treasurer`: renewals and arrears.

mod arrears;
mod renewals;

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(treasurer_group());
}

group! {
    /// Keep dues current
    treasurer_group = "treasurer": "renewals::renewals", "arrears::arrears"
}

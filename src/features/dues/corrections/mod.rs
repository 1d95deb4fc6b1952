//! Putting a donation right: `/donation link`, `unlink`, `refund` and `edit`.

mod correction;
mod edit;
pub mod link;
mod refund;

pub use correction::Correction;

use crate::features::prelude::*;

pub fn register(registry: &mut Registry) {
    registry
        .commands("donation", [link::link(), link::unlink(), refund::refund(), edit::edit()])
        .button(link::LINK)
        .button(link::LINK_LATER);
}

//! What the national organization's list is for: seeing who has lapsed, and inviting those who
//! have never applied.

mod command;
pub mod findings;
mod invitations;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [command::national()])
        .button(command::SHOW)
        .page(invitations::OPT_OUT_PAGE)
        .job::<invitations::SendInvitations>()
        .recheck::<invitations::NotOptedOut>()
        .mark(invitations::JUST_OPTED_OUT)
        .mark(invitations::AGREED);
}

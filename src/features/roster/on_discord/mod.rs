//! Keeping the roster and Discord's servers in step: roles, usernames, and who is there.

mod grass;
mod joins_and_leaves;
mod role_differences;
mod role_mending;
mod usernames;
mod waiting_grants;

use crate::features::prelude::*;
use crate::people::presence::GONE_IN_GRIST;
use crate::people::roles;
use crate::people::vetted_role::{SetVettedRole, WAITING_GRANT_IN_GRIST};

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [role_mending::roles()])
        .on_gateway_event(waiting_grants::on_gateway_event)
        .on_gateway_event(joins_and_leaves::on_gateway_event)
        .on_every_write(roles::follow_links)
        .on_start(grass::on_start)
        .button(grass::MEND)
        .job::<grass::ReportLapses>()
        .job::<roles::GiveRoles>()
        .job::<roles::TakeRoles>()
        .job::<SetVettedRole>()
        .mark(grass::NEXT_REPORT)
        .job::<waiting_grants::RetryWaitingGrants>()
        .job::<role_mending::MendRoles>()
        .job::<joins_and_leaves::FollowMembers>()
        .fact(WAITING_GRANT_IN_GRIST)
        .mark(joins_and_leaves::PRESENT)
        .fact(GONE_IN_GRIST);
}

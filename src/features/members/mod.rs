//! Members' own records and histories, the roster's lookups, and keeping Discord in step with it.

mod comings;
mod fields;
mod history;
mod own_record;
mod role_differences;
mod role_mending;
mod roles;
mod roster;
mod usernames;

use super::prelude::*;
use crate::people::presence::GONE;
use crate::people::vetted_role::{SetVettedRole, WAITING_GRANT};

const ME: Group = Group { path: "member me", about: "Your own record" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(ME, [own_record::info(), own_record::edit()])
        .commands("member", [history::events()])
        .commands("roster", [role_mending::roles()])
        .on_gateway_event(roles::on_gateway_event)
        .on_gateway_event(comings::on_gateway_event)
        .job::<SetVettedRole>()
        .job::<roles::RetryWaitingGrants>()
        .job::<role_mending::MendRoles>()
        .job::<comings::FollowMembers>()
        .mark(WAITING_GRANT)
        .mark(comings::PRESENT)
        .mark(GONE)
        .mark(people::addresses::FORMER_HOLDER);
    roster::register(registry);
}

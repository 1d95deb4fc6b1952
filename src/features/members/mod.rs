//! `/member`: a member's own record and their history. Also the Discord roles that wait for them.

mod history;
mod own_record;
mod roles;

use super::prelude::*;
use crate::people::vetted_role::{SetVettedRole, WAITING_GRANT};

const ME: Group = Group { path: "member me", about: "Your own record" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(ME, [own_record::info(), own_record::edit()])
        .commands("member", [history::events()])
        .on_gateway_event(roles::on_gateway_event)
        .job::<SetVettedRole>()
        .job::<roles::RetryWaitingGrants>()
        .mark(WAITING_GRANT);
}

//! An applicant's way in: the screener, the unvetted server, vetting, and a buddy.

mod joiners;
mod onboarding;
mod roster;
mod screeners;
mod vetting;

use super::prelude::*;

const STATUS: Group = Group { path: "roster status", about: "Status history" };

pub(super) fn register(registry: &mut Registry) {
    screeners::register(registry);
    registry.subgroup(STATUS, [roster::add()]).commands("roster", [roster::note()]);
    joiners::register(registry);
    onboarding::register(registry);
    vetting::register(registry);
}

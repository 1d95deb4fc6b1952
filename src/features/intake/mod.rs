//! An applicant's way in: the screener, the letters, the unvetted server, vetting, and a buddy.

mod board;
mod joiners;
mod letters;
mod onboarding;
mod roster;
mod screeners;
mod steps;
mod turning_away;
mod vetting;

use super::prelude::*;

const STATUS: Group = Group { path: "roster status", about: "Status history" };

pub(super) fn register(registry: &mut Registry) {
    screeners::register(registry);
    registry
        .subgroup(STATUS, [roster::add()])
        .commands("roster", [roster::note()])
        .button(steps::STEP);
    joiners::register(registry);
    letters::register(registry);
    onboarding::register(registry);
    vetting::register(registry);
    board::register(registry);
}

//! An applicant's way in: the screener, the letters, the unvetted server, vetting, and a buddy.

mod board;
mod buttons;
mod joiners;
mod letters;
mod onboarding;
mod screeners;
mod steps;
mod vetting;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    screeners::register(registry);
    registry.button(steps::STEP);
    joiners::register(registry);
    letters::register(registry);
    onboarding::register(registry);
    vetting::register(registry);
    board::register(registry);
}

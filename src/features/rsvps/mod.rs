//! `/rsvp`: members ask for a seat, organizers decide, and freed seats pass down the waitlist.

mod announce;
mod decide;
mod facts;
pub(super) mod listing;
mod offer_buttons;
pub(super) mod offers;
mod own;
mod review;

pub(super) use own::{RSVP, WITHDRAW};

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(rsvp_group());
    registry.buttons.extend([
        RSVP,
        WITHDRAW,
        decide::ACCEPT,
        decide::WAITLIST,
        offer_buttons::TAKE,
        offer_buttons::PASS,
    ]);
    registry.watchers.push(announce::watch);
    registry.job::<announce::Announce>().job::<offers::PassSeatsOn>();
}

group! {
    /// RSVP to events, and decide on RSVPs
    rsvp_group = "rsvp": "own::me", "own::withdraw", "own::upcoming", "review::list", "decide::accept",
        "decide::waitlist", "decide::ignore", "review::info", "review::identify"
}

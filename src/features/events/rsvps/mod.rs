//! `/rsvp`: members ask for a seat, organizers decide, and freed seats pass down the waitlist.

pub mod announce;
mod decide;
mod no_shows;
mod offer_buttons;
pub mod offers;
mod review;
mod sign_up;
mod upcoming;
pub mod withdraw;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("rsvp", [sign_up::me(), withdraw::withdraw(), upcoming::upcoming()])
        .commands("rsvp", [review::list(), decide::accept(), decide::waitlist(), decide::ignore()])
        .commands("rsvp", [review::info(), review::identify()])
        .button(sign_up::RSVP)
        .button(withdraw::WITHDRAW)
        .button(decide::ACCEPT)
        .button(decide::WAITLIST)
        .button(offer_buttons::TAKE)
        .button(offer_buttons::PASS)
        .button(offer_buttons::OFFER_SEATS)
        .watcher::<announce::RsvpsFromTheForm>()
        .job::<announce::AnnounceRsvp>()
        .job::<announce::ShowDecisions>()
        .job::<offers::PassSeatsOn>()
        .fact(announce::ANNOUNCED_IN_GRIST)
        .mark(announce::SHOWN);
}

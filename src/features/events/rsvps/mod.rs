//! `/rsvp`: members ask for a seat, organizers decide, and freed seats pass down the waitlist.

pub mod announce;
mod decide;
mod identify;
mod no_shows;
mod offer_buttons;
pub mod offers;
mod review;
mod sign_up;
mod untold;
mod upcoming;
pub mod withdraw;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("rsvp", [sign_up::me(), withdraw::withdraw(), upcoming::upcoming()])
        .commands("rsvp", [review::list(), decide::accept(), decide::waitlist(), decide::ignore()])
        .commands("rsvp", [review::info(), identify::identify()])
        .members_button(sign_up::RSVP)
        .members_button(withdraw::WITHDRAW)
        .button(decide::ACCEPT)
        .button(decide::WAITLIST)
        .members_button(offer_buttons::TAKE)
        .members_button(offer_buttons::PASS)
        .button(offer_buttons::OFFER_SEATS)
        .button(identify::IT_IS)
        .members_button(identify::IT_IS_MINE)
        .fact(untold::UNTOLD_IN_GRIST)
        .watcher::<announce::RsvpsFromTheForm>()
        .job::<announce::AnnounceRsvp>()
        .job::<announce::ShowDecisions>()
        .job::<offers::PassSeatsOn>()
        .fact(announce::ANNOUNCED_IN_GRIST)
        .mark(announce::SHOWN);
}

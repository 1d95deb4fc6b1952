//! `/rsvp`: members ask for a seat, organizers decide, and freed seats pass down the waitlist.

pub mod announce;
mod decide;
mod decision_notice;
mod identify;
mod no_shows;
mod offer_buttons;
mod offer_notice;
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
        .commands("rsvp", [review::list(), decide::accept(), decide::waitlist()])
        .commands(
            "rsvp",
            [decide::decline(), decide::ignore(), review::info(), identify::identify()],
        )
        .members_button(sign_up::RSVP)
        .members_button(withdraw::WITHDRAW)
        .button(decide::ACCEPT)
        .button(decide::WAITLIST)
        .members_button(offer_buttons::TAKE)
        .members_button(offer_buttons::PASS)
        .button(offer_buttons::OFFER_SEATS)
        .button(offer_buttons::WAIVE)
        .recheck::<decision_notice::Decided>()
        .recheck::<offer_notice::SeatsOnOffer>()
        .recheck::<identify::Unconfirmed>()
        .recheck::<withdraw::Withdrawn>()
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

//! Take it and Pass, on the offer of a seat.

use tokio::sync::OwnedMutexGuard;

use super::decide::notice_of_decision;
use super::offers::{self, OFFERS, PassSeatsOn};
use super::{find, view};
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::{self, sync, thread};
use crate::features::prelude::*;

pub const TAKE: Button = Button {
    route: "take-seat",
    tier: Tier::Vetted,
    press: |call, rsvp| Box::pin(take(call, RowRef::new(rsvp))),
};
pub const PASS: Button = Button {
    route: "pass-seat",
    tier: Tier::Vetted,
    press: |call, rsvp| Box::pin(pass(call, RowRef::new(rsvp))),
};

async fn take(call: &Call, rsvp: RowRef<Rsvp>) -> Result<()> {
    let OpenOffer { event, rsvp, _lock } = open_offer(call, &rsvp).await?;
    if offers::seating(call, &event)?.is_full() {
        refuse!(
            "Sorry, the organizers have filled or removed that seat. You are still on the waitlist."
        );
    }
    let mut follow_ups = sync::follow_ups(&event);
    let line = format!("✅ {} took the seat.", view::name(call, &rsvp));
    thread::post_line(call, &mut follow_ups, &event, line);
    if let Some(person) = find::person_of(call, &rsvp)
        && let Some(notice) = notice_of_decision(call, &event, &person, &RsvpStatus::Accepted)
    {
        follow_ups.enqueue(&notice);
    }
    update_row(call, rsvp.id, rsvp::STATUS.to(RsvpStatus::Accepted.name()), follow_ups).await?;
    call.say("✅ The seat is yours. The details follow in a message.").await
}

async fn pass(call: &Call, rsvp: RowRef<Rsvp>) -> Result<()> {
    let OpenOffer { event, rsvp, _lock } = open_offer(call, &rsvp).await?;
    let mut offers = offers::load(call, &event)?;
    offers.pass(&rsvp.to_ref());
    let mut batch = Batch::default();
    batch.set(OFFERS, &event.to_ref(), &offers);
    let line = format!("↪️ {} passed on the seat.", view::name(call, &rsvp));
    thread::post_line(call, &mut batch, &event, line);
    batch.enqueue(&PassSeatsOn(event.to_ref()));
    call.journal.store(&batch)?;
    let thanks =
        "Thank you. The seat goes to the next person. If your plans change, tell an organizer.";
    call.say(thanks).await
}

/// The caller's offer, with its event locked and read fresh.
struct OpenOffer {
    event: Arc<Event>,
    rsvp: Arc<Rsvp>,
    _lock: OwnedMutexGuard<()>,
}

async fn open_offer(call: &Call, rsvp_ref: &RowRef<Rsvp>) -> Result<OpenOffer> {
    let person = people::vetted_caller(call).await?;
    let rsvp = call.records.require_cached(rsvp_ref)?;
    let event = rsvp.event.and_then(|id| call.records.get(id));
    let Some(event) = event.filter(|_| rsvp.person == Some(person.id)) else {
        refuse!("This offer is not yours.");
    };
    let lock = call.locks.row(event.id).await;
    let event = events::find::fetch_with_rsvps(call, &event).await?;
    events::find::refuse_if_cancelled(&event)?;
    let rsvp = call.records.require_cached(rsvp_ref)?;
    match rsvp.status {
        RsvpStatus::Accepted => {
            refuse!(
                "You already have a seat. To give it up, press Withdraw on the message about it."
            )
        }
        RsvpStatus::Waitlisted if offers::load(call, &event)?.is_open_to(rsvp_ref, call.now()) => {
            Ok(OpenOffer { event, rsvp, _lock: lock })
        }
        _ => refuse!("This offer has ended. If you still want a seat, please ask an organizer."),
    }
}

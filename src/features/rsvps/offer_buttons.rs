//! Take it and Pass, on the offer of a seat.

use tokio::sync::OwnedMutexGuard;

use super::decide::news;
use super::offers::{Offers, PassSeatsOn};
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::sync::SyncEvent;
use crate::features::prelude::*;

pub const TAKE: Button =
    Button { route: "take-seat", tier: Tier::Vetted, press: |call, tag| Box::pin(take(call, tag)) };
pub const PASS: Button =
    Button { route: "pass-seat", tier: Tier::Vetted, press: |call, tag| Box::pin(pass(call, tag)) };

async fn take(call: &Call, tag: &str) -> Result<()> {
    let (_lock, event, rsvp) = open_offer(call, tag).await?;
    if event
        .seats()
        .is_some_and(|seats| call.rsvps_with(&event, &RsvpStatus::Accepted).len() >= seats)
    {
        refuse!(
            "Sorry, the organizers have filled or removed that seat. You are still on the waitlist."
        );
    }
    let mut owed = SyncEvent::owed(&event);
    call.log(&mut owed, &event, format!("✅ {} took the seat.", call.rsvp_name(&rsvp)));
    if let Some(person) = call.person_of(&rsvp)
        && let Some(notice) = news(call, &event, &person, &RsvpStatus::Accepted)
    {
        owed.add(&notice);
    }
    call.update(rsvp.id, rsvp::STATUS.to(RsvpStatus::Accepted.name()), owed).await?;
    call.say("✅ The seat is yours. The details follow in a message.").await
}

async fn pass(call: &Call, tag: &str) -> Result<()> {
    let (_lock, event, rsvp) = open_offer(call, tag).await?;
    let (mut offers, mut batch) = (Offers::load(call, &event)?, Batch::default());
    offers.pass(tag);
    offers.save(&event, &mut batch);
    call.log(&mut batch, &event, format!("↪️ {} passed on the seat.", call.rsvp_name(&rsvp)));
    call.journal.store(batch.add(&PassSeatsOn::of(&event)))?;
    call.say(
        "Thank you. The seat goes to the next person. If your plans change, tell an organizer.",
    )
    .await
}

/// The caller's offer, if it still stands, with its event locked.
async fn open_offer(
    call: &Call,
    tag: &str,
) -> Result<(OwnedMutexGuard<()>, Arc<Event>, Arc<Rsvp>)> {
    let (person, rsvp) = (call.vetted_caller().await?, call.cached_by_tag::<Rsvp>(tag)?);
    let Some(event) =
        rsvp.event.and_then(|id| call.records.get(id)).filter(|_| rsvp.person == Some(person.id))
    else {
        refuse!("This offer is not yours.");
    };
    let lock = call.locks.row(event.id).await;
    let event = call.fresh_with_rsvps(&event).await?;
    event.refuse_if_cancelled()?;
    let rsvp = call.cached_by_tag::<Rsvp>(tag)?;
    match rsvp.status {
        RsvpStatus::Accepted => {
            refuse!(
                "You already have a seat. To give it up, press Withdraw on the message about it."
            )
        }
        RsvpStatus::Waitlisted if Offers::load(call, &event)?.is_open_to(&rsvp, call.now()) => {
            Ok((lock, event, rsvp))
        }
        _ => refuse!("This offer has ended. If you still want a seat, please ask an organizer."),
    }
}

//! The **Take it** and **Pass** buttons on the offer of a seat, and the organizers' buttons about
//! such offers.

use super::decision_notice::notice_of_decision;
use super::offers;
use super::offers::PassSeatsOn;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::posts::sync;
use crate::features::events::rules::waitlist::OFFERS;
use crate::features::events::rules::{prereqs, rsvp_rows, waitlist};
use crate::features::events::threads::{questions, thread};
use crate::features::events::views::{readiness, rsvp_view, view};
use crate::features::prelude::*;

pub const TAKE: Action = buttons::TAKE_SEAT
    .answered_by(|call, rsvp| Box::pin(take(call, RowRef::new(rsvp))))
    .as_a_page("Take the seat", view::of_rsvp_on_a_page);
pub const PASS: Action = buttons::PASS_SEAT
    .answered_by(|call, rsvp| Box::pin(pass(call, RowRef::new(rsvp))))
    .as_a_page_that_asks("Pass on the seat");
pub const OFFER_SEATS: Button =
    buttons::OFFER_SEATS.answered_by(|call, event| Box::pin(offer_seats(call, RowRef::new(event))));
pub const WAIVE: Button =
    buttons::WAIVE_PREREQS.answered_by(|call, rsvp| Box::pin(waive(call, RowRef::new(rsvp))));

/// Lets someone on the waitlist be offered a seat, though they lack a prerequisite.
async fn waive(call: &Call, rsvp: RowRef<Rsvp>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let rsvp = plan.records.require_row(&rsvp)?;
        let event = rsvp_rows::event_of(plan, &rsvp).filter(|event| find::is_ahead(plan, event));
        let Some(event) = event.filter(|_| *rsvp.status() == RsvpStatus::Waitlisted) else {
            refuse!(
                "They are no longer waiting for a seat, so nothing was changed. `/rsvp list` shows who is."
            );
        };
        plan.lock(&*event);
        let name = rsvp_view::name(plan, &rsvp);
        let kinds = prereqs::unmet(plan, &event, &rsvp)?;
        if kinds.is_empty() {
            refuse!("No prerequisite keeps {name} from a seat any more, so nothing was changed.");
        }
        prereqs::waive(plan, &event, &rsvp);
        let mut offers = waitlist::offers(plan, &event)?;
        offers.offer_again();
        plan.follow_ups.set(OFFERS, &event.to_ref(), &offers);
        plan.follow_ups.enqueue(&PassSeatsOn(event.to_ref()));
        sync::enqueue(&mut plan.follow_ups, &event);
        let kinds = readiness::either_of(&kinds);
        let line =
            format!("✅ {} lets {name} have a seat without {kinds}.", call.caller().mention());
        questions::settle(
            &plan.reader,
            &mut plan.follow_ups,
            &event,
            offers::skip_name(&rsvp),
            line,
        );
        Ok(format!(
            "✅ {name} may now have a seat without {kinds}. They keep their place on the waitlist, and I will offer them a seat when it is their turn."
        ))
    };
    call.say(call.write(decide).await?).await
}

async fn offer_seats(call: &Call, event: RowRef<Event>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = plan.records.require_row(&event)?;
        plan.lock(&*event);
        find::refuse_until_restored(&event)?;
        let mut offers = waitlist::offers(plan, &event)?;
        let seats = offers.free_seats_in_question();
        if seats == 0 || event.has_begun(plan.now()) {
            refuse!("That question is no longer open. To give someone a seat, run `/rsvp accept`.");
        }
        let seats = count(seats, "seat");
        let line =
            format!("🪑 {} asked me to offer {seats} to the waitlist.", call.caller().mention());
        questions::settle(
            &plan.reader,
            &mut plan.follow_ups,
            &event,
            offers::question_name(&event),
            line,
        );
        plan.follow_ups.set(OFFERS, &event.to_ref(), &offers);
        plan.follow_ups.enqueue(&PassSeatsOn(event.to_ref()));
        Ok(format!("✅ I am offering {seats}. Each step shows in the thread."))
    };
    call.say(call.write(decide).await?).await
}

async fn take(call: &Call, rsvp: RowRef<Rsvp>) -> Result<()> {
    call.write_if_agreed("Take the seat anyway", |plan| {
        let person = people::vetted_caller(plan, call)?;
        let (event, rsvp) = open_offer(plan, call, &rsvp)?;
        if let Some(prereq_warning) = readiness::for_member(plan, &event, &person)? {
            refuse!("{prereq_warning} You are still on the waitlist.");
        }
        if let Some(clash) = people::Appointment::at_event(plan, &event).warning_for(plan, &person) {
            plan.warn(clash);
        }
        if waitlist::seating(plan, &event)?.is_full() {
            refuse!(
                "Sorry, the organizers have filled or removed that seat. You are still on the waitlist."
            );
        }
        plan.change.update(rsvp.id, rsvp::STATUS.to(RsvpStatus::Accepted.name()));
        waitlist::give_seats(plan, &event, std::slice::from_ref(&rsvp))?;
        sync::enqueue(&mut plan.follow_ups, &event);
        let line = format!("✅ {} took the seat.", rsvp_view::name(plan, &rsvp));
        thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
        if let Some(notice) = notice_of_decision(plan, &event, &person, &RsvpStatus::Accepted, None)? {
            plan.follow_ups.enqueue(&notice);
        }
        Ok(())
    })
    .await?;
    call.say("✅ The seat is yours. The details follow in a message.").await
}

async fn pass(call: &Call, rsvp: RowRef<Rsvp>) -> Result<()> {
    call.write_if_agreed("Pass on the seat", |plan| {
        let (event, rsvp) = open_offer(plan, call, &rsvp)?;
        if call.is_on_a_page() {
            let title = view::title(plan, &event);
            plan.ask(format!("If you pass, you will not be offered a seat at {title} again."));
        }
        let mut offers = waitlist::offers(plan, &event)?;
        offers.pass(&rsvp.to_ref());
        plan.follow_ups.set(OFFERS, &event.to_ref(), &offers);
        let line = format!("↪️ {} passed on the seat.", rsvp_view::name(plan, &rsvp));
        thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
        plan.follow_ups.enqueue(&PassSeatsOn(event.to_ref()));
        Ok(())
    })
    .await?;
    let thanks =
        "Thank you. The seat goes to the next person. If your plans change, tell an organizer.";
    call.say(thanks).await
}

/// Returns the event and the RSVP of the caller's offer, and locks the event. Refuses if the offer
/// is not theirs or has ended.
fn open_offer(
    plan: &mut Plan,
    call: &Call,
    rsvp_ref: &RowRef<Rsvp>,
) -> Result<(Arc<Event>, Arc<Rsvp>)> {
    let person = people::own_record(plan, call)?;
    let rsvp = plan.records.require_row(rsvp_ref)?;
    if rsvp.person() != Some(person.id) {
        refuse!("This offer is not yours.");
    }
    let Some(event) = rsvp_rows::event_of(plan, &rsvp) else {
        refuse!("That event is no longer in Grist. `/rsvp upcoming` lists the others.");
    };
    plan.lock(&*event);
    find::refuse_if_cancelled(&event)?;
    let counted = rsvp_rows::of_person(plan, &event, person.id).unwrap_or(rsvp.clone());
    match counted.status() {
        RsvpStatus::Accepted => {
            refuse!(
                "You already have a seat. If your plans change, press **Withdraw** on the message that confirmed it."
            )
        }
        RsvpStatus::Waitlisted
            if waitlist::offers(plan, &event)?.is_open_to(rsvp_ref, plan.now()) =>
        {
            Ok((event, rsvp))
        }
        _ => refuse!("This offer has ended. If you still want a seat, please ask an organizer."),
    }
}

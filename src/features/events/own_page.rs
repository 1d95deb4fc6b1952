//! The coming events on a member's own page.

use super::buttons;
use super::choosing::find;
use super::rules::role::Role;
use super::rules::{rsvp_rows, waitlist};
use super::staff::offer;
use super::views::{readiness, view};
use crate::bot::pages::{Card, Section};
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

pub fn section(reader: &Reader, person: &Person) -> Result<Section> {
    let events = reader.records.events_from(reader.now() - TimeDelta::days(1), usize::MAX);
    let cards = events.iter().filter_map(|event| card(reader, event, person).transpose());
    Ok(Section {
        heading: "Coming events",
        if_empty: match person.is_vetted() {
            true => "No events are posted yet.",
            false => "Events are for members in good standing.",
        },
        cards: cards.collect::<Result<_>>()?,
    })
}

/// Returns an event's card for one person. Returns `None` if the event is over, or if it is not
/// open to the person and they have no RSVP or role there.
fn card(reader: &Reader, event: &Event, person: &Person) -> Result<Option<Card>> {
    let rsvp = rsvp_rows::of_person(reader, event, person.id);
    let rsvp = rsvp.filter(|rsvp| rsvp.status().awaits_news());
    let roles = Role::held_by(event, person);
    let is_open = person.is_vetted() && event.post().is_some() && find::is_ahead(reader, event);
    let is_over = event.span().is_some_and(|span| span.end <= reader.now());
    if is_over || (!is_open && rsvp.is_none() && roles.is_empty()) {
        return Ok(None);
    }
    let title = view::thread_name(reader, event);
    let mut text = format!("When: {}", view::when(reader, event));
    if event.cancelled() {
        return Ok(Some(Card { title, text, buttons: Vec::new() }));
    }
    let status = rsvp.as_ref().map(|rsvp| rsvp.status());
    let is_coming =
        person.is_vetted() && (status == Some(&RsvpStatus::Accepted) || !roles.is_empty());
    if is_coming {
        text += &format!("\nWhere: {}", view::place(reader, event));
        text.extend(
            (!event.notes().is_empty())
                .then(|| format!("\nNotes: {}", excerpt(event.notes(), 600))),
        );
    }
    if !event.prereqs().is_empty() {
        text += &format!("\nPrerequisites: {}", escape(&event.prereqs().join(", ")));
        text += &people::flags::as_lines(readiness::for_member(reader, event, person)?.as_slice());
    }

    let mut buttons = Vec::new();
    let event_ref = event.to_ref();
    if let Some(rsvp) = &rsvp {
        let offer_ends = offer_ends(reader, event, rsvp)?;
        text += &describe(reader, rsvp, offer_ends);
        if offer_ends.is_some() {
            buttons.push(buttons::TAKE_SEAT.control(
                "Take the seat",
                Style::Primary,
                rsvp.to_ref(),
            ));
            buttons.push(buttons::PASS_SEAT.control("Pass", Style::Plain, rsvp.to_ref()));
        }
        buttons.extend(
            is_open.then(|| buttons::RSVP.control("Change RSVP", Style::Plain, &event_ref)),
        );
        buttons.push(buttons::withdraw(event));
    } else if is_open {
        buttons.push(buttons::RSVP.control("RSVP", Style::Primary, &event_ref));
    }
    if !roles.is_empty() {
        text += &format!("\n\n**🧢 You are on the staff: {}.**", Role::titles(&roles, event));
        buttons.push(buttons::step_down(event));
    } else if offer::is_waiting(reader, event, person)? {
        text += "\n\n**🧢 You have offered to help.** An organizer will answer.";
        buttons.push(buttons::step_down(event));
    } else if is_open && !Role::open_at(reader, event).is_empty() {
        buttons.push(buttons::VOLUNTEER.control("Offer to help", Style::Plain, &event_ref));
    }
    if is_coming && event.starts().is_some() {
        buttons.push(buttons::ADD_TO_CALENDAR.control("Add to calendar", Style::Plain, &event_ref));
    }
    if !person.is_vetted() {
        text +=
            "\nYou get the location and a reminder only while you are a member in good standing.";
    }
    // Once the event has begun, the card has no buttons. A latecomer needs only the location.
    buttons.retain(|_| !event.has_begun(reader.now()));
    Ok(Some(Card { title, text, buttons }))
}

fn offer_ends(reader: &Reader, event: &Event, rsvp: &Rsvp) -> Result<Option<DateTime<Utc>>> {
    if *rsvp.status() != RsvpStatus::Waitlisted {
        return Ok(None);
    }
    Ok(waitlist::offers(reader, event)?.open_until(&rsvp.to_ref(), reader.now()))
}

fn describe(reader: &Reader, rsvp: &Rsvp, offer_ends: Option<DateTime<Utc>>) -> String {
    let standing = match (offer_ends, rsvp.status()) {
        (Some(ends), _) => format!("🪑 A seat is yours if you take it by {}.", reader.show(ends)),
        (_, RsvpStatus::Accepted) => "✅ You have a seat.".into(),
        (_, RsvpStatus::Waitlisted) => "⏳ You are on the waitlist.".into(),
        _ => "🙋 Your RSVP is in. You have no seat yet.".into(),
    };
    let mut text = format!("\n\n**{standing}**");
    for (heading, answer) in [("Borrowing", &*rsvp.gear().join(", ")), ("Guests", rsvp.guests())] {
        text.extend((!answer.is_empty()).then(|| format!("\n{heading}: {}", excerpt(answer, 200))));
    }
    text
}

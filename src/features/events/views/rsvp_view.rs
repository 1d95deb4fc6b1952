//! How messages name an RSVP, and what they say of it.

use crate::domain::dates::months_between;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::features::events::rules::prereqs::last_taken;
use crate::features::events::rules::rsvp_rows;
use crate::features::prelude::*;

/// Returns the name of a status, as organizers see it.
pub fn status(status: &RsvpStatus) -> String {
    let name = match status {
        RsvpStatus::Accepted => "Accepted",
        RsvpStatus::Waitlisted => "Waitlisted",
        RsvpStatus::Noted => "Interest Noted",
        RsvpStatus::Ignored => "Ignored",
        RsvpStatus::Dropped => "Withdrawn",
        _ if status.is_blank() => "Pending",
        _ if status.is_declined() => "Declined",
        RsvpStatus::Other(own) => own,
    };
    excerpt(name, 40)
}

/// Returns the name of a status, as its member sees it. "Ignored" is the organizers' private note,
/// so the member sees it as undecided.
pub fn status_for_member(status: &RsvpStatus) -> &'static str {
    match status {
        RsvpStatus::Accepted => "accepted",
        RsvpStatus::Waitlisted => "on the waitlist",
        RsvpStatus::Dropped => "withdrawn",
        _ if status.is_declined() => "declined",
        RsvpStatus::Noted | RsvpStatus::Ignored | RsvpStatus::Other(_) => "no seat yet",
    }
}

/// Returns the name that members see for an RSVP: the person's handle, or the name typed into the
/// form.
pub fn public_name(reader: &Reader, rsvp: &Rsvp) -> String {
    match (rsvp_rows::person_of(reader, rsvp), rsvp.submitted_name().trim()) {
        (Some(person), _) => people::name(&person),
        (None, "") => "unknown".into(),
        (None, typed) => excerpt(typed, 32),
    }
}

/// Returns the name that organizers see for an RSVP, which flags an RSVP that has no member.
pub fn name(reader: &Reader, rsvp: &Rsvp) -> String {
    match rsvp_rows::person_of(reader, rsvp) {
        Some(person) => people::name(&person),
        None => format!("UNMATCHED “{}”", public_name(reader, rsvp)),
    }
}

/// Returns a warning that names the RSVPs with no member, whom the bot cannot contact. It is empty
/// if every RSVP has a member.
pub fn unmatched_warning<'a>(
    reader: &Reader,
    rsvps: impl Iterator<Item = &'a Arc<Rsvp>>,
) -> String {
    let unmatched = rsvps.filter(|rsvp| rsvp_rows::person_of(reader, rsvp).is_none());
    let name = |rsvp: &Arc<Rsvp>| match rsvp.submitted_name().trim() {
        "" => format!("the RSVP in Grist row {}", rsvp.id),
        _ => public_name(reader, rsvp),
    };
    let names: Vec<String> = unmatched.map(name).collect();
    if names.is_empty() {
        return String::new();
    }
    format!("\n⚠️ Unmatched, so please tell them yourself: {}", names.join(", "))
}

pub fn months_since_vetted(reader: &Reader, person: &Person) -> Option<i32> {
    let history = people::statuses_of(reader, person.id);
    let vetted =
        history.iter().find(|action| action.status() == Some(&Status::Vetted))?.effective()?;
    Some(months_between(reader.day_of(vetted), reader.today()))
}

/// Returns what an organizer needs to know before deciding on an RSVP, with one fact on each line.
pub fn background(reader: &Reader, event: &Event, rsvp: &Rsvp) -> Vec<String> {
    let mut lines = match rsvp_rows::person_of(reader, rsvp) {
        Some(person) => experience(reader, event, &person),
        None => Vec::new(),
    };
    let gear = rsvp.gear().join(", ");
    for (heading, text) in [("Gear", &*gear), ("Notes", rsvp.notes()), ("Guests", rsvp.guests())] {
        if !text.is_empty() {
            lines.push(format!("{heading}: {}", excerpt(text, 1000)));
        }
    }
    lines
}

fn experience(reader: &Reader, event: &Event, person: &Person) -> Vec<String> {
    let mut lines = Vec::new();
    for kind in event.kinds() {
        let last = last_taken(reader, person, kind).map_or("never".into(), show_day);
        lines.push(format!("Last took {}: {last}", excerpt(kind, 30)));
    }
    let prereqs = event.prereqs().iter().map(|kind| match last_taken(reader, person, kind) {
        Some(day) => format!("✅ {} ({})", excerpt(kind, 30), show_day(day)),
        None => format!("⚠️ missing {}", excerpt(kind, 30)),
    });
    lines.push(format!("Prerequisites: {}", list_or(prereqs, "none needed")));
    let months = months_since_vetted(reader, person);
    let months = months.map_or("unknown".into(), |months| months.to_string());
    lines.push(format!("Months since vetted: {months}"));
    if !person.is_vetted() {
        lines.push(format!("⚠️ Status: {}", people::status_name_for_organizers(person)));
    }
    match person.dues_current() {
        Some(false) if people::doubt_about_dues(reader, person).is_some() => {
            lines.push("Dues: unknown".into())
        }
        Some(false)
            if reader.records.has(person::DUES_EXPIRATION)
                && person.dues_expiration().is_none() =>
        {
            lines.push("⚠️ There are no dues on record".into())
        }
        Some(false) => lines.push("⚠️ Dues have lapsed".into()),
        None if reader.records.has(person::DUES_CURRENT) => lines.push("Dues: unknown".into()),
        _ => {}
    }
    lines
}

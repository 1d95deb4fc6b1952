//! An event's RSVPs by status, for `/rsvp list` and the pinned post.

use std::collections::BTreeSet;

use super::{readiness, rsvp_view, view};
use crate::domain::rsvp::{Gear, RsvpStatus};
use crate::features::events::rules::rsvp_rows::Numbered;
use crate::features::events::rules::{prereqs, rsvp_rows, waitlist};
use crate::features::prelude::*;

const NEW_FOR_MONTHS: i32 = 2;

pub struct Listing {
    numbered: Vec<Numbered>,
    pub undecided_and_accepted: String,
    pub ignored_and_withdrawn: String,
    pub legend: String,
}

impl Listing {
    pub fn of(reader: &Reader, event: &Event) -> Result<Self> {
        let numbered = rsvp_rows::numbered(reader, event)?;
        let group = |status: RsvpStatus| group(reader, event, &numbered, &status);
        let pending = RsvpStatus::Other("".into());
        let live =
            [RsvpStatus::Accepted, RsvpStatus::Waitlisted, RsvpStatus::Noted, pending].map(group);
        // A status that the chapter made up, such as "no show", is a group of its own.
        let statuses = numbered.iter().map(|entry| entry.rsvp.status());
        let own = statuses.filter(|status| {
            matches!(status, RsvpStatus::Other(_)) && !status.is_blank() && status.is_live()
        });
        let own: BTreeSet<&str> = own.map(RsvpStatus::name).collect();
        let live =
            live.concat() + &String::from_iter(own.into_iter().map(RsvpStatus::named).map(group));
        Ok(Self {
            undecided_and_accepted: if live.is_empty() { "No RSVPs yet.\n".into() } else { live },
            ignored_and_withdrawn: [
                RsvpStatus::declined(),
                RsvpStatus::Ignored,
                RsvpStatus::Dropped,
            ]
            .map(group)
            .concat(),
            legend: legend(event),
            numbered,
        })
    }

    /// Returns the notes and guests of the live RSVPs, each cut to `most` characters.
    pub fn footnotes(&self, most: usize) -> String {
        let mut notes = String::new();
        for Numbered { number, rsvp } in &self.numbered {
            for (heading, text) in [("", rsvp.notes()), ("Guests: ", rsvp.guests())] {
                if rsvp.status().is_live() && !text.is_empty() {
                    notes += &format!("`{number}` {heading}{}\n", excerpt(text, most));
                }
            }
        }
        if notes.is_empty() { notes } else { format!("**Notes**\n{notes}") }
    }
}

/// Returns the heading and the lines for the RSVPs with one status, or an empty string if there are
/// none.
fn group(reader: &Reader, event: &Event, numbered: &[Numbered], status: &RsvpStatus) -> String {
    let counted = rsvp_rows::one_per_person(reader, event);
    let mut entries: Vec<&Numbered> =
        numbered.iter().filter(|entry| entry.rsvp.status() == status).collect();
    if *status == RsvpStatus::Waitlisted {
        let queue = waitlist::in_order(reader, event);
        entries.sort_by_key(|entry| {
            queue.iter().position(|rsvp| rsvp.id == entry.rsvp.id).unwrap_or(usize::MAX)
        });
    }
    let mut people = 0;
    let mut lines = String::new();
    for Numbered { number, rsvp } in entries {
        let is_counted = counted.iter().any(|other| other.id == rsvp.id);
        people += usize::from(is_counted);
        let remark = if is_counted { "" } else { " (a second row, which does not count)" };
        lines += &format!("`{number}` {}{remark}\n", line(reader, event, rsvp));
    }
    if lines.is_empty() {
        return lines;
    }
    format!("**{} ({people})**\n{lines}", rsvp_view::status(status))
}

fn line(reader: &Reader, event: &Event, rsvp: &Rsvp) -> String {
    let person = rsvp_rows::person_of(reader, rsvp);
    let months = person.as_ref().and_then(|person| rsvp_view::months_since_vetted(reader, person));
    let mut symbols = String::new();
    if let Some(person) = &person {
        match person.is_tog() {
            Some(true) => symbols += "^",
            None if reader.records.has(person::IS_TOG) => symbols += "^?",
            _ => {}
        }
        if event.kinds().iter().any(|kind| prereqs::last_taken(reader, person, kind).is_some()) {
            symbols += "º";
        }
        if months.is_some_and(|months| months < NEW_FOR_MONTHS) {
            symbols += "~";
        }
    }
    symbols.extend(rsvp.gear().iter().map(|gear| Gear::named(gear).symbol()));

    let mut line = rsvp_view::name(reader, rsvp);
    if !symbols.is_empty() {
        line += &format!(" {symbols}");
    }
    if let Some(months) = months {
        line += &format!(" [{months} mo]");
    }
    if let Some(person) = person.as_ref().filter(|_| rsvp.status().is_live())
        && let kinds = prereqs::not_taken(reader, event, person)
        && !kinds.is_empty()
    {
        let is_waived = prereqs::unmet(reader, event, rsvp).is_ok_and(|it| it.is_empty());
        let waived = if is_waived { " (waived)" } else { "" };
        line += &format!(" ⚠️ no {}{waived}", readiness::either_of(&kinds));
    }
    if let Some(person) = person.filter(|person| !person.is_vetted()) {
        line += &format!(" ⛔ {}", people::status_name_for_organizers(&person));
    }
    line
}

fn legend(event: &Event) -> String {
    let gear =
        Gear::NAMES.iter().map(|name| format!("{} needs {name}\n", Gear::named(name).symbol()));
    format!(
        "**Legend**\n^ toucher of grass\nº has taken {} before\n~ joined <2mo ago\n{}[n mo] = months since vetted",
        escape(&view::kind(event)),
        gear.collect::<String>()
    )
}

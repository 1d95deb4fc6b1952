//! The lines of a forum post that the bot keeps current. Each line begins with a bold heading, and
//! is replaced only when its own value changes, so an organizer's other edits stay.

use serde_tuple::Serialize_tuple;

use super::{rsvp_view, view};
use crate::discord::Embed;
use crate::discord::text::width;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::rules::role::Role;
use crate::features::events::rules::timing::Timing;
use crate::features::events::rules::{rsvp_rows, waitlist};
use crate::features::prelude::*;

/// The room for names on one line. Names that do not fit are counted, as in "and 3 more".
const ROLE_WIDTH: usize = 220;
const RSVP_WIDTH: usize = 600;

#[derive(Serialize_tuple)]
pub struct Line {
    /// The name of the template's placeholder that this line fills.
    pub placeholder: &'static str,
    pub text: String,
}

pub fn all(reader: &Reader, event: &Event) -> Vec<Line> {
    let when = match event.starts().map(|starts| starts.timestamp()) {
        _ if event.cancelled() => "❌ Cancelled".into(),
        // Discord shows `<t:…>` timestamps in each reader's own time zone.
        Some(starts) => format!("<t:{starts}:F>{} (<t:{starts}:R>)", until(event)),
        None => "TBD".into(),
    };
    let prereqs = list_or(event.prereqs().iter().map(|kind| excerpt(kind, 30)), "none");
    let accepted = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted);
    let names = |rsvps: Vec<Arc<Rsvp>>| {
        let names = rsvps.iter().map(|rsvp| rsvp_view::public_name(reader, rsvp));
        names_that_fit(names.collect(), RSVP_WIDTH, "nobody yet")
    };
    let line = |placeholder, text| Line { placeholder, text };
    let mut lines = vec![
        line("when", format!("**When:** {when}")),
        line("where", format!("**Where:** {}", view::place(reader, event))),
        line("prereqs", format!("**Prerequisites:** {prereqs}")),
        line("seats", seats(reader, event)),
        line("rsvps", format!("**Accepted:** {}", names(accepted))),
        line("rsvps", format!("**Waitlist:** {}", names(waitlist::in_order(reader, event)))),
    ];
    lines.extend(role_lines(reader, event).map(|text| line("roles", text)));
    lines
}

fn until(event: &Event) -> String {
    let timing = Timing::of(event);
    let style = if timing.length < Some(TimeDelta::hours(15)) { 't' } else { 'F' };
    timing.ends().map_or(String::new(), |ends| format!(" to <t:{}:{style}>", ends.timestamp()))
}

pub fn seats(reader: &Reader, event: &Event) -> String {
    let taken = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted).len();
    let waiting = rsvp_rows::with_status(reader, event, RsvpStatus::Waitlisted).len();
    let of = event.seats().map_or(String::new(), |seats| format!(" of {seats}"));
    format!("**Seats:** {taken}{of} taken, {waiting} waiting")
}

pub fn role_lines(reader: &Reader, event: &Event) -> [String; 4] {
    Role::ALL.map(|role| {
        let names = role.holders(event).iter().map(|id| people::name_by_id(reader, *id));
        let names = names_that_fit(names.collect(), ROLE_WIDTH, "open");
        format!("**{}:** {names}", role.heading(event))
    })
}

fn names_that_fit(mut names: Vec<String>, room: usize, otherwise: &str) -> String {
    let total = names.len();
    let mut used = 0;
    names.retain(|name| {
        used += width(name) + ", ".len();
        used <= room
    });
    if names.len() < total {
        names.push(format!("and {} more", total - names.len()));
    }
    list_or(names, otherwise)
}

/// Puts `line` in place of the line that has the same heading. If an organizer deleted that line,
/// or the template never had it, nothing is added.
pub fn replace(blocks: &mut [Embed], line: &str) {
    for block in blocks {
        let lines =
            block.text.lines().map(|old| if have_same_heading(old, line) { line } else { old });
        block.text = lines.collect::<Vec<_>>().join("\n");
    }
}

pub fn have_same_heading(left: &str, right: &str) -> bool {
    heading(left).is_some() && heading(left) == heading(right)
}

fn heading(line: &str) -> Option<&str> {
    let heading = line.strip_prefix("**")?.split_once(":**")?.0;
    Some(if heading == "Match Director" { "Instructors" } else { heading })
}

/// Whether an edit changes the When line or the Where line. Such an edit needs a warning, because
/// other messages take the time and the place from Grist.
pub fn changes_time_or_place(before: &str, after: &str) -> bool {
    before
        .lines()
        .filter(|line| matches!(heading(line), Some("When" | "Where")))
        .any(|old| !after.lines().any(|line| line == old))
}

/// Whether the blocks would still fit with every list of names at its longest.
pub fn leaves_room(blocks: &[Embed]) -> bool {
    let longest = |line: &str| match heading(line) {
        Some("Accepted" | "Waitlist") => RSVP_WIDTH + 30,
        Some("Greeter" | "Instructors" | "TAs" | "Medic") => ROLE_WIDTH + 35,
        Some("When" | "Seats") => 75,
        _ => 0,
    };
    let grown = |block: &Embed| {
        let growth = block.text.lines().map(|line| longest(line).saturating_sub(width(line)));
        Embed { text: block.text.clone() + &" ".repeat(growth.sum()), ..block.clone() }
    };
    Message::fits(&blocks.iter().map(grown).collect::<Vec<_>>())
}

//! The lines of a forum post that the bot keeps current. Each begins with its bold heading, and
//! is replaced only when its own value changes, so all that an organizer edited stays.

use super::Role;
use crate::discord::Embed;
use crate::discord::text::width;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// Room for the names on one line; the rest are counted.
const ROLE_WIDTH: usize = 220;
const RSVP_WIDTH: usize = 600;

/// The lines, by the placeholder that puts them in a template.
pub fn lines(bot: &Bot, event: &Event) -> Vec<(&'static str, String)> {
    let when = match event.starts.map(|starts| starts.timestamp()) {
        _ if event.cancelled => "❌ Cancelled".into(),
        // Discord shows these in each reader's own time zone.
        Some(starts) => format!("<t:{starts}:F> (<t:{starts}:R>)"),
        None => "TBD".into(),
    };
    let with = |status| {
        names(
            bot.rsvps_with(event, &status).iter().map(|rsvp| bot.guest_name(rsvp)),
            RSVP_WIDTH,
            "nobody yet",
        )
    };
    let mut lines = vec![
        ("when", format!("**When:** {when}")),
        ("where", format!("**Where:** {}", bot.place(event))),
        (
            "prereqs",
            format!(
                "**Prerequisites:** {}",
                list_or(event.prereqs.iter().map(|kind| excerpt(kind, 30)), "none")
            ),
        ),
        ("seats", seats(bot, event)),
        ("rsvps", format!("**Accepted:** {}", with(RsvpStatus::Accepted))),
        ("rsvps", format!("**Waitlist:** {}", with(RsvpStatus::Waitlisted))),
    ];
    lines.extend(role_lines(bot, event).map(|line| ("roles", line)));
    lines
}

pub fn seats(bot: &Bot, event: &Event) -> String {
    let [taken, waiting] = [RsvpStatus::Accepted, RsvpStatus::Waitlisted]
        .map(|status| bot.rsvps_with(event, &status).len());
    let of = event.seats().map_or(String::new(), |seats| format!(" of {seats}"));
    format!("**Seats:** {taken}{of} taken, {waiting} waiting")
}

pub fn role_lines(bot: &Bot, event: &Event) -> [String; 4] {
    Role::ALL.map(|role| {
        let holders = role.holders(event).iter().map(|id| bot.name_of(*id));
        format!("**{}:** {}", role.heading(event), names(holders, ROLE_WIDTH, "open"))
    })
}

fn names(mut names: impl ExactSizeIterator<Item = String>, room: usize, otherwise: &str) -> String {
    let (total, mut used) = (names.len(), 0);
    let shown: Vec<String> = names
        .by_ref()
        .take_while(|name| {
            used += width(name) + 2;
            used <= room
        })
        .collect();
    let more = (shown.len() < total).then(|| format!("and {} more", total - shown.len()));
    list_or(shown.into_iter().chain(more), otherwise)
}

/// Puts `line` in place of the one with its heading. If an organizer deleted that, or the template
/// never had it, the line stays out.
pub fn replace(blocks: &mut [Embed], line: &str) {
    for block in blocks {
        let lines = block.text.lines().map(|old| {
            if heading(old).is_some() && heading(old) == heading(line) { line } else { old }
        });
        block.text = lines.collect::<Vec<_>>().join("\n");
    }
}

fn heading(line: &str) -> Option<&str> {
    let heading = line.strip_prefix("**")?.split_once(":**")?.0;
    Some(if heading == "Match Director" { "Instructors" } else { heading })
}

/// Whether an edit rewrote a time or a place, which other messages take from Grist.
pub fn changes_facts(before: &str, after: &str) -> bool {
    let mut facts = before.lines().filter(|line| matches!(heading(line), Some("When" | "Where")));
    facts.any(|fact| !after.lines().any(|line| line == fact))
}

/// Whether the blocks would still fit with every list of names at its longest.
pub fn leaves_room(blocks: &[Embed]) -> bool {
    let growth = |line: &str| match heading(line) {
        Some("Accepted" | "Waitlist") => (RSVP_WIDTH + 30).saturating_sub(width(line)),
        Some("Greeter" | "Instructors" | "TAs" | "Medic") => {
            (ROLE_WIDTH + 35).saturating_sub(width(line))
        }
        Some("When" | "Seats") => 60_usize.saturating_sub(width(line)),
        _ => 0,
    };
    let grown = |block: &Embed| Embed {
        text: block.text.clone() + &" ".repeat(block.text.lines().map(growth).sum()),
        ..block.clone()
    };
    Message::fits(&Vec::from_iter(blocks.iter().map(grown)))
}

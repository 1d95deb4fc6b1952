//! An event's RSVPs by status, for `/rsvp list` and the pinned post.

use super::facts::Numbered;
use crate::domain::rsvp::Gear;
use crate::features::prelude::*;

const NEW_FOR_MONTHS: i32 = 2;

pub struct Listing {
    numbered: Numbered,
    pub undecided_and_accepted: String,
    pub ignored_and_withdrawn: String,
    pub legend: String,
}

impl Listing {
    pub fn of(bot: &Bot, event: &Event) -> Result<Self> {
        let numbered = bot.numbered(event)?;
        let group = |heading: &&str| {
            let members = numbered.iter().filter(|(_, rsvp)| rsvp.standing() == *heading);
            let lines: Vec<String> = members
                .map(|(number, rsvp)| format!("`{number}` {}\n", line(bot, event, rsvp)))
                .collect();
            if lines.is_empty() {
                String::new()
            } else {
                format!("**{heading} ({})**\n{}", lines.len(), lines.concat())
            }
        };
        let live: String =
            ["Accepted", "Waitlisted", "Interest Noted", "Pending"].iter().map(group).collect();
        Ok(Self {
            undecided_and_accepted: if live.is_empty() { "No RSVPs yet.\n".into() } else { live },
            ignored_and_withdrawn: ["Ignored", "Withdrawn"].iter().map(group).collect(),
            legend: legend(event),
            numbered,
        })
    }

    /// The notes and guests of the RSVPs that stand, each cut to `most`.
    pub fn footnotes(&self, most: usize) -> String {
        let mut notes = String::new();
        for (number, rsvp) in self.numbered.iter().filter(|(_, rsvp)| rsvp.status.is_live()) {
            for (heading, text) in [("", &rsvp.notes), ("Guests: ", &rsvp.guests)]
                .into_iter()
                .filter(|(_, text)| !text.is_empty())
            {
                notes += &format!("`{number}` {heading}{}\n", excerpt(text, most));
            }
        }
        if notes.is_empty() { notes } else { format!("**Notes**\n{notes}") }
    }
}

fn line(bot: &Bot, event: &Event, rsvp: &Rsvp) -> String {
    let (mut marks, mut months) = (String::new(), None);
    if let Some(person) = bot.person_of(rsvp) {
        months = bot.months_since_vetted(&person);
        let flags = [
            (person.is_tog == Some(true), "^"),
            (event.kinds.iter().any(|kind| bot.last_taken(&person, kind).is_some()), "º"),
            (months.is_some_and(|months| months < NEW_FOR_MONTHS), "~"),
        ];
        marks.extend(flags.into_iter().filter(|(applies, _)| *applies).map(|(_, mark)| mark));
    }
    marks.extend(rsvp.gear.iter().map(|gear| Gear::named(gear).symbol()));
    let parts = [
        bot.rsvp_name(rsvp),
        marks,
        months.map_or(String::new(), |months| format!("[{months} mo]")),
    ];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

fn legend(event: &Event) -> String {
    let gear =
        Gear::NAMES.iter().map(|name| format!("{} needs {name}\n", Gear::named(name).symbol()));
    format!(
        "**Legend**\n^ toucher of grass\nº has taken {} before\n~ joined <2mo ago\n{}[n mo] = months since vetted",
        escape(&event.kind()),
        gear.collect::<String>()
    )
}

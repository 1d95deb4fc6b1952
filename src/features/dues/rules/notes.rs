//! The lines in a donation's notes that say how it was matched, and who changed what.
//!
//! They are in Grist, so what a person decided is known even after a lost journal. Their words are
//! therefore part of what the bot has stored.

use crate::domain::donors::Clue;
use crate::features::prelude::*;

const CLUES: [Clue; 3] = [Clue::Email, Clue::Name, Clue::Order];

pub fn matched_by(clue: Clue) -> &'static str {
    match clue {
        Clue::Email => "Matched by email.",
        Clue::Name => "Matched by name.",
        Clue::Order => "Matched by its order.",
    }
}

/// How the bot matched it, unless someone has linked it since with a command.
pub fn clue_of(row: &Donation) -> Option<Clue> {
    CLUES.into_iter().find(|clue| row.notes().contains(matched_by(*clue)))
}

pub fn without_clue(notes: &str) -> String {
    let notes =
        CLUES.iter().fold(notes.to_owned(), |notes, clue| notes.replace(matched_by(*clue), ""));
    notes.trim_start().into()
}

pub fn with_clue(notes: &str, clue: Clue) -> String {
    format!("{}\n{}", matched_by(clue), without_clue(notes)).trim_end().into()
}

/// What a person can do to a donation with a command.
#[derive(Clone, Copy)]
pub enum Act {
    Link,
    Unlink,
    Refund,
    UndoRefund,
    Amount,
    Date,
    Effective,
    Kind,
    Days,
    Restack,
    Same,
    Receipt,
}

impl Act {
    fn words(self) -> &'static str {
        match self {
            Self::Link => "linked it to",
            Self::Unlink => "unlinked it from",
            Self::Refund => "marked it as refunded",
            Self::UndoRefund => "took back the refund",
            Self::Amount => "changed the amount",
            Self::Date => "changed the date",
            Self::Effective => "set the effective date to",
            Self::Kind => "changed the type",
            Self::Days => "changed the days covered",
            Self::Restack => "had the effective date recomputed",
            Self::Same => "took it for the charge of",
            Self::Receipt => "added a receipt",
        }
    }

    /// `notes` with a dated line that says that the caller did this.
    pub fn noted(self, chapter: &Chapter, caller: &Caller, notes: &str, detail: &str) -> String {
        let line = people::notes::line(chapter, caller, &format!("{} {detail}", self.words()));
        people::notes::with_line(notes, &line)
    }

    /// The detail of the latest such line, if there is one.
    pub fn latest_in(self, row: &Donation) -> Option<&str> {
        let (_, rest) = row.notes().rsplit_once(&format!("]: {}", self.words()))?;
        Some(rest.lines().next().unwrap_or_default().trim())
    }

    pub fn was_done_to(self, row: &Donation) -> bool {
        self.latest_in(row).is_some()
    }
}

//! The lines that the bot adds to a donation's notes. They are for people, who may type over them.
//!
//! Rules go by [`Provenance`], which [`Notes`] keeps in step with those lines.

use super::provenance::{Act, CLUES, PROVENANCE, Provenance, matched_by};
use crate::domain::donors::Clue;
use crate::features::prelude::*;

const REMARK: &str = "Note: ";

/// Returns a dated line which says that the caller did `act`.
pub fn line(chapter: &Chapter, caller: &Caller, act: Act, detail: &str) -> String {
    people::notes::line(chapter, caller, &format!("{} {detail}", act.words()))
}

/// Returns a dated line for what the caller has typed as a note, unless that is blank.
pub fn remark(chapter: &Chapter, caller: &Caller, typed: Option<&str>) -> Option<String> {
    let text = typed.map(|typed| label(typed, 300)).filter(|text| !text.is_empty())?;
    Some(people::notes::line(chapter, caller, &format!("{REMARK}{text}")))
}

/// Returns the text of the latest note that [`remark`] made.
pub fn latest_remark(row: &Donation) -> Option<&str> {
    row.notes().lines().rev().find_map(|line| line.split_once("]: ")?.1.strip_prefix(REMARK))
}

/// A donation's notes and its provenance, as a plan will leave them.
#[derive(Default)]
pub struct Notes {
    pub text: String,
    pub provenance: Provenance,
    before: Provenance,
}

impl Notes {
    pub fn of(chapter: &Chapter, row: &Donation) -> Result<Self> {
        let provenance = Provenance::of(chapter, row)?;
        Ok(Self { text: row.notes().into(), before: provenance.clone(), provenance })
    }

    /// Records how the donation was matched. `None` means that a person has linked or unlinked it.
    pub fn set_clue(&mut self, clue: Option<Clue>) {
        self.provenance.clue = clue;
        let rest =
            CLUES.iter().fold(self.text.clone(), |text, it| text.replace(matched_by(*it), ""));
        self.text = match clue {
            Some(clue) => format!("{}\n{}", matched_by(clue), rest.trim_start()).trim_end().into(),
            None => rest.trim_start().into(),
        };
    }

    pub fn add(&mut self, chapter: &Chapter, caller: &Caller, act: Act, detail: &str) {
        self.text = people::notes::with_line(&self.text, &line(chapter, caller, act, detail));
        self.provenance.acts.insert(act);
        self.provenance.corrected_by = caller.user.name.clone();
    }

    /// Adds any change of provenance to `batch`, and returns the text for the notes cell.
    pub fn finish(self, batch: &mut Batch, row: &RowRef<Donation>) -> String {
        if self.provenance != self.before {
            batch.set(PROVENANCE, row, &self.provenance);
        }
        self.text
    }
}

//! What an import would do with each row, and the officer's answers to its questions.

use std::collections::BTreeMap;

use strum::{AsRefStr, EnumString};

use super::entries::Entry;
use crate::discord::File;
use crate::features::prelude::*;
use crate::spreadsheet;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, AsRefStr)]
#[strum(serialize_all = "lowercase")]
pub enum Verdict {
    New,
    Changed,
    Unchanged,
    /// The row may be someone who is already known, so it is left out until the officer has
    /// decided.
    Doubtful,
    Unreadable,
    /// No import may add this person.
    Skipped,
    /// An earlier national list had this person, but the new list does not.
    Dropped,
}

impl Verdict {
    pub const ALL: [Self; 7] = [
        Self::New,
        Self::Changed,
        Self::Unchanged,
        Self::Doubtful,
        Self::Unreadable,
        Self::Skipped,
        Self::Dropped,
    ];

    pub fn needs_a_decision(self) -> bool {
        matches!(self, Self::Doubtful | Self::Unreadable)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, AsRefStr, EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Answer {
    Same,
    Different,
}

#[derive(Default)]
pub struct Answers {
    /// Whether each doubtful line is the person whom it resembles.
    pub by_line: BTreeMap<usize, Answer>,
    /// Whether a national list leaves out some members on purpose.
    pub is_partial: Option<bool>,
}

#[derive(Clone, Serialize)]
pub struct Question {
    pub text: String,
    /// Whether the officer may answer that the row is the same person. This is false if the row
    /// resembles several people, or someone who was erased.
    pub may_be_the_same: bool,
}

/// One row of the preview. All its text is plain.
#[derive(Serialize)]
pub struct Line {
    /// The row's line in the file, or 0 for someone who has no line in a file.
    pub line: usize,
    pub name: String,
    pub verdict: Verdict,
    pub reason: String,
    /// The question stays once it has been answered, so that the answer can be changed.
    pub question: Option<Question>,
}

impl Line {
    pub(super) fn new(entry: &Entry, verdict: Verdict, reason: impl Into<String>) -> Self {
        Self {
            line: entry.line,
            name: entry.shown_name(),
            verdict,
            reason: reason.into(),
            question: None,
        }
    }
}

pub(super) const WAS_ERASED: &str = "This person was erased, so no import brings them back.";
pub(super) const NAMESAKE_WAS_ERASED: &str = "Someone who was erased had this name.";

#[derive(Default, Serialize)]
pub struct Preview {
    pub lines: Vec<Line>,
    pub notes: Vec<String>,
    /// A sentence on how many people a national list lacks, if it lacks so many that it may be
    /// partial.
    pub missing: Option<String>,
    /// Whether this is the rest of an import that stopped part-way.
    pub is_a_continuation: bool,
}

impl Preview {
    pub fn with(&self, verdict: Verdict) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(move |line| line.verdict == verdict)
    }

    pub fn has_work(&self) -> bool {
        let changes = |line: &Line| {
            matches!(line.verdict, Verdict::New | Verdict::Changed | Verdict::Dropped)
        };
        self.is_a_continuation || self.lines.iter().any(changes)
    }

    /// Counts the rows that would be left out for want of a decision, such as `2 doubtful rows`.
    pub fn undecided(&self) -> Option<String> {
        let counts = Verdict::ALL
            .into_iter()
            .filter(|it| it.needs_a_decision())
            .map(|it| (it, self.with(it).count()));
        let counts = counts
            .filter(|(_, rows)| *rows > 0)
            .map(|(it, rows)| count(rows, &format!("{} row", it.as_ref())));
        Some(Vec::from_iter(counts).join(" and ")).filter(|text| !text.is_empty())
    }

    /// Returns a digest of the preview. An import is stored only if a fresh preview has the same
    /// digest as the preview that the officer accepted.
    pub fn digest(&self) -> String {
        digest(&self.lines.iter().map(digest).chain([digest(&self.missing)]).collect::<String>())
    }

    pub(super) fn as_a_file(&self) -> Result<File> {
        let row = |Line { line, name, verdict, reason, .. }: &Line| {
            let line = if *line == 0 { String::new() } else { line.to_string() };
            [line, spreadsheet::text(name), verdict.as_ref().into(), spreadsheet::text(reason)]
        };
        let content =
            spreadsheet::csv(["Line", "Name", "Result", "Reason"], self.lines.iter().map(row))?;
        Ok(File { name: "import-preview.csv".into(), kind: "text/csv", content: content.into() })
    }
}

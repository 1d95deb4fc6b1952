//! What a command or a job decides to write.

use std::collections::BTreeSet;
use std::ops::Deref;

use super::Reader;
use super::locks::Locks;
use crate::journal::Batch;
use crate::records::{Change, Referable};

/// A reader that can also decide a write. A closure may run several times, each with an empty plan.
pub(crate) struct Plan {
    pub reader: Reader,
    pub change: Change,
    /// They are stored if and only if the change is.
    pub follow_ups: Batch,
    /// They are taken in one order, so that two plans cannot each wait for the other.
    pub(super) locks: BTreeSet<String>,
    pub(super) subjects: BTreeSet<String>,
    /// The caller must agree to these first.
    pub(super) questions: Vec<String>,
    /// Whether it changed anything before its facts were added.
    pub(super) has_own_change: bool,
    pub(super) has_facts: bool,
}

impl Deref for Plan {
    type Target = Reader;

    fn deref(&self) -> &Reader {
        &self.reader
    }
}

impl Plan {
    /// Only a plan that the bot lends is ever stored. This one serves to preview a write.
    pub fn new(reader: &Reader) -> Self {
        Self {
            reader: reader.clone(),
            change: Change::default(),
            follow_ups: Batch::default(),
            locks: BTreeSet::new(),
            subjects: BTreeSet::new(),
            questions: Vec::new(),
            has_own_change: false,
            has_facts: false,
        }
    }

    /// No other plan that locks this row is made between this one's reading and its write.
    pub fn lock<R: Referable>(&mut self, row: &R) {
        self.locks.insert(Locks::name_of(row.id()));
        self.concerns(row);
    }

    /// Locks what is not one row, such as a row that does not exist yet.
    pub fn lock_named(&mut self, name: impl Into<String>) {
        self.locks.insert(name.into());
    }

    /// A command is refused if, after a question or a wait, its plan concerns other rows.
    pub fn concerns<R: Referable>(&mut self, row: &R) {
        self.subjects.insert(row.to_ref().to_string());
    }

    /// Has the caller agree to a warning first.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.ask(format!("⚠️ {}", warning.into()));
    }

    /// Has the caller agree to something that is no cause for alarm.
    pub fn ask(&mut self, question: impl Into<String>) {
        self.questions.push(question.into());
    }
}

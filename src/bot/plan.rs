//! What a command or a job decides to write.

use std::collections::BTreeSet;
use std::ops::Deref;

use serenity::all::UserId;

use super::Reader;
use super::locks::Locks;
use crate::domain::history::Topic;
use crate::error::{Result, refuse};
use crate::journal::Batch;
use crate::records::tables::{Person, PersonId, UndoRecord, undo};
use crate::records::{Change, Referable, RowRef};

/// A rule that sees every plan before the plan is stored, and may add to it or refuse it.
pub(super) type WriteRule = fn(&mut Plan) -> Result<()>;

/// A family's handler that takes a person out of their seats, roles and duties. It returns a line
/// about each.
pub(super) type Release = fn(&mut Plan, &Person) -> Result<Vec<String>>;

/// Who asked for a write, and how. By default, the bot acts by itself.
#[derive(Clone, Default)]
pub(crate) struct Asker {
    /// The caller's Discord account. It is `None` for the bot itself, for a member on a page, and
    /// for the admin's command line.
    pub user: Option<UserId>,
    /// The person who is on their own page.
    pub person: Option<RowRef<Person>>,
    /// The name of the command. It is `None` for a button.
    pub command: Option<String>,
}

/// A reader that can also decide a write. A closure may run several times, each with an empty plan.
pub(crate) struct Plan {
    pub reader: Reader,
    pub change: Change,
    /// The jobs and marks that are stored if and only if the change is stored.
    pub follow_ups: Batch,
    pub asker: Asker,
    /// Extra entries for the history table, for actions that the changed cells do not show.
    pub also_does: Vec<(PersonId, Topic, String)>,
    /// Whether the plan is one part of an import, or of undoing an import. Such a plan changes no
    /// roles and logs no line for each person. The importer tells the moderators, and runs the
    /// watchers, after the last part.
    pub is_part_of_a_list: bool,
    /// Why the caller makes the change, in their own words. It goes in the history.
    pub reason: Option<String>,
    /// The accounts that the plan would bar, take out of the membership or unlink. The plan is
    /// refused if any of them has a higher tier than the caller.
    pub shuts_out: BTreeSet<UserId>,
    /// The accounts that the roster could no longer bar, because the plan erases their person or
    /// unlinks a barred person. The plan is refused if any of them has an officer's role.
    pub loses_track_of: BTreeSet<UserId>,
    /// The names of the locks that the plan needs. Locks are taken in sorted order, so that two
    /// plans cannot deadlock.
    pub(super) locks: BTreeSet<String>,
    pub(super) subjects: BTreeSet<String>,
    /// The warnings and questions that the caller must agree to before the write.
    pub(super) questions: Vec<String>,
    /// Whether the plan changed any cell before the cells of its facts were added.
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
    /// Makes an empty plan, for previewing a write. Only the plan that `Bot::write` passes to its
    /// closure is ever stored.
    pub fn new(reader: &Reader) -> Self {
        Self {
            reader: reader.clone(),
            change: Change::default(),
            follow_ups: Batch::default(),
            asker: Asker::default(),
            also_does: Vec::new(),
            is_part_of_a_list: false,
            reason: None,
            shuts_out: BTreeSet::new(),
            loses_track_of: BTreeSet::new(),
            locks: BTreeSet::new(),
            subjects: BTreeSet::new(),
            questions: Vec::new(),
            has_own_change: false,
            has_facts: false,
        }
    }

    /// Locks a row, so that no other plan which locks the row runs between this plan's read and its
    /// write.
    pub fn lock<R: Referable>(&mut self, row: &R) {
        self.locks.insert(Locks::name_of(row.id()));
        self.concerns(row);
    }

    /// Locks something other than an existing row, such as a row that is about to be added.
    pub fn lock_named(&mut self, name: impl Into<String>) {
        self.locks.insert(name.into());
    }

    /// Notes that the plan is about this row. A command is refused if, after a question or a wait,
    /// its plan is about different rows.
    pub fn concerns<R: Referable>(&mut self, row: &R) {
        self.subjects.insert(row.to_ref().to_string());
    }

    /// Takes someone out of every coming event and session, and out of their duties. Returns a line
    /// for each.
    pub fn release(&mut self, person: &Person) -> Result<Vec<String>> {
        let handlers = self.releases.clone();
        let lines = handlers.iter().map(|release| release(self, person));
        Ok(lines.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Stores, in the same write, what it takes to undo this one.
    pub fn keep_for_undo(&mut self, kind: &str, changes: &impl serde::Serialize) -> Result<()> {
        let fields = undo::KEY
            .to(uuid::Uuid::new_v4().to_string())
            .set(undo::KIND, kind)
            .set(undo::AT, self.now());
        self.change.add::<UndoRecord>(fields.set(undo::CHANGES, serde_json::to_string(changes)?));
        Ok(())
    }

    /// Removes an undo record. Call this in the plan that undoes the write, so that nothing is
    /// undone twice.
    pub fn drop_undo_record(&mut self, record: &UndoRecord) -> Result<()> {
        if self.records.get(record.id).is_none_or(|now| now.key() != record.key()) {
            refuse!("That has already been undone, so nothing was changed.");
        }
        self.change.remove(record.id);
        Ok(())
    }

    pub(super) fn apply_write_rules(&mut self) -> Result<()> {
        self.write_rules.clone().iter().try_for_each(|rule| rule(self))
    }

    /// Adds a warning that the caller must agree to before the write.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.ask(format!("⚠️ {}", warning.into()));
    }

    /// Adds a question that the caller must agree to before the write. It has no warning sign.
    pub fn ask(&mut self, question: impl Into<String>) {
        self.questions.push(question.into());
    }
}

//! Deciding a write from fresh records, under its locks, and making it.

use std::collections::BTreeSet;

use tokio::sync::OwnedMutexGuard;

use super::locks::Locks;
use super::{Bot, commit};
use crate::error::Result;
use crate::journal::Batch;
use crate::records::{Change, Referable};

/// What a closure has decided to do. The closure may run several times, each with an empty plan.
#[derive(Default)]
pub(crate) struct Plan {
    pub change: Change,
    pub follow_ups: Batch,
    /// In one order, so that two plans cannot each wait for the other.
    locks: BTreeSet<String>,
    pub(super) subjects: BTreeSet<String>,
    /// What the caller must agree to first.
    pub(super) questions: Vec<String>,
}

impl Plan {
    /// No other plan that locks this row is made between this one's reading and its write.
    pub fn lock<R: Referable>(&mut self, row: &R) {
        self.locks.insert(Locks::name_of(row.id()));
        self.concerns(row);
    }

    /// For what is not one row, such as a row that does not exist yet.
    pub fn lock_named(&mut self, name: impl Into<String>) {
        self.locks.insert(name.into());
    }

    /// The caller's agreement to a warning holds only while the plan concerns the same rows.
    pub fn concerns<R: Referable>(&mut self, row: &R) {
        self.subjects.insert(row.to_ref().to_string());
    }

    /// Something that the caller must agree to first.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.ask(format!("⚠️ {}", warning.into()));
    }

    /// The same for what is no cause for alarm.
    pub fn ask(&mut self, question: impl Into<String>) {
        self.questions.push(question.into());
    }
}

/// A plan that holds its locks.
pub(super) struct Decided<T> {
    pub plan: Plan,
    value: T,
    _locks: Vec<OwnedMutexGuard<()>>,
}

impl<T> Decided<T> {
    /// The first run of `decide` tells which locks to take. The next costs no call to Grist,
    /// unless whoever held them changed something.
    pub async fn by(bot: &Bot, decide: &impl Fn(&mut Plan) -> Result<T>) -> Result<Self> {
        let look = || {
            let mut plan = Plan::default();
            decide(&mut plan).map(|value| (plan, value))
        };
        let mut held_names = BTreeSet::new();
        let mut held = Vec::new();
        loop {
            let (plan, value) = bot.records.read(look).await?;
            if plan.locks == held_names {
                return Ok(Self { plan, value, _locks: held });
            }
            held.clear();
            for name in &plan.locks {
                held.push(bot.locks.named(name).await);
            }
            held_names = plan.locks;
        }
    }

    /// Lets go of the locks.
    pub fn into_plan(self) -> Plan {
        self.plan
    }

    pub async fn carry_out(self, bot: &Bot) -> Result<T> {
        let Self { plan, value, _locks } = self;
        if plan.change.is_empty() {
            bot.journal.store(&plan.follow_ups)?;
        } else {
            commit(bot, plan.change, plan.follow_ups).await?;
        }
        Ok(value)
    }
}

/// Stores what `decide` plans from the document as it is now, and returns what it returned.
pub(crate) async fn write<T>(bot: &Bot, decide: impl Fn(&mut Plan) -> Result<T>) -> Result<T> {
    Decided::by(bot, &decide).await?.carry_out(bot).await
}

/// The same for work that is usually done already. If the cache says so, Grist is not asked.
pub(crate) async fn write_if_needed<T>(
    bot: &Bot,
    decide: impl Fn(&mut Plan) -> Result<T>,
) -> Result<T> {
    bot.records.ready().await?;
    let mut plan = Plan::default();
    let value = bot.records.cached(|| decide(&mut plan))?;
    if plan.change.is_empty() && plan.follow_ups.is_empty() {
        return Ok(value);
    }
    write(bot, decide).await
}

//! Deciding a write from fresh rows, under its locks, and making it exactly once.
//!
//! After any wait, for a lock, for the caller or for Grist, the plan is decided again.

mod commit;
mod doubts;
mod late;

use std::collections::BTreeSet;

use tokio::sync::OwnedMutexGuard;

use self::commit::{Attempt, commit};
use self::doubts::{ConfirmWrite, Requester};
use super::{Bot, Call, Plan, Reader, Registry};
use crate::error::{Error, Result, refuse};
use crate::grist::GristError;
use crate::journal::BackgroundJob;
use crate::records::tables::history_entry;
use crate::records::{Attempts, Returned};

/// The kind of the jobs that stand for writes whose fate is unknown.
pub(super) const IN_DOUBT: &str = ConfirmWrite::KIND;

const NO_HISTORY: &str = "I saved the change, but Grist's access rules do not let me add to the history table. Under Access Rules, allow my account to create rows there.";

pub(super) fn register(registry: &mut Registry) {
    doubts::register(registry);
    registry.job::<late::LookForLateWrite>();
}

/// A closure that decides a plan. Its value is passed out through a [`Returned`], so that the write
/// loop need not be generic.
type Decide<'a> = &'a (dyn Fn(&mut Plan) -> Result<()> + Sync);

/// A plan that holds its locks.
struct Decided {
    plan: Plan,
    /// The last change to the document that the bot had noticed when the plan's rows were read.
    as_of: u64,
    locks: Vec<OwnedMutexGuard<()>>,
}

impl Bot {
    /// Runs `decide` on the document as it is now, stores its plan, and returns its value.
    pub(crate) async fn write<T: Send>(
        &self,
        decide: impl Fn(&mut Plan) -> Result<T> + Sync,
    ) -> Result<T> {
        self.write_for(None, decide).await
    }

    /// Writes like [`Self::write`], for work that is usually done already. If `decide` plans
    /// nothing from the cache, Grist is not asked.
    pub(crate) async fn write_if_needed<T: Send>(
        &self,
        decide: impl Fn(&mut Plan) -> Result<T> + Sync,
    ) -> Result<T> {
        self.ready().await?;
        let (plan, value) = self.cached(|reader| build_plan(reader, &decide)).strictly()?;
        if plan.change.is_empty() && plan.follow_ups.is_empty() {
            return Ok(value);
        }
        self.write(decide).await
    }

    /// Decides and stores a write. `asker` is the call that wants the write, with the label of the
    /// button that agrees to the plan's warnings.
    pub(super) async fn write_for<T: Send>(
        &self,
        asker: Option<(&Call, &str)>,
        decide: impl Fn(&mut Plan) -> Result<T> + Sync,
    ) -> Result<T> {
        let decided = Returned::new();
        self.decide_and_store(asker, &|plan| decided.keep(decide(plan))).await?;
        decided.take()
    }

    async fn decide_and_store(
        &self,
        asker: Option<(&Call, &str)>,
        decide: Decide<'_>,
    ) -> Result<()> {
        let requester =
            asker.filter(|(call, _)| !call.is_on_a_page()).map(|(call, _)| Requester::of(call));
        let mut attempts = Attempts::new(&self.records);
        let mut abandoned = None;
        let mut subjects = None;
        let mut agreed = Vec::new();
        let mut saves_facts = true;
        let mut keeps_history = true;
        loop {
            self.ready().await?;
            doubts::resolve_all(self).await?;
            let with_facts = |plan: &mut Plan| {
                plan.asker = asker.map(|(call, _)| call.asker()).unwrap_or_default();
                let decided = decide(plan);
                match asker {
                    Some((call, _)) => call.if_admitted(plan, decided)?,
                    None => decided?,
                }
                plan.apply_write_rules()?;
                if !keeps_history {
                    plan.change.drop_last_steps_in(&history_entry::TABLE);
                }
                plan.has_own_change = !plan.change.is_empty();
                plan.has_facts = saves_facts && plan.add_own_facts();
                Ok(())
            };
            let Decided { plan, as_of, locks } = self.decide(&with_facts).await?;
            // The plan that held these locks before may have left its write in doubt. Settle any
            // doubt or surprise first, and then decide again.
            if doubts::next_in_doubt(self)?.is_some() || self.records.surprise()?.is_some() {
                continue;
            }
            if let Some((call, label)) = asker {
                if *subjects.get_or_insert_with(|| plan.subjects.clone()) != plan.subjects {
                    refuse!(
                        "The record has just been changed in Grist, so I changed nothing. Please start again."
                    );
                }
                call.check_roles_against(&plan).await?;
                if !plan.questions.iter().all(|question| agreed.contains(question)) {
                    drop(locks);
                    call.dialog.confirm(plan.questions.join("\n"), label).await?;
                    agreed = plan.questions;
                    attempts = Attempts::new(&self.records);
                    continue;
                }
                if call.dialog.script.as_ref().is_some_and(|script| !script.may_write()) {
                    return Err(Error::Abandoned);
                }
            }
            if plan.change.is_empty() {
                return match plan.has_facts {
                    true => self.journal.store_durably(&plan.follow_ups),
                    false => self.journal.store(&plan.follow_ups),
                };
            }
            if !attempts.may_send(as_of).await? {
                continue;
            }
            let has_facts = plan.has_facts;
            let has_history = plan.change.writes_to(&history_entry::TABLE);
            let attempt = commit(self, plan, requester.clone(), &mut abandoned).await?;
            drop(locks);
            match attempt {
                Attempt::Stored if !keeps_history => {
                    self.alerts.raise("A change is missing from the history", NO_HISTORY, "");
                    return Ok(());
                }
                Attempt::Stored => return Ok(()),
                Attempt::Missed(failure) => attempts.wait_after(failure).await?,
                // Try again without the facts, because a reminder must still go while the document
                // is full. A job saves the facts later.
                Attempt::Refused(_) if has_facts => saves_facts = false,
                // Try again without the history rows. A chapter's own access rule on that table
                // must not keep a donation from being recorded.
                Attempt::Refused(GristError::Refused { status: 403, .. }) if has_history => {
                    keeps_history = false;
                }
                Attempt::Refused(refusal) => return Err(refusal.into()),
            }
        }
    }

    /// Runs `decide` to learn which locks the plan needs, takes those locks, and runs `decide`
    /// again. The second run makes no call to Grist, unless the document changed during the wait.
    async fn decide(&self, decide: Decide<'_>) -> Result<Decided> {
        let mut held_names = BTreeSet::new();
        let mut locks = Vec::new();
        loop {
            let reading = self.reading(|reader| build_plan(reader, decide)).await?;
            let as_of = reading.as_of;
            let (plan, ()) = reading.strictly()?;
            if plan.locks == held_names {
                return Ok(Decided { plan, as_of, locks });
            }
            locks.clear();
            for name in &plan.locks {
                locks.push(self.locks.named(name).await);
            }
            held_names = plan.locks;
        }
    }
}

fn build_plan<T>(reader: &Reader, decide: impl Fn(&mut Plan) -> Result<T>) -> Result<(Plan, T)> {
    let mut plan = Plan::new(reader);
    decide(&mut plan).map(|value| (plan, value))
}

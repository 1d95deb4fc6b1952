//! Keeping up with edits made by hand in Grist. Webhooks only hurry this up.

use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta};
use serde::{Deserialize, Serialize};

pub use super::watch::RunWatchers;
use super::{Bot, Mark};
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, DeclaredMark, JobContext, Lifetime, Outcome, digest};

const CHECK_EVERY: TimeDelta = TimeDelta::minutes(5);

pub(super) const LAST_CHECKED_ON: Mark<(), NaiveDate> =
    Mark::new("last-checked-on", Lifetime::UntilRemoved);

/// The periodic check. The first of each day also prunes the journal.
#[derive(Serialize, Deserialize)]
pub struct CheckForChanges;

/// The bot, with every kind of mark that its families keep.
pub(crate) struct Upkeep {
    pub(super) bot: Arc<Bot>,
    pub(super) marks: Vec<Arc<DeclaredMark<Bot>>>,
}

impl JobContext for Upkeep {
    async fn prepare(&self) -> Result<()> {
        self.bot.prepare().await
    }
}

impl BackgroundJob for CheckForChanges {
    const KIND: &'static str = "check-for-changes";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Upkeep;

    async fn run(self, Upkeep { bot, marks }: &Upkeep) -> Result<Outcome> {
        let today = bot.today();
        let is_new_day = bot.journal.get(LAST_CHECKED_ON, &())?.is_some_and(|last| last != today);
        if is_new_day {
            bot.records.mark_stale();
        }
        bot.records.check_for_changes().await?;
        if is_new_day {
            bot.journal.prune()?;
            bot.journal.prune_marks(marks, bot)?;
        }
        let mut batch = Batch::with_job(&RunWatchers);
        batch.set(LAST_CHECKED_ON, &(), &today);
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(bot.now() + CHECK_EVERY))
    }
}

/// Reads the rows that a webhook named. Their ids are all that is kept of it.
#[derive(Serialize, Deserialize)]
pub struct Reread {
    pub table: String,
    pub ids: Vec<i64>,
}

impl BackgroundJob for Reread {
    const KIND: &'static str = "reread";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.table, digest(&self.ids))
    }

    fn lane(&self) -> Option<String> {
        Some(format!("reread:{}", self.table))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.records.reread(&self.table, &self.ids).await?;
        bot.journal.enqueue(&RunWatchers)?;
        Ok(Outcome::DONE)
    }
}

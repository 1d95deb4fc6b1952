//! Keeping up with edits made by hand in Grist. Webhooks only hurry this up.

use super::jobs::{digest, standing_job};
use super::prelude::*;

const CHECK_EVERY: TimeDelta = TimeDelta::minutes(5);
const BASELINE_TAKEN: &str = "baseline-taken";
const LAST_CHECKED_ON: &str = "last-checked-on";

pub(super) fn register(registry: &mut Registry) {
    registry.job::<CheckForChanges>().job::<Reread>().job::<Review>();
}

standing_job! {
    /// The periodic check.
    CheckForChanges = "check-for-changes"
}

impl Work for CheckForChanges {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let last: Option<NaiveDate> = bot.journal.mark(LAST_CHECKED_ON)?;
        if last.is_some_and(|last| last != bot.today()) {
            bot.records.distrust_cache();
            bot.journal.prune()?;
        }
        bot.records.check_for_changes().await?;
        bot.journal.store(Batch::of(&Review).mark(LAST_CHECKED_ON, bot.today()))?;
        Ok(Outcome::Later(bot.now() + CHECK_EVERY))
    }
}

/// The rows that a webhook named. Their ids are all that is kept of it.
#[derive(Serialize, Deserialize)]
pub struct Reread {
    pub table: String,
    pub ids: Vec<i64>,
}

impl Job for Reread {
    const KIND: &'static str = "reread";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        format!("{}:{}", self.table, digest(&self.ids))
    }

    fn lane(&self) -> Option<String> {
        Some(format!("reread:{}", self.table))
    }
}

impl Work for Reread {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.records.reread(&self.table, &self.ids).await?;
        bot.journal.add(&Review)?;
        Ok(Outcome::DONE)
    }
}

standing_job! {
    /// Has every watcher look through the cache. It makes no calls.
    Review = "review"
}

impl Work for Review {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let (mut batch, is_first_start) =
            (Batch::default(), bot.journal.mark::<bool>(BASELINE_TAKEN)?.is_none());
        for watch in &bot.watchers {
            watch(bot, &mut batch, is_first_start)?;
        }
        if is_first_start {
            batch.mark(BASELINE_TAKEN, true);
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

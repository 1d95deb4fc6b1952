//! Watchers: after any change to the records, each compares the cache with its marks and enqueues
//! the work that is due. That is how a family hears of hand edits, and of other families' writes.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{Bot, Mark};
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, Lifetime, Outcome};

/// Set once the watchers have seen the document.
pub(super) const FIRST_LOOK_TAKEN: Mark<(), bool> =
    Mark::new("baseline-taken", Lifetime::UntilRemoved);

pub(crate) trait Watcher {
    /// It reads only the cache and the journal.
    fn watch(bot: &Bot, batch: &mut Batch, history: History) -> Result<()>;
}

/// A registered watcher. The flag says whether this is a new journal's first look.
pub(crate) type WatchFn = fn(&Bot, &mut Batch, bool) -> Result<()>;

/// The rows that were there before the bot was. A watcher marks them and announces nothing.
#[derive(Clone, Copy)]
pub(crate) struct History {
    until: Option<DateTime<Utc>>,
}

impl History {
    /// True only at a new journal's first look, for a row that is undated or older than the start.
    pub fn includes(self, created: Option<DateTime<Utc>>) -> bool {
        self.until.is_some() && created <= self.until
    }
}

pub(super) fn run<W: Watcher>(bot: &Bot, batch: &mut Batch, is_first_look: bool) -> Result<()> {
    W::watch(bot, batch, History { until: is_first_look.then_some(bot.started) })
}

#[derive(Serialize, Deserialize)]
pub struct RunWatchers;

impl BackgroundJob for RunWatchers {
    const KIND: &'static str = "review";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let is_first_look = !bot.journal.contains(FIRST_LOOK_TAKEN, &())?;
        let mut batch = Batch::default();
        for watch in &bot.watchers {
            watch(bot, &mut batch, is_first_look)?;
        }
        if is_first_look {
            batch.set(FIRST_LOOK_TAKEN, &(), &true);
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

//! Watchers: after any change to the records, each compares the cache with its marks and enqueues
//! the work that is due. That is how a family hears of hand edits, and of other families' writes.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::Reader;
use super::custody::HAS_TAKEN_OVER;
use super::{Bot, History, Mark, problems};
use crate::error::Error;
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, Journal, Lifetime, Outcome};

/// Set once the watchers have seen the document.
pub(super) const FIRST_LOOK_TAKEN: Mark<(), bool> =
    Mark::new("baseline-taken", Lifetime::UntilRemoved);

pub(crate) trait Watcher {
    /// What the watcher watches. An alert puts these words after "I have stopped watching".
    const SUBJECT: &str;

    /// Adds the work that is due to `batch`. The reader has only the cache, which may be stale, so
    /// each job must read again. If the watcher uses a lost column, its batch is dropped.
    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()>;
}

/// A registered watcher. The flag says whether this is a new journal's first watcher run.
pub(crate) type WatchFn = fn(&Bot, &mut Batch, bool) -> Result<()>;

pub(super) fn run<W: Watcher>(bot: &Bot, batch: &mut Batch, is_first_look: bool) -> Result<()> {
    let history = History {
        until: is_first_look.then_some(bot.started),
        is_takeover: bot.marks.contains(HAS_TAKEN_OVER, &())?,
    };
    run_isolated(bot, W::SUBJECT, || {
        let mut own_batch = Batch::default();
        bot.cached(|reader| W::watch(reader, &mut own_batch, history)).strictly()?;
        batch.append(own_batch);
        Ok(())
    });
    Ok(())
}

/// Runs one watcher and reports its error or panic, so that the other watchers still run.
fn run_isolated(bot: &Bot, subject: &str, watch: impl FnOnce() -> Result<()>) {
    let outcome = catch_unwind(AssertUnwindSafe(watch));
    match outcome.unwrap_or_else(|_| Err(Error::fault("the watcher panicked"))) {
        Ok(()) => {}
        Err(error) if error.is_pause() => tracing::debug!(%error, subject, "a watcher is paused"),
        Err(error) => {
            bot.alerts.raise(
                &format!("I have stopped watching {subject}"),
                "Everything else goes on. I try again after each change in Grist, and every five minutes.",
                &error.to_string(),
            );
        }
    }
}

/// Call this when someone else has changed the document. It runs the watchers and resumes paused
/// jobs, because the change may have mended what those jobs are waiting for.
pub(crate) fn on_news(journal: &Journal) -> Result<()> {
    journal.enqueue(&RunWatchers)?;
    journal.resume_paused()
}

#[derive(Serialize, Deserialize)]
pub struct RunWatchers;

impl BackgroundJob for RunWatchers {
    const KIND: &'static str = "review";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Following up on edits in Grist".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.records.settle_identities().await?;
        bot.records.refresh_people().await?;
        run_isolated(bot, "the document for mistakes", || problems::report_new(bot));

        let is_first_look = !bot.marks.contains(FIRST_LOOK_TAKEN, &())?;
        let mut batch = Batch::default();
        if bot.marks.contains(HAS_TAKEN_OVER, &())? {
            batch.remove(HAS_TAKEN_OVER, &());
        }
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

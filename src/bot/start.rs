//! The jobs that every start sets going.

use std::path::Path;

use super::refresh::CheckForChanges;
use super::{Bot, Registry};
use crate::error::Result;
use crate::journal::Batch;

/// What a family may need to know of a start.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub journal_was_lost: bool,
}

/// `damaged_journal` is where the previous journal went, if it could not be read.
pub(crate) fn start(bot: &Bot, registry: &Registry, damaged_journal: Option<&Path>) -> Result<()> {
    bot.journal.retry_now()?;
    let mut batch = Batch::with_job(&CheckForChanges);
    for handler in &registry.start_handlers {
        handler(bot, &mut batch, Start { journal_was_lost: damaged_journal.is_some() })?;
    }
    bot.journal.store(&batch)?;
    if let Some(path) = damaged_journal {
        bot.alerts.raise(
            "The journal was damaged",
            "I started a new one from Grist and the ledger. What was still waiting is lost, so run `pssbot donations sync` for any donation that awaited an answer.",
            &format!("It is kept as {}", path.display()),
        );
    }
    Ok(())
}

//! The jobs that every start sets going.

use std::path::Path;

use super::donations;
use super::prelude::*;
use super::refresh::CheckForChanges;

/// `damaged_journal` is where the previous journal went, if it could not be read.
pub fn start(bot: &Bot, damaged_journal: Option<&Path>) -> Result<()> {
    bot.journal.retry_now()?;
    let mut batch = Batch::of(&CheckForChanges);
    donations::start(bot, &mut batch, damaged_journal.is_some())?;
    bot.journal.store(&batch)?;
    if let Some(path) = damaged_journal {
        let context = "I started a new one from Grist and the ledger. What was still waiting is lost, so run `pssbot donations sync` for any gift that awaited an answer.";
        bot.alerts.raise(
            "The journal was damaged",
            context,
            &format!("It is kept as {}", path.display()),
        );
    }
    Ok(())
}

//! The jobs that every start sets going.

use super::refresh::CheckForChanges;
use super::{Bot, Registry};
use crate::error::Result;
use crate::journal::{Batch, Replaced};

/// What a family may need to know of a start.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub journal_was_lost: bool,
}

pub(crate) fn start(bot: &Bot, registry: &Registry, replaced: Option<&Replaced>) -> Result<()> {
    bot.journal.retry_now()?;
    let journal_was_lost = replaced.is_some_and(|replaced| !replaced.is_restored);
    let mut batch = Batch::with_job(&CheckForChanges);
    for handler in &registry.start_handlers {
        handler(bot, &mut batch, Start { journal_was_lost })?;
    }
    bot.journal.store(&batch)?;
    if let Some(replaced) = replaced {
        report(bot, replaced);
    }
    Ok(())
}

fn report(bot: &Bot, Replaced { set_aside, was_too_new, is_restored }: &Replaced) {
    let headline = match was_too_new {
        true => "The journal was from a newer pssbot",
        false => "The journal was damaged",
    };
    let outcome = match is_restored {
        true => {
            "I restored it from its newest backup and the changes since, so nothing is sent twice. Backups hold no address, so if a letter to an applicant was still waiting, another alert names it."
        }
        false => {
            "I started a new one from Grist and the ledger. What was still waiting is lost, so run `pssbot donations sync` for any donation that awaited an answer."
        }
    };
    bot.alerts.raise(headline, outcome, &format!("It is kept as {}", set_aside.display()));
}

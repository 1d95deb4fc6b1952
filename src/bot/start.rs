//! The jobs that every start sets going.

use super::refresh::CheckForChanges;
use super::{Bot, Registry};
use crate::error::Result;
use crate::journal::{Batch, Loss, Replaced};

/// What a family may need to know of a start.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub journal_was_lost: bool,
}

pub(crate) fn start(bot: &Bot, registry: &Registry, replaced: Option<&Replaced>) -> Result<()> {
    bot.journal.retry_now()?;
    let journal_was_lost = replaced.is_some_and(|replaced| replaced.restored.is_err());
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

fn report(bot: &Bot, Replaced { loss, set_aside, restored }: &Replaced) {
    let headline = match loss {
        Loss::Missing => "The journal was missing",
        Loss::Damaged => "The journal was damaged",
        Loss::TooNew => "The journal was from a newer pssbot",
    };
    let outcome = match restored {
        Ok(()) => {
            "I restored it from its newest backup and the changes since, so nothing is sent twice. A letter to an applicant that was still waiting is lost, because backups hold no address. You get another alert for each such letter."
        }
        Err(_) => {
            "I started a new one from Grist and the ledger. What was still waiting is lost, so run `pssbot donations sync` for any donation that awaited an answer."
        }
    };
    let mut cause = match set_aside {
        Some(path) => format!("It is kept as {}", path.display()),
        None => "Only its backups were there".into(),
    };
    if let Err(error) = restored {
        cause += &format!(". It could not be restored: {error}");
    }
    bot.alerts.raise(headline, outcome, &cause);
}

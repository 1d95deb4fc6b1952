//! A write to Grist and its follow-ups, made as one.
//!
//! Grist and the journal share no transaction. So the follow-ups are first journaled inside a held
//! [`ConfirmWrite`] job. If Grist confirms the write, they take that job's place. If the bot dies
//! or the reply is lost, the job runs, looks for the write, and enqueues them only if it is there.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::Bot;
use super::watch::RunWatchers;
use crate::error::{Fault, Result};
use crate::journal::{BackgroundJob, Batch, Outcome};
use crate::records::{Change, Witness, WriteError};

#[derive(Serialize, Deserialize)]
pub(super) struct ConfirmWrite {
    key: Uuid,
    witness: Option<Witness>,
    #[serde(rename = "owed")]
    follow_ups: Batch,
}

impl BackgroundJob for ConfirmWrite {
    const KIND: &'static str = "settle";
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn key(&self) -> String {
        self.key.to_string()
    }

    fn describe(&self) -> String {
        "Making sure that a change reached Grist".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(witness) = &self.witness
            && bot.records.look_for(witness).await?
        {
            bot.records.expire_check();
            bot.journal.store(&self.follow_ups)?;
        }
        Ok(Outcome::DONE)
    }
}

/// Stores `change`, and `follow_ups` if and only if the change is stored.
pub(crate) async fn commit(bot: &Bot, change: Change, mut follow_ups: Batch) -> Result<()> {
    let prepared = bot.records.prepare(&change)?;
    follow_ups.enqueue(&RunWatchers);
    let job = ConfirmWrite { key: Uuid::new_v4(), witness: prepared.witness.clone(), follow_ups };
    let hold = bot.journal.enqueue_held(&job)?;
    match bot.records.store(prepared).await {
        Ok(()) => {
            // The change is stored, so the caller has not failed. The held job will run instead.
            if let Err(error) = hold.replace_with(&job.follow_ups) {
                tracing::error!(%error, "the follow-ups of a stored change are delayed");
            }
            Ok(())
        }
        Err(WriteError::NotStored(error)) => {
            hold.replace_with(&Batch::default())?;
            Err(error.into())
        }
        Err(WriteError::Unconfirmed(error)) => {
            bot.records.mark_stale();
            let advice = "Grist did not confirm the change, so it may have been saved. Look before you try again.";
            Err(Fault::new(error).advising(advice).into())
        }
    }
}

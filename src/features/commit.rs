//! A write to Grist and the jobs that it owes, made as one.
//!
//! The two stores share no transaction. So the owed jobs are first journaled inside a held
//! [`Settle`] job. If the write is confirmed they take its place; if the bot dies or the reply
//! is lost, it runs, looks for the write, and releases them only if that was stored.

use super::prelude::*;
use super::refresh::Review;
use crate::error::Fault;
use crate::notify::Notice;
use crate::records::{Witness, WriteError};

pub(super) fn register(registry: &mut Registry) {
    registry.job::<Settle>();
}

#[derive(Serialize, Deserialize)]
struct Settle {
    key: uuid::Uuid,
    witness: Option<Witness>,
    owed: Batch,
}

impl Job for Settle {
    const KIND: &'static str = "settle";
    const GIVES_UP: bool = false;

    fn key(&self) -> String {
        self.key.to_string()
    }
}

impl Work for Settle {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(witness) = &self.witness
            && bot.records.look_for(witness).await?
        {
            bot.records.check_for_changes().await?;
            bot.journal.store(&self.owed)?;
        }
        Ok(Outcome::DONE)
    }
}

impl Bot {
    /// Stores `change`, and `owed` if and only if the change is stored.
    pub(super) async fn commit(&self, change: Change, mut owed: Batch) -> Result<()> {
        let prepared = self.records.prepare(&change)?;
        owed.add(&Review);
        let settle = Settle { key: uuid::Uuid::new_v4(), witness: prepared.witness.clone(), owed };
        let hold = self.journal.hold(&settle)?;
        // Finished messages need not wait for the cache. They are keyed, so storing them twice is safe.
        let send_messages =
            || _ = self.journal.store(&settle.owed.jobs_of(&[Post::KIND, Notice::KIND]));
        match self.records.write(prepared, send_messages).await {
            Ok(()) => {
                // The change is stored, so this is no failure: the held job will release the rest.
                if let Err(error) = hold.replace_with(&settle.owed) {
                    tracing::error!(%error, "the jobs of a stored change are delayed");
                }
                Ok(())
            }
            Err(WriteError::NotStored(error)) => {
                hold.replace_with(&Batch::default()).and(Err(error.into()))
            }
            Err(WriteError::Unconfirmed(error)) => {
                self.records.distrust_cache();
                let advice = "Grist did not confirm the change, so it may have been saved. Look before you try again.";
                Err(Fault::new(error).advising(advice).into())
            }
        }
    }

    /// Changes one row.
    pub(super) async fn update(
        &self,
        id: impl crate::records::row::RowId,
        fields: Fields,
        owed: Batch,
    ) -> Result<()> {
        self.commit(Change::updating(id, fields), owed).await
    }
}

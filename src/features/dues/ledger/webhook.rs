//! Handles a webhook from Open Collective.

use super::read::ReadLedger;
use crate::features::dues::recording::charge::record_charge;
use crate::features::dues::recording::{other_money, refunds};
use crate::features::dues::shared::Occasion;
use crate::features::prelude::*;
use crate::opencollective::{Entry, Purpose, Transaction, Webhook};

/// Journals the work for a webhook, so that it cannot be lost once this returns. If the bot reads
/// the ledger, the webhook only starts a read.
pub fn accept_webhook(bot: &Bot, Webhook { key, transaction }: Webhook) -> Result<()> {
    if bot.reads_ledger() {
        return bot.journal.enqueue(&ReadLedger);
    }
    let Some(Transaction { entry, purpose, .. }) = transaction else { return Ok(()) };
    bot.journal.store_durably(&Batch::with_job(&RecordFromWebhook { key, entry, purpose }))
}

/// Takes a donation from a webhook's body, for a chapter whose ledger we do not read.
#[derive(Serialize, Deserialize)]
pub struct RecordFromWebhook {
    key: String,
    entry: Entry,
    #[serde(default)]
    purpose: Purpose,
}

impl BackgroundJob for RecordFromWebhook {
    const KIND: &'static str = "record-gift";
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn key(&self) -> String {
        self.key.clone()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }

    fn describe(&self) -> String {
        "Recording a donation or a refund from Open Collective".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.records.cache.expire_check();
        match &self.entry {
            Entry::Charge(charge) if self.purpose != Purpose::Dues => {
                other_money::record(bot, charge, &self.purpose, Occasion::News).await?;
            }
            Entry::Charge(charge) => {
                record_charge(bot, charge, Occasion::News).await?;
            }
            Entry::Refund(refund) => {
                let is_found = match self.purpose {
                    Purpose::Dues => refunds::record_refund(bot, refund, Occasion::News).await?,
                    _ => other_money::refund(bot, refund, Occasion::News).await?,
                };
                if !is_found {
                    refunds::ask_which_donation(bot, refund, self.id())?;
                }
            }
        }
        Ok(Outcome::DONE)
    }
}

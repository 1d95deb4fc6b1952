//! What a delivery from Open Collective sets off.

use super::ingest::{self, Occasion};
use super::ledger::ReadLedger;
use super::refund;
use crate::features::prelude::*;
use crate::opencollective::{Delivery, Entry};

/// Journals what a delivery owes. Once this returns, the delivery cannot be lost.
pub fn accept(bot: &Bot, delivery: Delivery) -> Result<()> {
    match delivery.entry {
        _ if bot.ledger.is_some() => bot.journal.add(&ReadLedger),
        Some(entry) => bot.journal.add_durably(&Record { key: delivery.key, entry }),
        None => Ok(()),
    }
}

/// Takes a gift from a webhook's body, for a chapter whose ledger we do not read.
#[derive(Serialize, Deserialize)]
pub struct Record {
    key: String,
    entry: Entry,
}

impl Job for Record {
    const KIND: &'static str = "record-gift";
    const GIVES_UP: bool = false;

    fn key(&self) -> String {
        self.key.clone()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }
}

impl Work for Record {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        match &self.entry {
            Entry::Charge(charge) => drop(ingest::record(bot, charge, Occasion::News).await?),
            Entry::Refund(refund) => {
                if !refund::record(bot, refund, Occasion::News).await? {
                    refund::ask_which(bot, refund, self.id())?;
                }
            }
        }
        Ok(Outcome::DONE)
    }
}

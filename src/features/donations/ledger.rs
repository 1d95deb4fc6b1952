//! Reading the ledger, which is the truth. Webhooks only hurry this up.

use super::ingest::{self, Occasion, Verdict};
use super::refund;
use crate::features::jobs::standing_job;
use crate::features::prelude::*;
use crate::opencollective::{Entry, LedgerError, Reading};

const READ_EVERY: TimeDelta = TimeDelta::minutes(15);
/// PayPal's charges can be entered three days late, under their true date.
const OVERLAP: TimeDelta = TimeDelta::days(7);
const PLACE: &str = "ledger-place";

/// How far the ledger has been read.
#[derive(Serialize, Deserialize)]
enum Place {
    /// What is older than this at the first read is history.
    FirstStart(DateTime<Utc>),
    /// The journal was lost, so the gifts in Grist have to tell.
    Lost,
    Read {
        until: DateTime<Utc>,
        history: Vec<u64>,
    },
}

/// Notes the moment from which gifts are news, even if the ledger cannot be reached yet.
pub fn start(bot: &Bot, batch: &mut Batch, journal_was_lost: bool) -> Result<()> {
    if bot.ledger.is_some() {
        batch.add(&ReadLedger);
        if bot.journal.mark::<Place>(PLACE)?.is_none() {
            batch.mark(
                PLACE,
                if journal_was_lost { Place::Lost } else { Place::FirstStart(bot.now()) },
            );
        }
    }
    Ok(())
}

standing_job! {
    /// Records whatever the ledger has that Grist lacks, oldest first.
    ReadLedger = "read-ledger"
}

impl Work for ReadLedger {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let (Some(ledger), Some(place)) = (&bot.ledger, bot.journal.mark::<Place>(PLACE)?) else {
            return Ok(Outcome::DONE);
        };
        let (began, next) = (bot.now(), Outcome::Later(bot.now() + READ_EVERY));
        // A new journal beside gifts that the bot recorded is a bot that has moved, not a new one.
        let last_recorded = || {
            bot.records
                .select(|gift: &Donation| gift.order_note().is_some())
                .iter()
                .filter_map(|gift| gift.paid)
                .max()
        };
        let (from, history) = match place {
            Place::Read { until, history } => (until, Some(history)),
            Place::FirstStart(started) if last_recorded().is_none() => (started, None),
            Place::FirstStart(_) | Place::Lost => {
                (last_recorded().unwrap_or(began).min(began), Some(Vec::new()))
            }
        };
        let reading = match ledger.read_since(from - OVERLAP).await {
            Err(passing @ LedgerError::Unavailable(_)) => return Err(passing.into()),
            Err(error) => {
                bot.alerts.raise(
                    "The ledger cannot be read",
                    "No donation is lost: each is recorded once this is mended.",
                    &error.to_string(),
                );
                return Ok(next);
            }
            Ok(reading) => reading,
        };
        let history = history.unwrap_or_else(|| entries_before(&reading, from));
        bot.journal.set_mark(PLACE, Place::Read { until: from, history: history.clone() })?;
        for entry in &reading.entries {
            take(bot, entry, &history).await?;
        }
        if reading.unreadable > 0 {
            return Err(Error::fault(format!(
                "Open Collective sent {} with parts missing",
                count(reading.unreadable, "transaction")
            )));
        }
        bot.journal.set_mark(PLACE, Place::Read { until: began, history })?;
        Ok(next)
    }
}

fn entries_before(reading: &Reading, moment: DateTime<Utc>) -> Vec<u64> {
    let id_if_older = |entry: &Entry| match entry {
        Entry::Charge(charge) => charge.transaction.filter(|_| charge.at < moment),
        Entry::Refund(refund) => refund.entered.filter(|(_, at)| *at < moment).map(|(id, _)| id),
    };
    reading.entries.iter().filter_map(id_if_older).collect()
}

async fn take(bot: &Bot, entry: &Entry, history: &[u64]) -> Result<()> {
    match entry {
        Entry::Charge(charge) => {
            let is_history = charge.transaction.is_some_and(|id| history.contains(&id));
            if !is_history
                || !matches!(ingest::judge(bot, charge)?, Verdict::New | Verdict::Doubtful(_))
            {
                ingest::record(bot, charge, Occasion::News).await?;
            }
            Ok(())
        }
        Entry::Refund(refund) => {
            match (refund::record(bot, refund, Occasion::News).await?, refund.entered) {
                (false, Some((id, _))) if !history.contains(&id) => {
                    refund::ask_which(bot, refund, format!("ledger:{id}"))
                }
                _ => Ok(()),
            }
        }
    }
}

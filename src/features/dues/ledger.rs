//! Reading the ledger, which is the truth. Webhooks only hurry this up.

use super::identify::{self, Verdict};
use super::record::record_charge;
use super::{Occasion, refund};
use crate::bot::Start;
use crate::features::prelude::*;
use crate::journal::Service;
use crate::opencollective::{Entry, LedgerError, Reading};

const READ_EVERY: TimeDelta = TimeDelta::minutes(15);
/// PayPal's charges can be entered three days late, under their true date.
const OVERLAP: TimeDelta = TimeDelta::days(7);

pub const PLACE: Mark<(), Place> = Mark::new("ledger-place", Lifetime::UntilRemoved);

/// How far the ledger has been read.
#[derive(Serialize, Deserialize)]
pub enum Place {
    /// What is older than this at the first read is history.
    FirstStart(DateTime<Utc>),
    /// The journal was lost, so the donations in Grist have to tell.
    Lost,
    Read {
        until: DateTime<Utc>,
        /// The ledger's ids of what the first read found from before the first start.
        history: Vec<u64>,
    },
}

/// Notes the moment from which donations are news, even if the ledger cannot be reached yet.
pub fn on_start(bot: &Bot, batch: &mut Batch, start: Start) -> Result<()> {
    if bot.ledger.is_none() {
        return Ok(());
    }
    batch.enqueue(&ReadLedger);
    if !bot.journal.contains(PLACE, &())? {
        let place = if start.journal_was_lost { Place::Lost } else { Place::FirstStart(bot.now()) };
        batch.set(PLACE, &(), &place);
    }
    Ok(())
}

/// Records whatever the ledger has that Grist lacks, oldest first.
#[derive(Serialize, Deserialize)]
pub struct ReadLedger;

impl BackgroundJob for ReadLedger {
    const KIND: &'static str = "read-ledger";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Reading Open Collective's ledger".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some((ledger, place)) = bot.ledger.as_ref().zip(bot.journal.get(PLACE, &())?) else {
            return Ok(Outcome::DONE);
        };
        let began = bot.now();
        bot.records.expire_check();
        let (from, history) = resume_from(bot, place)?;
        let reading = ledger.read_since(from - OVERLAP).await;
        match &reading {
            Ok(_) => bot.journal.note_success(Service::Ledger),
            Err(error) => bot.journal.note_failure(Service::Ledger, error),
        }
        let reading = match reading {
            Ok(reading) => reading,
            Err(transient @ LedgerError::Unavailable(_)) => return Err(transient.into()),
            Err(error) => {
                bot.alerts.raise(
                    "The ledger cannot be read",
                    "No donation is lost: each is recorded once this is mended.",
                    &error.to_string(),
                );
                return Ok(Outcome::Later(began + READ_EVERY));
            }
        };
        let history = history.unwrap_or_else(|| ids_before(&reading, from));
        bot.journal.set(PLACE, &(), &Place::Read { until: from, history: history.clone() })?;
        for entry in &reading.entries {
            record_entry(bot, entry, &history).await?;
        }
        if reading.unreadable > 0 {
            let unreadable = count(reading.unreadable, "transaction");
            return Err(Error::fault(format!(
                "Open Collective sent {unreadable} with parts missing"
            )));
        }
        bot.journal.set(PLACE, &(), &Place::Read { until: began, history })?;
        Ok(Outcome::Later(began + READ_EVERY))
    }
}

/// Where to read from, and the ids that are history. On the first read those are not known yet.
fn resume_from(bot: &Bot, place: Place) -> Result<(DateTime<Utc>, Option<Vec<u64>>)> {
    let last_recorded = || {
        let recorded = bot.records.select(|donation: &Donation| donation.order_note().is_some());
        Ok(recorded.iter().filter_map(|donation| donation.paid()).max())
    };
    let first_start = match place {
        Place::Read { until, history } => return Ok((until, Some(history))),
        Place::FirstStart(started) => Some(started),
        Place::Lost => None,
    };
    Ok(match (first_start, bot.records.cached_leniently(last_recorded)?) {
        (Some(started), None) => (started, None),
        // Grist holds donations that an earlier installation recorded, so go on from the last one.
        (_, last) => (last.unwrap_or(bot.now()).min(bot.now()), Some(Vec::new())),
    })
}

fn ids_before(reading: &Reading, moment: DateTime<Utc>) -> Vec<u64> {
    let id_if_older = |entry: &Entry| match entry {
        Entry::Charge(charge) => charge.transaction.filter(|_| charge.at < moment),
        Entry::Refund(refund) => refund.entered.filter(|(_, at)| *at < moment).map(|(id, _)| id),
    };
    reading.entries.iter().filter_map(id_if_older).collect()
}

/// History adds no row and asks no question, but it still completes a row that we have.
async fn record_entry(bot: &Bot, entry: &Entry, history: &[u64]) -> Result<()> {
    match entry {
        Entry::Charge(charge) => {
            if charge.transaction.is_some_and(|id| history.contains(&id)) {
                let verdict = bot
                    .records
                    .cached(|| identify::compare(bot, charge, identify::member(bot, charge)))?;
                if matches!(verdict, Verdict::New | Verdict::MayBeTyped(_)) {
                    return Ok(());
                }
            }
            record_charge(bot, charge, Occasion::News).await?;
        }
        Entry::Refund(refund) => {
            let is_recorded = refund::record_refund(bot, refund, Occasion::News).await?;
            if let Some((id, _)) = refund.entered
                && !is_recorded
                && !history.contains(&id)
            {
                refund::ask_which(bot, refund, format!("ledger:{id}"))?;
            }
        }
    }
    Ok(())
}

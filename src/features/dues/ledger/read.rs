//! Reads Open Collective's ledger, which is the source of truth. A webhook only makes the next read
//! come sooner.

use super::{coming_charges, differences};
use crate::bot::Start;
use crate::bot::refresh::RunWatchers;
use crate::features::dues::recording::charge::record_charge;
use crate::features::dues::recording::identify::Verdict;
use crate::features::dues::recording::{identify, other_money, refunds};
use crate::features::dues::shared::Occasion;
use crate::features::prelude::*;
use crate::journal::Service;
use crate::opencollective::{Entry, Ledger, LedgerError, Purpose, Statement, Transaction};

const READ_EVERY: TimeDelta = TimeDelta::minutes(15);
/// Each read goes back this far before the last read, because PayPal's charges can be entered three
/// days late, under their true date.
const OVERLAP: TimeDelta = TimeDelta::days(7);
/// This reaches far enough back to include the last charge of every yearly order.
const A_YEAR_AND_MORE: TimeDelta = TimeDelta::days(400);

pub const PLACE: Mark<(), Place> = Mark::new("ledger-place", Lifetime::UntilRemoved);

/// How far the ledger has been read.
#[derive(Serialize, Deserialize)]
pub enum Place {
    /// The ledger has not been read yet. Whatever is older than this first start counts as history.
    FirstStart(DateTime<Utc>),
    /// The journal was lost, so the place is worked out from the donations in Grist.
    Lost,
    Read {
        until: DateTime<Utc>,
        /// The ledger ids of the transactions that the first read found from before the first
        /// start.
        history: Vec<u64>,
    },
}

/// Notes the moment from which donations are news, even if the ledger cannot be reached yet.
pub fn on_start(bot: &Bot, batch: &mut Batch, start: Start) -> Result<()> {
    if !bot.reads_ledger() {
        return Ok(());
    }
    batch.enqueue(&ReadLedger);
    if !bot.marks.contains(PLACE, &())? {
        let place = if start.journal_was_lost { Place::Lost } else { Place::FirstStart(bot.now()) };
        batch.set(PLACE, &(), &place);
    }
    Ok(())
}

/// Moves the place back to where the document's records stop, so that no donation since then is
/// mistaken for history.
pub fn on_catch_up(
    reader: &Reader,
    batch: &mut Batch,
    CatchUp { since, .. }: CatchUp,
) -> Result<()> {
    if reader.reads_ledger() {
        let (until, history) = match reader.marks.get(PLACE, &())? {
            Some(Place::Read { until, history }) => (until, history),
            _ => (last_recorded(reader).unwrap_or(since), Vec::new()),
        };
        batch.set(PLACE, &(), &Place::Read { until: until.min(since), history });
        batch.enqueue(&ReadLedger);
    }
    Ok(())
}

fn last_recorded(reader: &Reader) -> Option<DateTime<Utc>> {
    let recorded = reader.records.select(|donation: &Donation| donation.order().is_some());
    recorded.iter().filter_map(|donation| donation.paid()).max()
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
        let Some((ledger, place)) = bot.ledger.as_ref().zip(bot.marks.get(PLACE, &())?) else {
            return Ok(Outcome::DONE);
        };
        let began = bot.now();
        bot.records.cache.expire_check();
        let (from, history) = resume_from(bot, place)?;
        let reading = ledger.statement(from - OVERLAP, None).await;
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
                    "No donation is lost: each is recorded once this is fixed.",
                    &error.to_string(),
                );
                return Ok(Outcome::Later(began + READ_EVERY));
            }
        };
        let history = history.unwrap_or_else(|| ids_before(&reading, from));
        bot.journal.set(PLACE, &(), &Place::Read { until: from, history: history.clone() })?;
        for transaction in &reading.transactions {
            record(bot, transaction, &history).await?;
        }
        if reading.unreadable > 0 {
            let unreadable = count(reading.unreadable, "transaction");
            return Err(Error::fault(format!(
                "Open Collective sent {unreadable} with parts missing"
            )));
        }
        compare(bot, ledger, &reading).await?;
        let mut batch = Batch::default();
        batch.set(PLACE, &(), &Place::Read { until: began, history });
        batch.enqueue(&RunWatchers);
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(began + READ_EVERY))
    }
}

/// Whether every payment up to `moment` has been recorded, as far as the bot can know.
pub fn has_read_until(chapter: &Chapter, moment: DateTime<Utc>) -> Result<bool> {
    let is_later = |place| matches!(place, Place::Read { until, .. } if until >= moment);
    Ok(!chapter.reads_ledger() || chapter.marks.get(PLACE, &())?.is_some_and(is_later))
}

/// Whether today's read of the whole year is done, which shows whose order is about to be charged.
/// It is also true if the bot reads no ledger.
pub fn has_read_the_year(chapter: &Chapter) -> Result<bool> {
    Ok(!chapter.reads_ledger()
        || chapter.marks.get(differences::YEAR_READ_ON, &())? == Some(chapter.today()))
}

/// Compares the rows with the ledger. Once a day this reads the whole year, which also shows whose
/// order is about to be charged.
async fn compare(bot: &Bot, ledger: &Ledger, recent: &Statement) -> Result<()> {
    if differences::needs_the_year(bot)? {
        match ledger.statement(bot.now() - A_YEAR_AND_MORE, None).await {
            Ok(year) => {
                coming_charges::remember(bot, &year)?;
                return differences::note(bot, &year, differences::Span::Year).await;
            }
            Err(error) => tracing::warn!(%error, "the ledger's year waits for the next read"),
        }
    }
    differences::note(bot, recent, differences::Span::Recent).await
}

/// Returns the time to read from, and the ledger ids that count as history. The ids are `None` if
/// this first read has to find them.
fn resume_from(bot: &Bot, place: Place) -> Result<(DateTime<Utc>, Option<Vec<u64>>)> {
    let first_start = match place {
        Place::Read { until, history } => return Ok((until, Some(history))),
        Place::FirstStart(started) => Some(started),
        Place::Lost => None,
    };
    Ok(match (first_start, bot.cached(|reader| Ok(last_recorded(reader))).leniently()?) {
        (Some(started), None) => (started, None),
        // Grist holds donations that an earlier installation recorded, so go on from the last one.
        (_, last) => (last.unwrap_or(bot.now()).min(bot.now()), Some(Vec::new())),
    })
}

fn ids_before(reading: &Statement, moment: DateTime<Utc>) -> Vec<u64> {
    let id_if_older = |transaction: &Transaction| match &transaction.entry {
        Entry::Charge(charge) => charge.transaction.filter(|_| charge.at < moment),
        Entry::Refund(refund) => refund.entered.filter(|(_, at)| *at < moment).map(|(id, _)| id),
    };
    reading.transactions.iter().filter_map(id_if_older).collect()
}

/// Records one transaction. If its id is in `history`, it adds no row and asks no question, but it
/// still completes a row that Grist already has.
async fn record(bot: &Bot, transaction: &Transaction, history: &[u64]) -> Result<()> {
    let is_dues = transaction.purpose == Purpose::Dues;
    match &transaction.entry {
        Entry::Charge(charge) => {
            if charge.transaction.is_some_and(|id| history.contains(&id)) {
                let verdict = bot.cached(|reader| identify::compare(reader, charge)).strictly()?;
                if matches!(verdict, Verdict::New | Verdict::MayBeTyped(_)) {
                    return Ok(());
                }
            }
            if is_dues {
                record_charge(bot, charge, Occasion::News).await?;
            } else {
                other_money::record(bot, charge, &transaction.purpose, Occasion::News).await?;
            }
        }
        Entry::Refund(refund) if !is_dues => {
            other_money::refund(bot, refund, Occasion::News).await?;
        }
        Entry::Refund(refund) => {
            let is_recorded = refunds::record_refund(bot, refund, Occasion::News).await?;
            if let Some((id, _)) = refund.entered
                && !is_recorded
                && !history.contains(&id)
            {
                refunds::ask_which_donation(bot, refund, format!("ledger:{id}"))?;
            }
        }
    }
    Ok(())
}

//! Finds where a donation's row and the ledger disagree. The row is never changed, and a difference
//! that lasts is reported once.

use std::collections::BTreeMap;

use crate::features::dues::rules::{find, parts};
use crate::features::dues::shared::tell_treasurer;
use crate::features::dues::views::view;
use crate::features::prelude::*;
use crate::opencollective::{Charge, Statement, Transaction};

/// A difference is reported only after this long, which leaves time to make the same change on the
/// other side.
const REPORT_AFTER: TimeDelta = TimeDelta::hours(1);
const MOST_NAMED: usize = 10;

/// The differences from the ledger that have been seen. Each is filed under the ledger's id.
pub const NOTED: Mark<(), BTreeMap<u64, Noted>> =
    Mark::new("ledger-differences", Lifetime::UntilRemoved);
pub const YEAR_READ_ON: Mark<(), NaiveDate> = Mark::new("ledger-year-read", Lifetime::UntilRemoved);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Noted {
    digest: String,
    since: DateTime<Utc>,
    is_reported: bool,
}

impl Noted {
    fn is_due(&self, now: DateTime<Utc>) -> bool {
        !self.is_reported && now - self.since >= REPORT_AFTER
    }
}

/// How much of the ledger was read.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    Recent,
    Year,
}

/// Describes in plain text how a row differs from its charge. Returns `None` if they agree, or if
/// the row cannot be read.
pub fn between(reader: &Reader, row: &Donation, charge: &Charge) -> Option<String> {
    let compare = || {
        let mut found = Vec::new();
        let ours = parts::amount_paid(reader, row)
            .map_or("unknown".into(), |it| it.in_currency(&row.currency()));
        let theirs = charge.amount.in_currency(&charge.currency);
        if ours != theirs {
            found.push(format!("{ours} here, {theirs} in the ledger"));
        }
        match (row.refunded(), charge.refunded) {
            (true, false) => found.push("refunded here, but not in the ledger".into()),
            (false, true) => found.push("refunded in the ledger, but not here".into()),
            _ => {}
        }
        if row.is_waiver() {
            found.push("a waiver here, a payment in the ledger".into());
        }
        for part in parts::of(reader, row).iter().filter(|part| part.refunded() != row.refunded()) {
            let state = if part.refunded() { "refunded" } else { "not refunded" };
            found.push(format!("its part #{} is {state}", part.id));
        }
        found
    };
    reader.if_readable(compare).filter(|found| !found.is_empty()).map(|found| found.join("; "))
}

/// Makes the next read of the ledger cover the whole year, because a corrected row may be older
/// than an ordinary read reaches.
pub fn reread_the_year_soon(batch: &mut Batch, corrected: &Donation) {
    if corrected.ledger_id().is_some() {
        batch.remove(YEAR_READ_ON, &());
    }
}

pub fn needs_the_year(chapter: &Chapter) -> Result<bool> {
    let noted = chapter.marks.get(NOTED, &())?.unwrap_or_default();
    Ok(chapter.marks.get(YEAR_READ_ON, &())? != Some(chapter.today())
        || noted.values().any(|noted| noted.is_due(chapter.now())))
}

/// Compares the statement with the rows, and reports lasting differences. This uses the cache, and
/// calls Grist only when there is something to report.
pub async fn note(bot: &Bot, statement: &Statement, span: Span) -> Result<()> {
    let look = |reader: &Reader| compare(reader, statement, span);
    let (mut batch, has_news) = bot.cached(look).strictly()?;
    if has_news {
        (batch, _) = bot.read(look).await?;
    }
    if span == Span::Year {
        batch.set(YEAR_READ_ON, &(), &bot.today());
    }
    bot.journal.store(&batch)
}

/// Returns what to store, and whether that includes a report.
fn compare(reader: &Reader, statement: &Statement, span: Span) -> Result<(Batch, bool)> {
    let before = reader.marks.get(NOTED, &())?.unwrap_or_default();
    let mut noted = if span == Span::Year { BTreeMap::new() } else { before.clone() };
    let mut lines = Vec::new();
    for charge in statement.transactions.iter().filter_map(Transaction::charge) {
        let Some(id) = charge.transaction else { continue };
        noted.remove(&id);
        let Some(row) = find::by_ledger_id(reader, Some(id)) else { continue };
        let Some(difference) = between(reader, &row, charge) else { continue };
        let digest = digest(&difference);
        let known = before.get(&id).filter(|known| known.digest == digest).cloned();
        let mut entry = known.unwrap_or(Noted { digest, since: reader.now(), is_reported: false });
        if entry.is_due(reader.now()) {
            entry.is_reported = true;
            lines.push(format!("\n• #{} {}: {difference}", row.id, view::donor(&row)));
        }
        noted.insert(id, entry);
    }

    let mut batch = Batch::default();
    if noted != before {
        batch.set(NOTED, &(), &noted);
    }
    if !lines.is_empty() {
        tell_treasurer(reader, &mut batch, report(&lines));
    }
    Ok((batch, !lines.is_empty()))
}

fn report(lines: &[String]) -> String {
    let mut text = String::from("⚖️ **Grist and Open Collective's ledger differ**");
    text.extend(lines.iter().take(MOST_NAMED).map(String::as_str));
    if lines.len() > MOST_NAMED {
        text +=
            &format!("\n• and {} more, which `/treasurer report` lists", lines.len() - MOST_NAMED);
    }
    text + "\nI have changed nothing, and will not say this again. If Grist is wrong, correct the donation with `/donation edit` or `/donation refund`."
}

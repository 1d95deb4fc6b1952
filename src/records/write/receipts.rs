//! The receipts by which the bot knows what it wrote.
//!
//! A receipt is added under a row id that the bot chooses, and Grist refuses a write whose row id
//! is taken. So when a reply is lost, the bot adds a *void* receipt under the same id. Grist then
//! stores exactly one of the two, in whichever order they arrive, and the row says which.
//!
//! Old receipts are removed, which frees their ids and could let in a very late write. So each
//! write also updates an older receipt, its *anchor*. The anchor is removed before the write's own
//! id is freed, and Grist refuses to update a row that is gone.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::atomic::Ordering::SeqCst;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use uuid::Uuid;

use super::{LastWrite, Trace, Verdict};
use crate::error::Result;
use crate::grist::{Cell, Filter, GristError, RawRow};
use crate::journal::{Lifetime, Mark, without_slot_if_slow};
use crate::records::Records;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::receipt;

const RECEIPTS_KEPT: usize = 40;
/// Row ids start again from 1 after this, because Grist's memory use grows with the highest row id.
const ROW_IDS: u64 = 10_000;

const VOID: &str = "void ";
const MOST_TRIES_TO_VOID: usize = 3;

/// One write's place in the table of receipts.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Receipt {
    pub counter: u64,
    /// The newest stored receipt when the write was prepared, or `None` if the table was empty.
    anchor: Option<StoredReceipt>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct StoredReceipt {
    counter: u64,
    row: i64,
}

/// What this process knows of the table of receipts.
#[derive(Default)]
pub(super) struct Receipts {
    /// The rows, oldest first. This is `None` until the table has been read.
    stored: Option<Vec<StoredReceipt>>,
    /// Whether the document's access rules forbid the bot to add a receipt.
    is_denied: bool,
    /// The number of the read that brought the rows.
    read_at: u64,
    under_way: HashMap<Uuid, UnderWay>,
    /// The receipts that this process stored last, each with the freshness counter's value at the
    /// time.
    latest: VecDeque<(u64, StoredReceipt)>,
}

struct UnderWay {
    receipt: Option<Receipt>,
    /// The old receipts that the write removes.
    removes: Vec<StoredReceipt>,
}

impl Receipt {
    fn row(&self) -> i64 {
        row_for(self.counter)
    }
}

fn row_for(counter: u64) -> i64 {
    ((counter - 1) % ROW_IDS + 1) as i64
}

impl Receipts {
    fn next(&self) -> Option<UnderWay> {
        let stored = self.stored.as_ref()?;
        let under_way = Vec::from_iter(self.under_way.values().filter_map(|write| write.receipt));
        let counters = under_way.iter().map(|receipt| receipt.counter);
        let highest = counters.chain(stored.last().map(|last| last.counter)).max().unwrap_or(0);
        // Someone may have added a row by hand.
        let is_free = |counter: &u64| stored.iter().all(|it| it.row != row_for(*counter));
        let counter = (highest + 1..=highest + ROW_IDS).find(is_free)?;

        let oldest_anchor = under_way.iter().filter_map(|receipt| receipt.anchor).min();
        let surplus = stored.iter().take(stored.len().saturating_sub(RECEIPTS_KEPT - 1));
        let removes = surplus.filter(|old| oldest_anchor.is_none_or(|anchor| **old < anchor));
        let receipt = Receipt { counter, anchor: stored.last().copied() };
        Some(UnderWay { receipt: Some(receipt), removes: removes.copied().collect() })
    }

    pub fn note_stored(&mut self, key: Uuid, number: u64) {
        let write = self.under_way.get(&key);
        if let (Some(stored), Some(UnderWay { receipt: Some(receipt), removes })) =
            (&mut self.stored, write)
        {
            stored.retain(|old| !removes.contains(old) && old.row != receipt.row());
            let new = StoredReceipt { counter: receipt.counter, row: receipt.row() };
            stored.push(new);
            stored.sort_unstable();
            self.latest.push_front((number, new));
            self.latest.truncate(RECEIPTS_KEPT);
        }
    }

    pub fn note_ended(&mut self, key: Uuid) {
        self.under_way.remove(&key);
    }
}

impl Records {
    /// The UUID that tells this bot's receipts from those of any other.
    pub(crate) const fn installation_mark<Context>() -> Mark<(), Uuid, Context> {
        Mark::new("installation", Lifetime::UntilRemoved)
    }

    /// Whether this process is still sending that write, or still waiting for its reply.
    pub(crate) fn is_under_way(&self, trace: &Trace) -> bool {
        self.writer.receipts.lock().under_way.contains_key(&trace.key)
    }

    /// Reads the receipts, unless they have been read already.
    pub(crate) async fn learn_receipts(&self) -> Result<()> {
        self.read_receipts_unless(|receipts| receipts.stored.is_some()).await
    }

    /// Reads the receipts again if someone else has changed the document, and so may have restored
    /// it.
    pub(crate) async fn recheck_receipts(&self) -> Result<()> {
        let changed_at = self.cache.freshness.changed_at();
        self.read_receipts_unless(|receipts| receipts.read_at > changed_at).await
    }

    pub(super) async fn last_write(&self) -> Result<Option<LastWrite>> {
        if !self.takes_receipts() {
            return Ok(None);
        }
        Ok(newest(&self.fetch_receipts().await?))
    }

    async fn read_receipts_unless(&self, is_known: impl Fn(&Receipts) -> bool) -> Result<()> {
        let is_known = || is_known(&self.writer.receipts.lock()) || !self.takes_receipts();
        if is_known() {
            return Ok(());
        }
        let _turn = without_slot_if_slow(self.writer.reading_receipts.lock()).await;
        if is_known() {
            return Ok(());
        }
        if let Some(journal) = self.cache.journal()
            && !journal.contains(Self::installation_mark::<()>(), &())?
        {
            journal.set(Self::installation_mark::<()>(), &(), &Uuid::new_v4())?;
        }
        without_slot_if_slow(self.read_receipts()).await?;
        Ok(())
    }

    /// Adds a receipt to a write's actions, unless the document cannot store receipts.
    pub(super) fn add_receipt(&self, key: Uuid, actions: &mut Vec<Json>) -> Option<Receipt> {
        let takes_receipts = self.takes_receipts();
        let mut receipts = self.writer.receipts.lock();
        let next = receipts.next().filter(|_| takes_receipts && !receipts.is_denied);
        let write = next.unwrap_or(UnderWay { receipt: None, removes: Vec::new() });
        let receipt = write.receipt;
        let old_rows = Vec::from_iter(write.removes.iter().map(|old| old.row));
        receipts.under_way.insert(key, write);
        drop(receipts);

        actions.extend(self.receipt_actions(&key.to_string(), receipt.as_ref()?));
        if !old_rows.is_empty() {
            let table = self.layout().map.table(receipt::TABLE.id).to_owned();
            actions.push(json!(["BulkRemoveRecord", table, old_rows]));
        }
        receipt
    }

    /// Finds out whether a write was stored, by trying to add a void receipt in its place. Returns
    /// `None` if the table cannot tell, because someone has removed rows from it.
    pub(super) async fn verdict_by_receipt(
        &self,
        key: Uuid,
        receipt: &Receipt,
    ) -> Result<Option<Verdict>, GristError> {
        let mut tries = 0;
        loop {
            let Err(failure) = self.void(key, receipt).await else {
                return Ok(Some(Verdict::NotStored));
            };
            tries += 1;
            match (self.read_receipts().await?.get(&receipt.row()), failure) {
                (Some(row), _) if row.key == Some(key) && !row.is_void => {
                    return Ok(Some(Verdict::Stored));
                }
                // The row id is taken, by this write's void receipt or by another process's write.
                (Some(row), _) if row.counter == receipt.counter && row.key.is_some() => {
                    return Ok(Some(Verdict::NotStored));
                }
                (_, GristError::Refused { status, .. }) if status != 429 => return Ok(None),
                (_, failure) if tries == MOST_TRIES_TO_VOID => return Err(failure),
                // Grist answers reads, so it may take a write now.
                _ => {}
            }
        }
    }

    /// Whether Grist refused a write only because of its receipt, so that another attempt can do
    /// better. Someone may have edited the table, or another process may have written to it.
    pub(super) async fn is_receipt_to_blame(&self, trace: &Trace, error: &GristError) -> bool {
        let (Some(receipt), GristError::Refused { status, .. }) = (&trace.receipt, error) else {
            return false;
        };
        if *status == 403 {
            let voided = self.void(trace.key, receipt).await;
            let is_denied = matches!(voided, Err(GristError::Refused { status: 403, reason }) if reason.contains("access rules"));
            self.writer.receipts.lock().is_denied = is_denied;
            return is_denied;
        }
        *status != 429
            && self.read_receipts().await.is_ok_and(|rows| {
                rows.contains_key(&receipt.row())
                    || receipt.anchor.is_some_and(|anchor| !rows.contains_key(&anchor.row))
            })
    }

    /// Makes this process write without receipts, so that a running bot sees its writes as hand
    /// edits.
    pub(crate) fn write_as_a_visitor(&self) {
        self.writer.is_a_visitor.store(true, SeqCst);
    }

    fn takes_receipts(&self) -> bool {
        if self.writer.is_a_visitor.load(SeqCst) {
            return false;
        }
        let layout = self.layout();
        let gaps = self.cache.gaps.read_recursive();
        receipt::TABLE.columns.iter().all(|ours| {
            layout.column(ours).is_some_and(|theirs| !theirs.is_formula) && !gaps.is_lost(ours)
        })
    }

    /// Adds a void receipt under a write's row id, so that Grist refuses that write if it still
    /// comes.
    async fn void(&self, key: Uuid, receipt: &Receipt) -> Result<(), GristError> {
        let _in_flight = self.cache.freshness.writes.read().await;
        let (_, state) =
            self.cache.grist.apply_once(&self.receipt_actions(&void_id(key), receipt)).await?;
        self.cache.apply_own_write(&[], state);
        if let Some(stored) = &mut self.writer.receipts.lock().stored {
            stored.push(StoredReceipt { counter: receipt.counter, row: receipt.row() });
            stored.sort_unstable();
        }
        Ok(())
    }

    fn receipt_actions(&self, write: &str, receipt: &Receipt) -> Vec<Json> {
        let map = &self.layout().map;
        let table = map.table(receipt::TABLE.id);
        let counter = map.column(&receipt::COUNTER);
        let journal = self.cache.journal();
        let installation =
            journal.and_then(|it| it.get(Self::installation_mark::<()>(), &()).ok()?);
        let cells = json!({
            map.column(&receipt::WRITE): write,
            map.column(&receipt::INSTALLATION): installation.unwrap_or_default(),
            counter: receipt.counter,
            map.column(&receipt::WRITTEN): self.cache.now().timestamp(),
        });
        let touch = |anchor: StoredReceipt| json!(["UpdateRecord", table, anchor.row, {counter: anchor.counter}]);
        receipt
            .anchor
            .map(touch)
            .into_iter()
            .chain([json!(["AddRecord", table, receipt.row(), cells])])
            .collect()
    }

    /// Fetches the receipts, compares the newest with the journal, and returns them by their row
    /// ids.
    async fn read_receipts(&self) -> Result<BTreeMap<i64, ReceiptRow>, GristError> {
        let confirmed = self.confirmed_counter();
        let rows = self.fetch_receipts().await?;
        if let Err(error) = confirmed.and_then(|it| self.compare_with_journal(newest(&rows), it)) {
            tracing::error!(%error, "the receipts could not be compared with the journal");
        }
        Ok(rows)
    }

    async fn fetch_receipts(&self) -> Result<BTreeMap<i64, ReceiptRow>, GristError> {
        let map = &self.layout().map;
        let read_at = self.cache.freshness.next_number();
        let table = map.table(receipt::TABLE.id);
        let decode = |row: RawRow| (row.id, ReceiptRow::of(&row, map));
        let rows = match self.cache.grist.rows(table, &Filter::new(), decode).await {
            Err(GristError::Refused { status: 403 | 404, .. }) => BTreeMap::new(),
            rows => BTreeMap::from_iter(rows?),
        };
        let stored = rows.iter().map(|(id, row)| StoredReceipt { counter: row.counter, row: *id });
        let mut stored = Vec::from_iter(stored);
        let mut receipts = self.writer.receipts.lock();
        // Keep our receipts that were stored after this read began, because the reply may lack
        // them.
        stored.extend(receipts.latest.iter().filter(|(at, _)| *at > read_at).map(|(_, it)| *it));
        stored.sort_unstable();
        stored.dedup();
        receipts.stored = Some(stored);
        receipts.read_at = read_at;
        Ok(rows)
    }
}

/// A row of the table, which someone may have edited.
struct ReceiptRow {
    counter: u64,
    /// This is `None` unless the row holds a write's UUID.
    key: Option<Uuid>,
    is_void: bool,
    at: Option<DateTime<Utc>>,
    installation: Option<Uuid>,
}

impl ReceiptRow {
    fn of(row: &RawRow, map: &SchemaMap) -> Self {
        let counter = row.cell(map.column(&receipt::COUNTER)).row_id();
        let [write, installation] = [receipt::WRITE, receipt::INSTALLATION].map(|column| match row
            .cell(map.column(&column))
        {
            Cell::Text(text) => text,
            _ => String::new(),
        });
        Self {
            // A number that was typed there must not make the counter overflow.
            counter: counter.and_then(|counter| u32::try_from(counter).ok()).unwrap_or(0).into(),
            key: write.trim_start_matches(VOID).parse().ok(),
            is_void: write.starts_with(VOID),
            at: row.cell(map.column(&receipt::WRITTEN)).moment(),
            installation: installation.parse().ok(),
        }
    }
}

/// Returns the newest receipt. A row whose id does not match its counter is ignored, because it was
/// copied or edited by hand.
fn newest(rows: &BTreeMap<i64, ReceiptRow>) -> Option<LastWrite> {
    let genuine = rows.iter().filter(|(id, row)| row.counter > 0 && row_for(row.counter) == **id);
    let writes = genuine.filter_map(|(_, row)| {
        Some(LastWrite {
            counter: row.counter,
            at: row.at,
            key: row.key?,
            installation: row.installation,
        })
    });
    writes.max_by_key(|write| write.counter)
}

fn void_id(key: Uuid) -> String {
    format!("{VOID}{key}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holding(counters: impl IntoIterator<Item = u64>) -> Receipts {
        let stored = |counter| StoredReceipt { counter, row: row_for(counter) };
        Receipts { stored: Some(counters.into_iter().map(stored).collect()), ..Receipts::default() }
    }

    fn begin(receipts: &mut Receipts) -> (Uuid, Receipt) {
        let key = Uuid::new_v4();
        let write = receipts.next().unwrap();
        let receipt = write.receipt.unwrap();
        receipts.under_way.insert(key, write);
        (key, receipt)
    }

    fn store(receipts: &mut Receipts) {
        let (key, _) = begin(receipts);
        receipts.note_stored(key, 0);
        receipts.note_ended(key);
    }

    #[test]
    fn the_table_stays_small_and_its_row_ids_start_again() {
        let mut receipts = holding([]);
        (0..ROW_IDS + 5).for_each(|_| store(&mut receipts));
        let stored = receipts.stored.unwrap();
        assert_eq!(stored.len(), RECEIPTS_KEPT);
        assert_eq!(stored.last(), Some(&StoredReceipt { counter: ROW_IDS + 5, row: 5 }));
    }

    #[test]
    fn a_write_that_is_under_way_keeps_its_anchor_and_its_row_id() {
        let mut receipts = holding(1..=3);
        let (_, slow) = begin(&mut receipts);
        (0..100).for_each(|_| store(&mut receipts));
        let stored = receipts.stored.unwrap();
        assert_eq!(stored.first().copied(), slow.anchor);
        assert!(stored.iter().all(|receipt| receipt.row != slow.row()));
    }

    #[test]
    fn a_row_that_was_added_by_hand_is_stepped_over() {
        let mut receipts = holding(1..=3);
        receipts.stored.as_mut().unwrap().insert(0, StoredReceipt { counter: 0, row: 4 });
        assert_eq!(begin(&mut receipts).1.row(), 5);
    }
}

//! Changing the document exactly once.
//!
//! Every write carries a receipt, which Grist stores with the write or not at all. A write is sent
//! once. If it fails or has to wait, the caller decides again from fresh rows. If the reply is
//! lost, the receipt tells whether the write was stored. Failing that, `evidence` does.

mod attempts;
mod change;
mod custody;
mod draft;
mod evidence;
mod files;
mod identities;
mod orders;
mod prepare;
mod receipts;
mod regions;
mod written;

use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use uuid::Uuid;

pub(crate) use self::attempts::Attempts;
pub use self::change::{Change, Fields};
use self::custody::Custody;
pub(crate) use self::custody::LastWrite;
pub(crate) use self::draft::Draft;
use self::evidence::Evidence;
pub(crate) use self::evidence::Likeness;
pub use self::evidence::Witness;
pub use self::prepare::Prepared;
use self::receipts::{Receipt, Receipts};
pub(crate) use self::written::Written;
use super::Records;
use crate::error::Result;
use crate::grist::GristError;
use crate::journal::without_slot_if_slow;

/// What the writes of one process share.
#[derive(Default)]
pub(super) struct Writer {
    receipts: parking_lot::Mutex<Receipts>,
    custody: Custody,
    reading_receipts: tokio::sync::Mutex<()>,
    /// Writes that Grist turned away take turns, so that they do not all come back at once.
    retrying: tokio::sync::Mutex<()>,
    settling: tokio::sync::Mutex<()>,
    /// Whether this process leaves no receipts, so that a running bot does not take it for a rival.
    is_a_visitor: AtomicBool,
}

/// All that is needed to learn later whether a write was stored. The journal holds it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Trace {
    pub key: Uuid,
    /// This is `None` on a document that has no table for receipts.
    #[serde(default)]
    receipt: Option<Receipt>,
    #[serde(flatten)]
    evidence: Evidence,
}

/// A write that is about to be sent. It counts as under way until it is dropped.
pub(crate) struct Outgoing<'a> {
    records: &'a Records,
    prepared: Prepared,
    actions: Vec<Json>,
    pub trace: Trace,
}

/// What came of sending a write.
pub(crate) enum Delivery {
    Stored,
    /// The write was not stored, and another attempt would fail too.
    Refused(GristError),
    /// The write was not stored, and may be decided again.
    Missed(GristError),
    /// The reply was lost, and the document does not show whether the write was stored.
    Unclear,
    /// The reply was lost, and Grist cannot be asked about the write now.
    Unknown(GristError),
}

/// Whether a write whose reply never came was stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Stored,
    NotStored,
    Unclear,
}

impl Records {
    /// Checks a change against the document, and gives it a receipt. Nothing is sent yet.
    pub(crate) fn outgoing(&self, change: &Change) -> Result<Outgoing<'_>> {
        let outgoing = self.with_receipt(Prepared::new(&self.cache, change)?);
        self.note_sending(&outgoing.trace)?;
        Ok(outgoing)
    }

    pub(super) fn with_receipt(&self, prepared: Prepared) -> Outgoing<'_> {
        let key = Uuid::new_v4();
        let evidence = Evidence::of(&prepared, &self.cache);
        let mut actions = prepared.actions(&self.layout());
        let receipt = self.add_receipt(key, &mut actions);
        Outgoing { records: self, prepared, actions, trace: Trace { key, receipt, evidence } }
    }

    /// Finds out whether a write was stored. If the write has a receipt and was not stored, this
    /// also makes sure that Grist refuses it should it arrive late.
    pub(crate) async fn verdict_on(&self, trace: &Trace) -> Result<Verdict, GristError> {
        let by_receipt = match &trace.receipt {
            Some(receipt) => self.verdict_by_receipt(trace.key, receipt).await?,
            None => None,
        };
        let verdict = match by_receipt {
            Some(verdict) => verdict,
            None => self.verdict_by(&trace.evidence).await?,
        };
        if verdict != Verdict::NotStored {
            // The ids of any new rows were lost with the reply.
            self.cache.mark_stale();
        }
        Ok(verdict)
    }
}

impl Trace {
    /// Returns `None` on a document that has no table for receipts.
    pub fn counter(&self) -> Option<u64> {
        self.receipt.map(|receipt| receipt.counter)
    }

    /// Returns the rows that the write would add if it reached Grist late. There are none if the
    /// write has a receipt, because the receipt makes Grist refuse a late write.
    pub fn unfenced_rows(&self) -> &[Likeness] {
        if self.receipt.is_some() { &[] } else { &self.evidence.added }
    }

    /// Returns a row with a UUID that only this write can have added.
    pub fn witness(&self) -> Option<&Likeness> {
        self.evidence.witness.as_ref()
    }

    /// Says which rows the write changes, for someone who has to check them by hand.
    pub fn describe_rows(&self) -> String {
        self.evidence.describe_rows()
    }
}

impl Outgoing<'_> {
    pub async fn send(&self) -> Delivery {
        without_slot_if_slow(self.send_and_look()).await
    }

    async fn send_and_look(&self) -> Delivery {
        let Self { records, trace, .. } = self;
        match self.send_once().await {
            Ok(()) => Delivery::Stored,
            Err(error @ (GristError::Backlogged | GristError::Unreachable(_))) => {
                Delivery::Missed(error)
            }
            Err(error @ GristError::NoAnswer(_)) => match records.verdict_on(trace).await {
                Ok(Verdict::Stored) => Delivery::Stored,
                Ok(Verdict::NotStored) => Delivery::Missed(error),
                Ok(Verdict::Unclear) => Delivery::Unclear,
                Err(_) => {
                    records.cache.mark_stale();
                    Delivery::Unknown(error)
                }
            },
            Err(error) if records.is_receipt_to_blame(trace, &error).await => {
                Delivery::Missed(error)
            }
            Err(error) => Delivery::Refused(error),
        }
    }

    async fn send_once(&self) -> Result<(), GristError> {
        let cache = &self.records.cache;
        let _in_flight = cache.freshness.writes.read().await;
        let (applied, state) = cache.grist.apply_once(&self.actions).await?;
        self.records
            .writer
            .receipts
            .lock()
            .note_stored(self.trace.key, cache.freshness.next_number());
        self.records.note_stored(&self.trace);
        cache.apply_own_write(&self.prepared.written_rows(&applied.ret_values), state);
        if !self.prepared.raw_actions.is_empty() {
            cache.mark_stale();
        }
        Ok(())
    }
}

impl Drop for Outgoing<'_> {
    fn drop(&mut self) {
        self.records.writer.receipts.lock().note_ended(self.trace.key);
    }
}

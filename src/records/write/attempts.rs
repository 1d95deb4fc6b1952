//! Retrying a write that was not stored: how long to wait before deciding again, and when to give
//! up.

use std::time::Duration;

use tokio::time::Instant;

use crate::error::Result;
use crate::grist::{GristError, LONGEST_QUEUE};
use crate::journal::without_slot_if_slow;
use crate::records::Records;

/// The pauses before the second, third and fourth attempts. A 429 does not count as an attempt.
const PAUSES: [Duration; 3] =
    [Duration::from_millis(150), Duration::from_millis(400), Duration::from_secs(1)];
/// If more decisions than this go out of date before they are sent, the document is changing all
/// the time, and the latest decision is sent anyway.
const MOST_OUTDATED_DECISIONS: usize = 3;

/// The attempts that one command or job makes at one write.
pub(crate) struct Attempts<'a> {
    records: &'a Records,
    gives_up_at: Instant,
    failures: usize,
    outdated_decisions: usize,
}

impl<'a> Attempts<'a> {
    pub fn new(records: &'a Records) -> Self {
        let gives_up_at = Instant::now() + LONGEST_QUEUE;
        Self { records, gives_up_at, failures: 0, outdated_decisions: 0 }
    }

    /// Whether a change that was decided from the reading `read_as_of` may be sent now. If not, the
    /// caller must decide again.
    pub async fn may_send(&mut self, read_as_of: u64) -> Result<bool> {
        self.records.learn_receipts().await?;
        if self.records.cache.is_unchanged_since(read_as_of) {
            return Ok(true);
        }
        self.outdated_decisions += 1;
        Ok(self.outdated_decisions > MOST_OUTDATED_DECISIONS)
    }

    /// Waits until the write may be decided again, or returns its failure. Hold no lock meanwhile.
    pub async fn wait_after(&mut self, failure: GristError) -> Result<()> {
        let pause = match (&failure, PAUSES.get(self.failures)) {
            // The client delays every call after a 429, so the check below already waits long
            // enough.
            (GristError::Backlogged, _) if Instant::now() < self.gives_up_at => Duration::ZERO,
            (GristError::Backlogged, _) | (_, None) => return Err(failure.into()),
            (_, Some(pause)) => {
                self.failures += 1;
                *pause
            }
        };
        tracing::warn!(%failure, "a write was not stored, and is decided again");
        let Records { cache, writer } = self.records;
        let check_again = async {
            tokio::time::sleep(pause).await;
            let _turn = writer.retrying.lock().await;
            cache.expire_check();
            cache.check().await
        };
        Ok(without_slot_if_slow(check_again).await?)
    }
}

//! Comparing the rows in Grist's webhooks with the cache, and noticing when webhooks have stopped.

use std::collections::HashMap;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use parking_lot::Mutex;

use super::Cache;
use crate::grist::RawRow;
use crate::records::tables::WATCHED_TABLES;

/// How long a webhook waits for our own writes to finish. Grist is waiting for the answer to the
/// webhook, so this must be short.
const WAIT_FOR_OWN_WRITES: Duration = Duration::from_secs(1);
/// Grist retries a failed delivery for some minutes.
const OVERDUE_AFTER: TimeDelta = TimeDelta::minutes(15);

/// What webhooks have reported for each table, by the table's id.
#[derive(Default)]
pub(in crate::records) struct WebhooksHeard(Mutex<HashMap<&'static str, Heard>>);

#[derive(Default)]
struct Heard {
    /// The highest row id that a webhook has named, or that was already there when the bot started.
    up_to: i64,
    is_watched: bool,
    unheard_since: Option<DateTime<Utc>>,
}

impl Cache {
    /// Notes a webhook, and returns whether the cache already has its rows as they are, as after a
    /// write of our own. The webhook's rows are never put in the cache.
    pub(crate) async fn hear_webhook(
        &self,
        table: &'static str,
        ids: &[i64],
        row_at: impl Fn(usize) -> Option<RawRow>,
    ) -> bool {
        {
            let mut all = self.webhooks.0.lock();
            let heard = all.entry(table).or_default();
            heard.up_to = ids.iter().copied().fold(heard.up_to, i64::max);
            heard.unheard_since = None;
        }
        let Some(table) = self.tables.named(table) else { return false };
        let holds_all =
            || (0..ids.len()).all(|index| row_at(index).is_some_and(|row| table.holds(self, &row)));
        if holds_all() {
            return true;
        }
        // A webhook can outrun the reply to the write that caused it.
        drop(tokio::time::timeout(WAIT_FOR_OWN_WRITES, self.freshness.writes.write()).await);
        holds_all()
    }

    /// Whether rows were added a while ago, and no webhook has named them.
    pub(crate) fn are_webhooks_overdue(&self) -> bool {
        let now = self.now();
        let mut all = self.webhooks.0.lock();
        let mut is_overdue = false;
        for table in WATCHED_TABLES.iter().filter_map(|table| self.tables.named(table.id)) {
            let heard = all.entry(table.id()).or_default();
            if !heard.is_watched {
                heard.is_watched = true;
                heard.up_to = table.last_id();
            }
            if table.last_id() > heard.up_to {
                is_overdue |= now - *heard.unheard_since.get_or_insert(now) >= OVERDUE_AFTER;
            }
        }
        is_overdue
    }
}

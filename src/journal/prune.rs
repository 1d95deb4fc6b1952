//! Forgetting finished jobs, and marks whose lifetime is over.
//!
//! A daily pass gives an expiry time to each mark that is no longer needed. The expiry is cancelled
//! if the mark is set again, or is needed again.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use rusqlite::params;

use super::{Journal, Lifetime, Mark, MarkKey};
use crate::error::Result;

/// How long the journal remembers finished work. This is more than a year, so that a yearly task
/// can still find last year's messages.
pub(crate) const RETENTION: TimeDelta = TimeDelta::days(400);

/// How much longer the mark with this key is kept. `None` means that it is needed now.
type TimeLeft<Context> = Box<dyn Fn(&Context, &str) -> Result<Option<TimeDelta>> + Send + Sync>;

/// A [`Mark`] without its types, so that all kinds fit in one list.
pub(crate) struct DeclaredMark<Context> {
    pub prefix: &'static str,
    time_left: TimeLeft<Context>,
}

impl<Key: MarkKey, Value, Context: 'static> From<Mark<Key, Value, Context>>
    for DeclaredMark<Context>
{
    fn from(mark: Mark<Key, Value, Context>) -> Self {
        let lifetime = mark.lifetime;
        let time_left = move |context: &Context, key: &str| match (&lifetime, Key::decode(key)) {
            (Lifetime::UntilRemoved, _) | (_, None) => Ok(None),
            (Lifetime::For(length), _) => Ok(Some(*length)),
            (Lifetime::While(is_needed), Some(key)) => {
                Ok(if is_needed(context, &key)? { None } else { Some(RETENTION) })
            }
        };
        Self { prefix: mark.prefix, time_left: Box::new(time_left) }
    }
}

impl Journal {
    /// Forgets jobs that finished long ago. A job that was set aside still has its payload, and
    /// stays.
    pub fn prune(&self) -> Result<()> {
        self.drop_old_payloads()?;
        let before = (self.clock.now() - RETENTION).timestamp_millis();
        let sql = "DELETE FROM jobs WHERE state != 'waiting' AND payload = '' AND due < ?1";
        self.execute(sql, [before])?;
        Ok(())
    }

    /// Returns each mark's key with its expiry time, or with `None` if the mark is still needed.
    /// Marks of undeclared kinds, such as a newer release's, are left out.
    pub(crate) fn expiries_of<Context>(
        &self,
        declared: &[Arc<DeclaredMark<Context>>],
        context: &Context,
    ) -> Result<Vec<(String, Option<DateTime<Utc>>)>> {
        let now = self.clock.now();
        let mut expiries = Vec::new();
        for mark in declared {
            for (key, _) in self.stored_marks(mark.prefix)? {
                // A mark is kept if it cannot be shown to be unneeded.
                let expires = (mark.time_left)(context, &key).ok().flatten().map(|left| now + left);
                expiries.push((format!("{}{key}", mark.prefix), expires));
            }
        }

        Ok(expiries)
    }

    pub(crate) fn prune_marks(&self, expiries: Vec<(String, Option<DateTime<Utc>>)>) -> Result<()> {
        let now = self.clock.now();
        self.database.write(|connection| {
        let transaction = connection.transaction()?;
        for (key, expires) in expiries {
            match expires {
                Some(expires) => transaction
                    .prepare_cached("INSERT OR IGNORE INTO mark_expiries VALUES (?1, ?2)")?
                    .execute(params![key, expires.timestamp_millis()])?,
                None => transaction
                    .prepare_cached("DELETE FROM mark_expiries WHERE key = ?1")?
                    .execute([key])?,
            };
        }
        for sql in [
            "DELETE FROM marks WHERE key IN (SELECT key FROM mark_expiries WHERE expires <= ?1)",
            "DELETE FROM mark_expiries WHERE expires <= ?1",
        ] {
            transaction.execute(sql, [now.timestamp_millis()])?;
        }
        Ok(transaction.commit()?)
})
    }
}

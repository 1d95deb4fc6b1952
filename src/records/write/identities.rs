//! Giving a new UUID to a row that has none, or that has a copy of another row's UUID.

use std::collections::HashSet;
use std::num::NonZeroU64;
use std::sync::Arc;

use super::{Attempts, Change, Delivery, Draft, Fields};
use crate::error::Result;
use crate::grist::{GristError, Value};
use crate::journal::Batch;
use crate::records::cache::{Cached, HOLDER, Holder, holders_in};
use crate::records::row::RowId;
use crate::records::tables::*;
use crate::records::{Lookups, Records, Returned};

/// Keeps one write far below Grist's limit of 1 MB.
const ROWS_PER_WRITE: usize = 1000;

/// What is to be written for the unsettled rows.
#[derive(Default)]
struct Settlement {
    change: Change,
    holders: Batch,
    rows: Vec<(&'static str, i64)>,
    /// The UUIDs that a row takes over in this settlement.
    taken: HashSet<String>,
}

/// A row with a UUID.
trait Keyed: Cached {
    /// Adds to `fields` a blank for each value that this row shares with another and that must be
    /// unique, such as a thread. `inherited` are the links of the row whose UUID this row carries.
    fn clear_shared(&self, records: &Lookups, inherited: &[NonZeroU64], fields: Fields) -> Fields;
}

impl Keyed for Person {
    fn clear_shared(&self, records: &Lookups, _: &[NonZeroU64], fields: Fields) -> Fields {
        let holders = self.account().map(|account| records.find::<Self>(person::ACCOUNT, account));
        let shares_with_original =
            |other: &Arc<Self>| other.id != self.id && other.key() == self.key();
        if !self.key().is_empty() && holders.unwrap_or_default().iter().any(shares_with_original) {
            return fields.set(person::ACCOUNT, Value::Empty);
        }
        fields
    }
}

impl Keyed for Event {
    fn clear_shared(
        &self,
        records: &Lookups,
        inherited: &[NonZeroU64],
        mut fields: Fields,
    ) -> Fields {
        let is_shared = |link: NonZeroU64| {
            let holders = records.events_in(link);
            inherited.contains(&link) || holders.iter().any(|other| other.id != self.id)
        };
        if self.thread().is_some_and(is_shared) {
            fields = fields.set(event::THREAD, "").set_if_present(event::PINNED, "");
        }
        if self.post().is_some_and(is_shared) {
            fields = fields.set(event::POST, "");
        }
        fields
    }
}

impl Keyed for Donation {
    fn clear_shared(&self, records: &Lookups, _: &[NonZeroU64], mut fields: Fields) -> Fields {
        let holders = self.ledger_id().map(|id| records.find::<Self>(donation::TRANSACTION, id));
        let is_shared = holders.unwrap_or_default().iter().any(|other| other.id != self.id);
        if is_shared {
            fields = fields.set(donation::TRANSACTION, "");
        }
        let has_original =
            !self.key().is_empty() && records.find::<Self>(donation::KEY, self.key()).len() > 1;
        if is_shared || (has_original && self.ledger_id().is_none()) {
            fields = self.without_order(fields);
        }
        fields
    }
}

impl Records {
    /// Gives each unsettled row a UUID of its own. If Grist refuses the write, the rows stay
    /// unsettled, and whatever uses them is paused.
    pub(crate) async fn settle_identities(&self) -> Result<()> {
        let cache = &self.cache;
        let _turn = self.writer.settling.lock().await;
        let Some(journal) = cache.journal().filter(|_| cache.has_rows_to_settle()) else {
            return Ok(());
        };
        let plan = |lookups: &Lookups| {
            let mut settlement = Settlement::default();
            lookups.plan_settlement::<Person>(&mut settlement)?;
            lookups.plan_settlement::<Event>(&mut settlement)?;
            lookups.plan_settlement::<Donation>(&mut settlement)?;
            Ok(settlement)
        };
        let planned = Returned::new();
        let mut attempts = Attempts::new(self);
        let (rows, is_stored) = loop {
            let reading =
                self.read_unsettled(&|lookups| planned.keep(plan(lookups))).await?.of(&planned);
            if !attempts.may_send(reading.as_of).await? {
                continue;
            }
            let Settlement { change, holders, rows, .. } = reading.ignoring_gaps()?;
            // The holders are stored first, so that the cache sees the rows as settled after the
            // write.
            journal.store(&holders)?;
            let delivery = match self.outgoing(&change) {
                _ if change.is_empty() => Delivery::Stored,
                Ok(outgoing) => outgoing.send().await,
                Err(_) => break (rows, false),
            };
            match delivery {
                Delivery::Stored => break (rows, true),
                Delivery::Refused(GristError::Refused { .. }) | Delivery::Unclear => {
                    break (rows, false);
                }
                Delivery::Missed(failure) => attempts.wait_after(failure).await?,
                Delivery::Refused(error) | Delivery::Unknown(error) => return Err(error.into()),
            }
        };

        let refused_at = cache.freshness.next_number();
        let mut gaps = cache.gaps.write();
        let unsettled = &mut Arc::make_mut(&mut gaps).unsettled;
        for row in &rows {
            if is_stored {
                unsettled.remove(row);
            } else if let Some(row) = unsettled.get_mut(row) {
                row.refused_at = refused_at;
            }
        }
        drop(gaps);
        tracing::info!(?rows, is_stored, "settled the identity of rows");
        cache.tell_of_news(true);
        Ok(())
    }
}

impl Lookups {
    fn plan_settlement<R: Keyed>(&self, settlement: &mut Settlement) -> Result<()> {
        let Some(journal) = self.cache.journal() else { return Ok(()) };
        let changed_at = self.cache.freshness.changed_at();
        let gaps = self.cache.gaps.read_recursive();
        let waiting = gaps
            .unsettled
            .iter()
            .filter(|((table, _), row)| *table == R::TABLE.id && row.refused_at <= changed_at);
        let mut former_keys = None;
        for ((table, id), unsettled) in waiting.take(ROWS_PER_WRITE) {
            settlement.rows.push((table, *id));
            let Some(row) = self.get(R::Id::new(*id)) else { continue };
            let Some(identity) = row.identity() else { continue };
            let holder = journal.get(HOLDER, &identity.mark_key(identity.key))?;
            let is_free = |key: &str| self.find::<R>(identity.column, key).is_empty();

            let inherited = holder.as_ref().map(|holder| holder.links.clone()).unwrap_or_default();

            // Someone emptied the cell, or typed over it: the row gets its own UUID back.
            if !unsettled.is_original {
                let known = match &former_keys {
                    Some(known) => known,
                    None => former_keys.insert(holders_in(journal, table)?),
                };
                let was_its = |(key, holder): &&(String, Holder)| {
                    identity.continues(*id, holder) && is_free(key)
                };
                if let Some((key, _)) = known.iter().find(was_its) {
                    let mut fields = identity.column.to(key);
                    if holder.is_some() {
                        fields = row.clear_shared(self, &inherited, fields);
                    }
                    settlement.change.update(row.id(), fields);
                    continue;
                }
            }

            // The record has moved to a new row, as when a table is imported again.
            if let Some(holder) = &holder
                && holder.like == identity.likeness
                && !self.still_holds::<R>(holder, identity.key)
                && settlement.taken.insert(identity.key.into())
            {
                settlement.holders.set(
                    HOLDER,
                    &identity.mark_key(identity.key),
                    &identity.holder(*id, false),
                );
                continue;
            }

            let needs_key = !unsettled.has_key
                || holder.is_some()
                || !settlement.taken.insert(identity.key.into());
            let key =
                if needs_key { uuid::Uuid::new_v4().to_string() } else { identity.key.into() };
            let mut fields = identity.column.to(&key);
            if !unsettled.is_original {
                fields = row.clear_shared(self, &inherited, fields);
            }
            settlement.change.update(row.id(), fields);
            if needs_key {
                // What the bot remembers of the original is not true of a copy.
                let mut draft = Draft::new(self, chrono_tz::UTC, &mut settlement.change);
                let mut copy = draft.row_at(row.id());
                for column in R::FIELDS.iter().filter(|column| column.holds_a_fact()) {
                    copy.clear(*column);
                }
            }
            let holder = identity.holder(*id, unsettled.is_original);
            settlement.holders.set(HOLDER, &identity.mark_key(&key), &holder);
        }
        Ok(())
    }

    fn still_holds<R: Cached>(&self, holder: &Holder, key: &str) -> bool {
        let row = self.get(R::Id::new(holder.row));
        row.is_some_and(|row| row.identity().is_some_and(|identity| identity.key == key))
    }
}

//! Which row a UUID means.
//!
//! "Duplicate row" copies the UUID, so the journal remembers which row holds each one. Any other
//! row that has it is *unsettled*, as is a row with none. Before anything uses such a row, it is
//! given a UUID of its own and loses the links that it inherited.

#![allow(deprecated, reason = "these cells are read as they are, to mend them")]

use std::cell::LazyCell;
use std::collections::HashSet;
use std::num::NonZeroU64;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::gaps::Gaps;
use super::row::RowId;
use super::schema::*;
use super::{Cached, Change, Fields, Records, WriteError};
use crate::error::Result;
use crate::grist::{GristError, Value};
use crate::journal::{Batch, Journal, Lifetime, Mark, digest};

/// Keeps one write far below Grist's limit of 1 MB.
const ROWS_PER_WRITE: usize = 1000;
const HOLDER: Mark<(String, String), Holder, ()> = Mark::new(PREFIX, Lifetime::UntilRemoved);
const PREFIX: &str = "holder:";

/// What a row says about which record it is.
pub struct Identity<'a> {
    pub(super) column: Column,
    pub(super) key: &'a str,
    /// A digest of the cells that someone would change to make a copy into another record.
    pub(super) likeness: String,
    /// Its threads in Discord.
    pub(super) links: Vec<NonZeroU64>,
}

/// The row that a UUID belongs to.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Holder {
    row: i64,
    like: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    links: Vec<NonZeroU64>,
    /// The row had no UUID once, so older buttons name it by its id.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    was_keyless: bool,
}

#[derive(Clone)]
pub(super) struct Unsettled {
    pub has_key: bool,
    /// It has no UUID, and was there before the bot was. So it is no copy, and keeps its links.
    is_original: bool,
    /// When Grist last refused to let it be mended.
    pub refused_at: u64,
}

/// How rows came into the cache.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arrival {
    FirstLoad,
    LaterRead,
    OwnWrite,
}

/// What is to be written for the unsettled rows.
#[derive(Default)]
struct Settlement {
    change: Change,
    holders: Batch,
    rows: Vec<(&'static str, i64)>,
    /// The UUIDs that a row takes over in this settlement.
    taken: HashSet<String>,
}

impl Identity<'_> {
    fn mark_key(&self, key: &str) -> (String, String) {
        (key.into(), self.column.table.into())
    }

    /// Whether this row is the one that `holder` describes, whatever its UUID now says. A new row
    /// can have a deleted one's id, but hardly its looks or its threads.
    fn continues(&self, row: i64, holder: &Holder) -> bool {
        holder.row == row
            && holder.links == self.links
            && (holder.like == self.likeness || !self.links.is_empty())
    }

    fn holder(&self, row: i64, was_keyless: bool) -> Holder {
        Holder { row, like: self.likeness.clone(), links: self.links.clone(), was_keyless }
    }
}

impl Person {
    pub(super) fn own_identity(&self) -> Identity<'_> {
        let likeness = digest(&(&self.handle, &self.email_keys));
        Identity { column: person::KEY, key: &self.key, likeness, links: Vec::new() }
    }
}

impl Event {
    pub(super) fn own_identity(&self) -> Identity<'_> {
        let likeness = digest(&(self.starts, &self.region, &self.kinds));
        let links = [self.thread, self.post].into_iter().flatten().collect();
        Identity { column: event::KEY, key: &self.key, likeness, links }
    }
}

impl Donation {
    pub(super) fn own_identity(&self) -> Identity<'_> {
        let likeness = digest(&(self.paid, self.amount.map(|amount| amount.0), &self.name));
        Identity { column: donation::KEY, key: &self.key, likeness, links: Vec::new() }
    }
}

/// A row with a UUID.
trait Keyed: Cached {
    /// Empties the cells that name something which only one row may have, and that it shares with
    /// another. `inherited` are the links of the row whose UUID it carries.
    fn clear_shared(&self, records: &Records, inherited: &[NonZeroU64], fields: Fields) -> Fields;
}

impl Keyed for Person {
    fn clear_shared(&self, records: &Records, _: &[NonZeroU64], fields: Fields) -> Fields {
        let holders = self.account.map(|account| records.find::<Self>(person::ACCOUNT, account));
        let shares_with_original = |other: &Arc<Self>| other.id != self.id && other.key == self.key;
        if !self.key.is_empty() && holders.unwrap_or_default().iter().any(shares_with_original) {
            return fields.set(person::ACCOUNT, Value::Empty);
        }
        fields
    }
}

impl Keyed for Event {
    fn clear_shared(
        &self,
        records: &Records,
        inherited: &[NonZeroU64],
        mut fields: Fields,
    ) -> Fields {
        let is_shared = |link: NonZeroU64| {
            let holders = records.events_in(link);
            inherited.contains(&link) || holders.iter().any(|other| other.id != self.id)
        };
        if self.thread.is_some_and(is_shared) {
            fields = fields.set(event::THREAD, "").set_if_present(event::PINNED, "");
        }
        if self.post.is_some_and(is_shared) {
            fields = fields.set(event::POST, "");
        }
        fields
    }
}

impl Keyed for Donation {
    fn clear_shared(&self, records: &Records, _: &[NonZeroU64], mut fields: Fields) -> Fields {
        let holders = self.ledger_id().map(|id| records.find::<Self>(donation::TRANSACTION, id));
        let is_shared = holders.unwrap_or_default().iter().any(|other| other.id != self.id);
        if is_shared {
            fields = fields.set(donation::TRANSACTION, "");
        }
        let has_original =
            !self.key.is_empty() && records.find::<Self>(donation::KEY, &*self.key).len() > 1;
        if is_shared || (has_original && self.ledger_id().is_none()) {
            fields = records.clear_order(fields, self);
        }
        fields
    }
}

impl Records {
    /// By UUID and table. It outlasts its row, so that a copy is known after its original is gone.
    pub(crate) const fn holder_mark<Context: AsRef<Self>>()
    -> Mark<(String, String), Holder, Context> {
        Mark::new(PREFIX, Lifetime::While(|context, (key, _)| Ok(context.as_ref().is_in_use(key))))
    }

    fn is_in_use(&self, key: &str) -> bool {
        !self.find::<Person>(person::KEY, key).is_empty()
            || !self.find::<Event>(event::KEY, key).is_empty()
            || !self.find::<Donation>(donation::KEY, key).is_empty()
    }

    /// Whether a row that was once named by its id alone is still that record.
    pub(super) fn was_keyless<R: Cached>(&self, row: &R) -> bool {
        let Some((journal, identity)) = self.journal().zip(row.identity()) else { return false };
        let holder = journal.get(HOLDER, &identity.mark_key(identity.key)).ok().flatten();
        holder.is_some_and(|holder| holder.was_keyless && holder.row == row.id().get())
    }

    /// Compares rows that are new or different with the journal, and notes the unsettled ones.
    pub(super) fn note_holders<R: Cached>(
        &self,
        rows: &[Arc<R>],
        arrival: Arrival,
        gaps: &mut Gaps,
    ) -> Result<()> {
        let column = rows.first().and_then(|row| Some(row.identity()?.column));
        let Some((journal, column)) = self.journal().zip(column) else { return Ok(()) };
        if self.layout().column(&column).is_none() || gaps.is_lost(&column) {
            gaps.unsettled.retain(|(table, _), _| *table != R::TABLE.id);
            return Ok(());
        }
        let is_new_journal = arrival == Arrival::FirstLoad
            && !journal.contains(Self::identities_noted_mark::<()>(), &R::TABLE.id.into())?;
        let mut batch = Batch::default();
        let mut claimed = HashSet::new();
        let former = LazyCell::new(|| Self::holders_in(journal, R::TABLE.id).unwrap_or_default());
        let was_typed_over = |identity: &Identity, id: i64| {
            let is_its = |(_, holder): &(String, Holder)| identity.continues(id, holder);
            !is_new_journal && arrival != Arrival::OwnWrite && former.iter().any(is_its)
        };
        for (row, identity) in rows.iter().filter_map(|row| Some((row, row.identity()?))) {
            let id = row.id().get();
            let mark_key = identity.mark_key(identity.key);
            let known = journal.get(HOLDER, &mark_key)?;
            let is_holder = match &known {
                _ if identity.key.is_empty() => false,
                Some(holder) => holder.row == id,
                None if !is_new_journal && self.are_links_taken(&identity.links, id) => false,
                None if was_typed_over(&identity, id) => false,
                None => claimed.insert(identity.key),
            };
            if is_holder {
                gaps.unsettled.remove(&(R::TABLE.id, id));
                let holder = identity.holder(id, known.as_ref().is_some_and(|it| it.was_keyless));
                if known.as_ref() != Some(&holder) {
                    batch.set(HOLDER, &mark_key, &holder);
                }
            } else if gaps.unreadable_cell(&column, id).is_none() {
                let has_key = !identity.key.is_empty();
                let unsettled =
                    Unsettled { has_key, is_original: is_new_journal && !has_key, refused_at: 0 };
                gaps.unsettled.insert((R::TABLE.id, id), unsettled);
            }
        }
        if is_new_journal {
            batch.set(Self::identities_noted_mark::<()>(), &R::TABLE.id.into(), &true);
        }
        journal.store(&batch)
    }

    /// Each with its UUID.
    fn holders_in(journal: &Journal, table: &str) -> Result<Vec<(String, Holder)>> {
        let all = journal.entries(HOLDER)?.into_iter();
        Ok(all
            .filter(|((_, its), _)| its == table)
            .map(|((key, _), holder)| (key, holder))
            .collect())
    }

    /// The threads and posts of every event that the journal remembers, deleted ones too.
    pub(crate) fn links_ever_held(&self) -> Result<HashSet<NonZeroU64>> {
        let holders = self.journal().map(|journal| Self::holders_in(journal, event::TABLE.id));
        let holders = holders.transpose()?.unwrap_or_default();
        Ok(holders.into_iter().flat_map(|(_, holder)| holder.links).collect())
    }

    /// The tables whose rows the journal has seen before.
    pub(crate) const fn identities_noted_mark<Context>() -> Mark<String, bool, Context> {
        Mark::new("holders-noted:", Lifetime::UntilRemoved)
    }

    fn are_links_taken(&self, links: &[NonZeroU64], by_another_than: i64) -> bool {
        let shares_one = |other: &Event| {
            other.id.0 != by_another_than
                && [other.thread, other.post].iter().flatten().any(|link| links.contains(link))
        };
        !links.is_empty() && !Event::table_cache(&self.cache).select(shares_one).is_empty()
    }

    pub(super) fn has_rows_to_settle(&self) -> bool {
        let changed_at = self.freshness.changed_at();
        self.gaps.read_recursive().unsettled.values().any(|row| row.refused_at <= changed_at)
    }

    /// If Grist refuses the write, the rows stay unsettled, and whatever uses them is paused.
    pub(crate) async fn settle_identities(&self) -> Result<()> {
        let _turn = self.settling.lock().await;
        let Some(journal) = self.journal().filter(|_| self.has_rows_to_settle()) else {
            return Ok(());
        };
        let plan = || {
            let mut settlement = Settlement::default();
            self.plan_for::<Person>(&mut settlement)?;
            self.plan_for::<Event>(&mut settlement)?;
            self.plan_for::<Donation>(&mut settlement)?;
            Ok(settlement)
        };
        let Settlement { change, holders, rows, .. } = self.run_fresh(&plan).await?.regardless()?;

        // The holders come first, so that the rows are settled as the cache takes in the write.
        journal.store(&holders)?;
        let is_stored = match self.prepare(&change) {
            Ok(_) if change.is_empty() => true,
            Ok(prepared) => match self.store(prepared).await {
                Ok(()) => true,
                Err(WriteError::NotStored(GristError::Refused { .. })) => false,
                Err(WriteError::NotStored(error) | WriteError::Unconfirmed(error)) => {
                    return Err(error.into());
                }
            },
            Err(_) => false,
        };

        let refused_at = self.freshness.next_number();
        let mut gaps = self.gaps.write();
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
        self.tell_of_news(true);
        Ok(())
    }

    fn plan_for<R: Keyed>(&self, settlement: &mut Settlement) -> Result<()> {
        let Some(journal) = self.journal() else { return Ok(()) };
        let changed_at = self.freshness.changed_at();
        let gaps = self.gaps.read_recursive();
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
                    None => former_keys.insert(Self::holders_in(journal, table)?),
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

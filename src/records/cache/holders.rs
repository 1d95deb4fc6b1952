//! Working out which row a UUID belongs to, when several rows have it.
//!
//! "Duplicate row" copies the UUID, so the journal remembers which row holds each one. Any other
//! row that has it is *unsettled*, as is a row with none. Before anything uses such a row, it is
//! given a UUID of its own and loses the links that it inherited.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::num::NonZeroU64;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::gaps::Gaps;
use super::{Cache, Cached};
use crate::error::Result;
use crate::journal::{Batch, Journal, Lifetime, Mark, digest};
use crate::records::row::RowId;
use crate::records::tables::*;

/// The mark that says which row holds a UUID. Its key is the UUID and the table's id.
/// `Records::holder_mark` gives the mark its real lifetime.
pub(in crate::records) const HOLDER: Mark<(String, String), Holder, ()> =
    Mark::new("holder:", Lifetime::UntilRemoved);

/// What a row says about which record it is.
pub struct Identity<'a> {
    pub(in crate::records) column: Column,
    pub(in crate::records) key: &'a str,
    /// A digest of the cells that someone would change to make a copy into another record.
    pub(in crate::records) likeness: String,
    /// The ids of the row's thread and post in Discord. Only events have any.
    pub(in crate::records) links: Vec<NonZeroU64>,
}

/// The row that a UUID belongs to.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Holder {
    pub row: i64,
    pub like: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<NonZeroU64>,
    /// Whether the row once had no UUID, so that older buttons name it by its row id.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    was_keyless: bool,
}

#[derive(Clone)]
pub(in crate::records) struct Unsettled {
    pub has_key: bool,
    /// Whether the row has no UUID and was there before the bot's first start. Such a row is not a
    /// copy, so it keeps its links.
    pub is_original: bool,
    /// The freshness counter's value when Grist last refused the write that would settle the row.
    pub refused_at: u64,
}

/// How rows came into the cache.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::records) enum Arrival {
    FirstLoad,
    LaterRead,
    OwnWrite,
}

impl Identity<'_> {
    pub(in crate::records) fn mark_key(&self, key: &str) -> (String, String) {
        (key.into(), self.column.table.into())
    }

    /// Whether this is the row that `holder` describes, whatever its UUID cell now says. A new row
    /// can have a deleted row's id, but is unlikely to have its contents or its threads too.
    pub(in crate::records) fn continues(&self, row: i64, holder: &Holder) -> bool {
        holder.row == row
            && holder.links == self.links
            && (holder.like == self.likeness || !self.links.is_empty())
    }

    pub(in crate::records) fn holder(&self, row: i64, was_keyless: bool) -> Holder {
        Holder { row, like: self.likeness.clone(), links: self.links.clone(), was_keyless }
    }
}

impl Person {
    pub(in crate::records) fn own_identity(&self) -> Identity<'_> {
        let likeness = digest(&(self.handle.of(&self.text), self.email_keys.of(&self.text)));
        Identity { column: person::KEY, key: self.key.of(&self.text), likeness, links: Vec::new() }
    }
}

impl Event {
    pub(in crate::records) fn own_identity(&self) -> Identity<'_> {
        let likeness = digest(&(self.starts, self.region.of(&self.text), &*self.kinds));
        let links = [self.thread, self.post].into_iter().flatten().collect();
        Identity { column: event::KEY, key: self.key.of(&self.text), likeness, links }
    }
}

impl Donation {
    pub(in crate::records) fn own_identity(&self) -> Identity<'_> {
        let cents = self.amount.map(|amount| amount.0);
        let likeness = digest(&(self.paid, cents, self.name.of(&self.text)));
        Identity {
            column: donation::KEY,
            key: self.key.of(&self.text),
            likeness,
            links: Vec::new(),
        }
    }
}

impl Cache {
    /// Whether this row had no UUID until the bot gave it one, so that a name made from its row id
    /// still means this record.
    pub(in crate::records) fn was_keyless<R: Cached>(&self, row: &R) -> bool {
        let Some((journal, identity)) = self.journal().zip(row.identity()) else { return false };
        let holder = journal.get(HOLDER, &identity.mark_key(identity.key)).ok().flatten();
        holder.is_some_and(|holder| holder.was_keyless && holder.row == row.id().get())
    }

    /// Compares new or changed rows with the holders in the journal, and notes which rows are
    /// unsettled.
    pub(in crate::records) fn note_holders<R: Cached>(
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
        let former = LazyCell::new(|| holders_in(journal, R::TABLE.id).unwrap_or_default());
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

    /// Returns the threads and posts of every event that the journal remembers, including deleted
    /// events.
    pub(crate) fn links_ever_held(&self) -> Result<HashSet<NonZeroU64>> {
        let holders = self.journal().map(|journal| holders_in(journal, event::TABLE.id));
        let holders = holders.transpose()?.unwrap_or_default();
        Ok(holders.into_iter().flat_map(|(_, holder)| holder.links).collect())
    }

    /// The mark that says that a table's holders have been noted before. Its key is the table's id.
    pub(crate) const fn identities_noted_mark<Context>() -> Mark<String, bool, Context> {
        Mark::new("holders-noted:", Lifetime::UntilRemoved)
    }

    fn are_links_taken(&self, links: &[NonZeroU64], by_another_than: i64) -> bool {
        let shares_one = |other: &Event| {
            other.id.0 != by_another_than
                && [other.thread, other.post].iter().flatten().any(|link| links.contains(link))
        };
        !links.is_empty() && !self.table::<Event>().select(shares_one).is_empty()
    }

    pub(in crate::records) fn has_rows_to_settle(&self) -> bool {
        let changed_at = self.freshness.changed_at();
        self.gaps.read_recursive().unsettled.values().any(|row| row.refused_at <= changed_at)
    }
}

/// Returns the holders in one table, each with its UUID.
pub(in crate::records) fn holders_in(
    journal: &Journal,
    table: &str,
) -> Result<Vec<(String, Holder)>> {
    let all = journal.entries(HOLDER)?.into_iter();
    Ok(all.filter(|((_, its), _)| its == table).map(|((key, _), holder)| (key, holder)).collect())
}

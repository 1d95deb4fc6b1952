//! The cached rows of one table, with their indexes and when each was read.

use std::collections::{BTreeMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use chrono_tz::Tz;
use parking_lot::RwLock;

use super::gaps::Gaps;
use super::index::{
    Index, ShortKey, fits_in_a_short_key, short_key, short_keys_from, short_keys_with_prefix,
};
use super::keys::{Cached, Entry, Key};
use crate::grist::{Cell, RawRow};
use crate::records::layout::Layout;
use crate::records::row::{RowId, RowReader};
use crate::records::tables::{Column, Privacy};

/// Takes the place of a column's id in [`Contents::asked`], for a read by row id.
const ID: &str = "id";

/// Which rows a read asks for.
pub(in crate::records) enum Scope {
    All,
    Ids(Vec<i64>),
    /// The rows that hold one of these values in the column.
    Values(Column, Vec<Key>),
}

/// The rows of one table.
pub struct TableCache<R>(RwLock<Contents<R>>);

struct Contents<R> {
    /// Each row has the number of the read that brought it, so a slow read never undoes a later one.
    rows: BTreeMap<i64, (u64, Arc<R>)>,
    /// The index of each indexed column, by the column's id.
    indexes: BTreeMap<&'static str, Index>,
    last_whole_read: u64,
    /// The ids and values that were read after the last whole read, each with the number of its
    /// read.
    asked: BTreeMap<Entry, u64>,
}

/// A row, with the cells that did not fit its fields.
pub(super) struct Decoded<R> {
    pub row: R,
    pub unreadable: Vec<(Column, Cell)>,
}

impl<R: Cached> Decoded<R> {
    pub fn of(raw: &RawRow, layout: &Layout, zone: Tz) -> Self {
        let cells = RowReader::new(raw, layout, zone);
        let mut row = R::decode(&cells);
        row.complete(&cells);
        let mut unreadable = cells.into_unreadable();
        if row.drop_unused_cells() {
            unreadable.retain(|(column, _)| column.privacy == Privacy::Open);
        }
        Self { row, unreadable }
    }
}

/// What a read brought.
pub(in crate::records) struct Changes<R> {
    /// The rows that are new or different.
    pub rows: Vec<Arc<R>>,
    /// Whether someone else has changed anything. Formulas that a write of ours had outdated do not
    /// count.
    pub is_news: bool,
}

impl<R> Default for TableCache<R> {
    fn default() -> Self {
        Self(RwLock::new(Contents {
            rows: BTreeMap::new(),
            indexes: BTreeMap::new(),
            last_whole_read: 0,
            asked: BTreeMap::new(),
        }))
    }
}

impl<R: Cached> TableCache<R> {
    pub(in crate::records) fn get(&self, id: i64) -> Option<Arc<R>> {
        self.0.read_recursive().rows.get(&id).map(|(_, row)| row.clone())
    }

    pub(in crate::records) fn row_count(&self) -> usize {
        self.0.read_recursive().rows.len()
    }

    pub(in crate::records) fn highest_id(&self) -> i64 {
        self.0.read_recursive().rows.last_key_value().map_or(0, |(id, _)| *id)
    }

    pub(in crate::records) fn last_whole_read(&self) -> u64 {
        self.0.read_recursive().last_whole_read
    }

    /// The number of the last read that would have found every row filed under `entry`.
    pub(in crate::records) fn last_read_of(&self, entry: Entry) -> u64 {
        let contents = self.0.read_recursive();
        contents.last_whole_read.max(contents.asked.get(&entry).copied().unwrap_or(0))
    }

    /// The number of the last read that asked for this row, whether or not it exists.
    pub(in crate::records) fn last_read_of_row(&self, id: i64) -> u64 {
        let of_the_row = self.0.read_recursive().rows.get(&id).map(|(number, _)| *number);
        of_the_row.unwrap_or_else(|| self.last_read_of((ID, Key::Row(id))))
    }

    pub(in crate::records) fn select(&self, wanted: impl Fn(&R) -> bool) -> Vec<Arc<R>> {
        let contents = self.0.read_recursive();
        contents.rows.values().filter(|(_, row)| wanted(row)).map(|(_, row)| row.clone()).collect()
    }

    /// Returns the rows that have a key, in the order of their ids.
    pub(in crate::records) fn filed_under(&self, column: Column, key: &Key) -> Vec<Arc<R>> {
        let has_it = |row: &R| row.keys_in(&column).contains(key);
        if !R::indexed_columns().any(|indexed| indexed.is(&column)) {
            return self.select(has_it);
        }
        let short_key = short_key(&column, key);
        self.scan(column, short_key..=short_key, usize::MAX, has_it)
    }

    /// Returns up to `most` rows with a key that begins with `prefix`, in the order of their keys.
    pub(in crate::records) fn with_key_prefix(
        &self,
        column: Column,
        prefix: &str,
        most: usize,
    ) -> Vec<Arc<R>> {
        let begins = |key: &Key| matches!(key, Key::Text(text) if text.starts_with(prefix));
        self.scan(column, short_keys_with_prefix(prefix), most, |row| {
            fits_in_a_short_key(prefix) || row.keys_in(&column).iter().any(begins)
        })
    }

    /// Returns up to `most` rows whose key is `first` or later, in the order of their keys. `first`
    /// must fit in a [`ShortKey`].
    pub(in crate::records) fn onward_from(
        &self,
        column: Column,
        first: &str,
        most: usize,
    ) -> Vec<Arc<R>> {
        self.scan(column, short_keys_from(first), most, |_| true)
    }

    fn scan(
        &self,
        column: Column,
        short_keys: RangeInclusive<ShortKey>,
        most: usize,
        wanted: impl Fn(&R) -> bool,
    ) -> Vec<Arc<R>> {
        let contents = self.0.read_recursive();
        let Some(index) = contents.indexes.get(column.id) else { return Vec::new() };
        let mut seen = HashSet::new();
        index
            .ids_within(short_keys)
            .filter(|id| seen.insert(*id))
            .filter_map(|id| Some(contents.rows.get(&id)?.1.clone()))
            .filter(|row| wanted(row))
            .take(most)
            .collect()
    }

    /// Returns a list of row ids for each value that several rows share. Blank values are left out.
    pub(in crate::records) fn sharing(&self, column: Column) -> Vec<Vec<i64>> {
        let contents = self.0.read_recursive();
        let candidates = contents.indexes.get(column.id).map(Index::ids_sharing_a_short_key);
        let mut holders = BTreeMap::<Key, Vec<i64>>::new();
        for id in candidates.unwrap_or_default() {
            let keys = contents.rows.get(&id).into_iter().flat_map(|(_, row)| row.keys_in(&column));
            for key in keys.filter(|key| !key.is_blank()) {
                holders.entry(key).or_default().push(id);
            }
        }
        holders.into_values().filter(|ids| ids.len() > 1).collect()
    }

    /// Uses the cached row if it is equal, so that a reload holds each unchanged row only once.
    pub(super) fn reuse_if_unchanged(&self, decoded: Decoded<R>) -> Decoded<Arc<R>> {
        let Decoded { row, unreadable } = decoded;
        let cached = self.get(row.id().get()).filter(|cached| **cached == row);
        Decoded { row: cached.unwrap_or_else(|| Arc::new(row)), unreadable }
    }

    /// Puts the rows of a read into the cache. A row that the read asked for, by its id or with the
    /// whole table, and that did not come, is removed as deleted.
    pub(super) fn install(
        &self,
        read_number: u64,
        scope: Scope,
        rows: Vec<Decoded<Arc<R>>>,
        gaps: &mut Gaps,
    ) -> Changes<R> {
        let mut contents = self.0.write();
        let is_first_load = contents.rows.is_empty();
        let mut changes = Changes { rows: Vec::new(), is_news: false };
        for decoded in rows {
            let key = (R::TABLE.id, decoded.row.id().get());
            let Some(differs) = contents.replace(read_number, key.1, Some(&decoded.row)) else {
                continue;
            };
            changes.is_news |= (differs && !gaps.outdated.contains_key(&key))
                || gaps.unreadable_in(key) != decoded.unreadable;
            let Decoded { row, unreadable } = decoded;
            gaps.forget(key, read_number);
            if !unreadable.is_empty() {
                gaps.unreadable.insert(key, unreadable);
            }
            if differs {
                changes.rows.push(row);
            }
        }
        for id in contents.note_read(read_number, scope) {
            if let Some(was_there) = contents.replace(read_number, id, None) {
                changes.is_news |= was_there;
                gaps.forget((R::TABLE.id, id), read_number);
                gaps.unsettled.remove(&(R::TABLE.id, id));
            }
        }
        if is_first_load {
            contents.pack();
        }
        changes
    }

    pub(in crate::records) fn remove(&self, number: u64, id: i64) {
        self.0.write().replace(number, id, None);
    }

    /// Forgets every row, as if none had been read.
    pub(in crate::records) fn clear(&self) {
        *self.0.write() = Self::default().0.into_inner();
    }

    /// Stores a row as a write of ours has left it.
    pub(in crate::records) fn put(&self, number: u64, row: &Arc<R>) {
        self.0.write().replace(number, row.id().get(), Some(row));
    }
}

impl<R: Cached> Contents<R> {
    /// Records what a read asked for. Returns the ids of the rows that it must have brought if they
    /// exist.
    fn note_read(&mut self, read_number: u64, scope: Scope) -> Vec<i64> {
        let mut note = |entry: Entry| {
            let number = self.asked.entry(entry).or_default();
            *number = read_number.max(*number);
        };
        match scope {
            Scope::All => {
                self.last_whole_read = self.last_whole_read.max(read_number);
                self.asked.retain(|_, number| *number > read_number);
                self.rows.keys().copied().collect()
            }
            Scope::Ids(ids) => {
                ids.iter().for_each(|id| note((ID, Key::Row(*id))));
                ids
            }
            Scope::Values(column, keys) => {
                keys.into_iter().for_each(|key| note((column.id, key)));
                Vec::new()
            }
        }
    }

    /// Saves memory, as [`Index::pack`] does.
    fn pack(&mut self) {
        self.rows = std::mem::take(&mut self.rows).into_iter().collect();
        self.indexes.values_mut().for_each(Index::pack);
    }

    /// Stores a row, or removes it if `row` is `None`. Returns whether that changed anything, or
    /// `None` if the cache already has the row from a later read.
    fn replace(&mut self, read_number: u64, id: i64, row: Option<&Arc<R>>) -> Option<bool> {
        match self.rows.get_mut(&id) {
            Some((last_read, _)) if *last_read >= read_number => return None,
            Some((last_read, old)) if row.is_some_and(|row| Arc::ptr_eq(old, row)) => {
                *last_read = read_number;
                return Some(false);
            }
            None if row.is_none() => return Some(false),
            _ => {}
        }
        let old = match row {
            Some(row) => self.rows.insert(id, (read_number, row.clone())),
            None => self.rows.remove(&id),
        };
        for column in R::indexed_columns() {
            let index = self.indexes.entry(column.id).or_default();
            for key in old.iter().flat_map(|(_, old)| old.keys_in(column)) {
                index.remove(short_key(column, &key), id);
            }
            for key in row.iter().flat_map(|row| row.keys_in(column)) {
                index.insert(short_key(column, &key), id);
            }
        }
        Some(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::records::Record;
    use crate::records::tables::{Location, Person, location, person};

    fn place(id: i64, nickname: &str) -> Arc<Location> {
        Arc::new(Location::blank(id).with(location::NICKNAME, nickname))
    }

    #[test]
    fn keys_that_begin_alike_are_told_apart() {
        let table = TableCache::default();
        for (id, name) in (1..).zip(["ada lovelace king", "ada lovelace byron", "ada", "ada"]) {
            let person = Person::blank(id).with(person::HANDLE, name).with(person::KEY, name);
            table.put(1, &Arc::new(person));
        }
        let ids = |rows: Vec<Arc<Person>>| Vec::from_iter(rows.iter().map(|row| row.id.0));
        assert_eq!(ids(table.filed_under(person::KEY, &"ada lovelace byron".into())), [2]);
        assert_eq!(ids(table.filed_under(person::KEY, &"ada lovelace".into())), [0; 0]);
        assert_eq!(ids(table.with_key_prefix(person::KEY, "ada lovelace k", 9)), [1]);
        assert_eq!(ids(table.with_key_prefix(person::ALIASES, "ad", 3)), [3, 4, 1]);
        assert_eq!(table.sharing(person::KEY), [[3, 4]]);
    }

    #[test]
    fn a_slow_reload_does_not_undo_a_later_write() {
        let table = TableCache::default();
        let install = |number, scope, rows: &[Arc<Location>]| {
            let decoded = |row: &Arc<Location>| Decoded { row: row.clone(), unreadable: vec![] };
            table.install(number, scope, rows.iter().map(decoded).collect(), &mut Gaps::default());
        };
        install(1, Scope::All, &[place(1, "old"), place(2, "deleted")]);
        install(3, Scope::Ids(vec![1, 3]), &[place(1, "new"), place(3, "added")]);
        install(2, Scope::All, &[place(1, "old")]);
        assert_eq!(table.select(|_| true), [place(1, "new"), place(3, "added")]);
    }
}

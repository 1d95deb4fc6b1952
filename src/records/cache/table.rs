//! The cached rows of one table, with their indexes and when each was read.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use chrono_tz::Tz;
use parking_lot::RwLock;

use super::gaps::Gaps;
use super::indexes::{Cached, Entry, Key, entries_of};
use crate::grist::{Cell, RawRow};
use crate::records::layout::Layout;
use crate::records::row::{RowId, RowReader};
use crate::records::tables::{Column, Privacy};

/// Stands for the row's id in [`Contents::asked`].
const ID: &str = "id";

/// Which rows a read asks for.
pub(in crate::records) enum Scope {
    All,
    Ids(Vec<i64>),
    /// Those that hold one of these values.
    Values(Column, Vec<Key>),
}

/// The rows of one table.
pub struct TableCache<R>(RwLock<Contents<R>>);

struct Contents<R> {
    /// Each row has the number of the read that brought it, so a slow read never undoes a later one.
    rows: BTreeMap<i64, (u64, Arc<R>)>,
    /// For each column, its keys with their rows' ids.
    indexes: BTreeMap<&'static str, BTreeSet<(Key, i64)>>,
    last_whole_read: u64,
    /// The ids and values that have been read since, each with the number of its read.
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
    /// Whether anything differs, apart from formulas that a write of ours had outdated.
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

    /// Up to `most` different rows, in the order of their keys, from `first` while `wanted` holds.
    pub(in crate::records) fn scan(
        &self,
        (column, first): Entry,
        most: usize,
        wanted: impl Fn(&Key) -> bool,
    ) -> Vec<Arc<R>> {
        let contents = self.0.read_recursive();
        let Some(index) = contents.indexes.get(column) else { return Vec::new() };
        let mut seen = HashSet::new();
        index
            .range((first, i64::MIN)..)
            .take_while(|(key, _)| wanted(key))
            .filter(|(_, id)| seen.insert(*id))
            .filter_map(|(_, id)| Some(contents.rows.get(id)?.1.clone()))
            .take(most)
            .collect()
    }

    pub(in crate::records) fn filed_under(&self, column: Column, key: &Key) -> Vec<Arc<R>> {
        self.scan((column.id, key.clone()), usize::MAX, |filed| filed == key)
    }

    /// For each value that several rows hold, blanks aside, the ids of those rows.
    pub(in crate::records) fn sharing(&self, column: Column) -> Vec<Vec<i64>> {
        let contents = self.0.read_recursive();
        let index = Vec::from_iter(contents.indexes.get(column.id).into_iter().flatten());
        let groups = index.chunk_by(|left, right| left.0 == right.0);
        let shared = groups.filter(|group| group.len() > 1 && !group[0].0.is_blank());
        shared.map(|group| group.iter().map(|(_, id)| *id).collect()).collect()
    }

    /// Uses the cached row if it is equal, so that a reload holds each unchanged row only once.
    pub(super) fn reuse_if_unchanged(&self, decoded: Decoded<R>) -> Decoded<Arc<R>> {
        let Decoded { row, unreadable } = decoded;
        let cached = self.get(row.id().get()).filter(|cached| **cached == row);
        Decoded { row: cached.unwrap_or_else(|| Arc::new(row)), unreadable }
    }

    /// A row that was asked for by its id, or as part of all, and did not come, has been deleted.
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

    /// Stores a row as a write of ours has left it.
    pub(in crate::records) fn put(&self, number: u64, row: &Arc<R>) {
        self.0.write().replace(number, row.id().get(), Some(row));
    }
}

impl<R: Cached> Contents<R> {
    /// Returns the ids of the rows that the read must have brought if they exist.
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

    /// Saves memory: inserting leaves a B-tree's nodes half empty, and collecting fills them.
    fn pack(&mut self) {
        self.rows = std::mem::take(&mut self.rows).into_iter().collect();
        for index in self.indexes.values_mut() {
            *index = std::mem::take(index).into_iter().collect();
        }
    }

    /// Returns whether the row differs, or `None` if the cache has it from a later read.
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
        let old_entries = self.rows.remove(&id).map(|(_, old)| entries_of(&*old));
        for (column, key) in old_entries.unwrap_or_default() {
            self.indexes.entry(column).or_default().remove(&(key, id));
        }
        if let Some(row) = row {
            for (column, key) in entries_of(&**row) {
                self.indexes.entry(column).or_default().insert((key, id));
            }
            self.rows.insert(id, (read_number, row.clone()));
        }
        Some(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::records::tables::{Location, LocationId};

    fn place(id: i64, nickname: &str) -> Arc<Location> {
        Arc::new(Location {
            id: LocationId(id),
            nickname: nickname.into(),
            url: String::new(),
            default_for: vec![],
        })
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

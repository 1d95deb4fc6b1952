//! The cached rows of one table, with their indexes.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use parking_lot::RwLock;

use super::cache::{Cached, Entry, Key};
use super::row::RowId;

/// Which rows a read asked for. Any of them that it did not return has been deleted.
pub(super) enum Scope {
    All,
    Ids(Vec<i64>),
}

/// The rows of one table.
pub struct TableCache<R>(RwLock<Contents<R>>);

struct Contents<R> {
    /// Each row has the number of the read that brought it, so a slow read never undoes a later one.
    rows: BTreeMap<i64, (u64, Arc<R>)>,
    /// For each column, its keys with their rows' ids.
    indexes: BTreeMap<&'static str, BTreeSet<(Key, i64)>>,
}

impl<R> Default for TableCache<R> {
    fn default() -> Self {
        Self(RwLock::new(Contents { rows: BTreeMap::new(), indexes: BTreeMap::new() }))
    }
}

impl<R: Cached> TableCache<R> {
    pub(super) fn get(&self, id: i64) -> Option<Arc<R>> {
        self.0.read().rows.get(&id).map(|(_, row)| row.clone())
    }

    pub(super) fn last_id(&self) -> i64 {
        self.0.read().rows.last_key_value().map_or(0, |(id, _)| *id)
    }

    pub(super) fn select(&self, wanted: impl Fn(&R) -> bool) -> Vec<Arc<R>> {
        self.0
            .read()
            .rows
            .values()
            .filter(|(_, row)| wanted(row))
            .map(|(_, row)| row.clone())
            .collect()
    }

    /// Up to `most` different rows, in the order of their keys, from `first` while `wanted` holds.
    pub(super) fn scan(
        &self,
        first: Entry,
        most: usize,
        wanted: impl Fn(&Key) -> bool,
    ) -> Vec<Arc<R>> {
        let contents = self.0.read();
        let (column, first) = first;
        let mut seen = HashSet::new();
        let Some(index) = contents.indexes.get(column) else { return Vec::new() };
        (index.range((first, i64::MIN)..))
            .take_while(|(key, _)| wanted(key))
            .filter(|(_, id)| seen.insert(*id))
            .filter_map(|(_, id)| Some(contents.rows.get(id)?.1.clone()))
            .take(most)
            .collect()
    }

    /// The cached row if it is equal, so that a reload holds each unchanged row only once.
    pub(super) fn reuse_if_unchanged(&self, mut row: R) -> Arc<R> {
        row.drop_unused_cells();
        self.get(row.id().get()).filter(|cached| **cached == row).unwrap_or_else(|| Arc::new(row))
    }

    pub(super) fn install(&self, read_number: u64, scope: Scope, rows: &[Arc<R>]) {
        let mut contents = self.0.write();
        let is_first_load = contents.rows.is_empty();
        for row in rows {
            contents.replace(read_number, row.id().get(), Some(row));
        }
        let asked_for = match scope {
            Scope::All => contents.rows.keys().copied().collect(),
            Scope::Ids(ids) => ids,
        };
        for id in asked_for {
            contents.replace(read_number, id, None);
        }
        if is_first_load {
            contents.pack();
        }
    }
}

impl<R: Cached> Contents<R> {
    /// Saves memory: inserting leaves a B-tree's nodes half empty, and collecting fills them.
    fn pack(&mut self) {
        self.rows = std::mem::take(&mut self.rows).into_iter().collect();
        self.indexes
            .values_mut()
            .for_each(|index| *index = std::mem::take(index).into_iter().collect());
    }

    fn replace(&mut self, read_number: u64, id: i64, row: Option<&Arc<R>>) {
        match self.rows.get_mut(&id) {
            Some((last_read, _)) if *last_read >= read_number => return,
            Some((last_read, old)) if row.is_some_and(|row| Arc::ptr_eq(old, row)) => {
                *last_read = read_number;
                return;
            }
            _ => {}
        }
        for (column, key) in self.rows.remove(&id).map(|(_, old)| old.entries()).unwrap_or_default()
        {
            self.indexes.entry(column).or_default().remove(&(key, id));
        }
        if let Some(row) = row {
            for (column, key) in row.entries() {
                self.indexes.entry(column).or_default().insert((key, id));
            }
            self.rows.insert(id, (read_number, row.clone()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::records::schema::{Location, LocationId};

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
        table.install(1, Scope::All, &[place(1, "old"), place(2, "deleted")]);
        table.install(3, Scope::Ids(vec![1, 3]), &[place(1, "new"), place(3, "added")]);
        table.install(2, Scope::All, &[place(1, "old")]);
        assert_eq!(table.select(|_| true), [place(1, "new"), place(3, "added")]);
    }
}

//! The rows of one table, with an index for each column that has ever been searched.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::Value as Json;

use super::cells;

/// A row's cells, by their column's slot.
pub type Cells = Vec<Json>;

#[derive(Clone, Default)]
pub struct Store {
    rows: BTreeMap<i64, Cells>,
    indexes: RefCell<BTreeMap<usize, Index>>,
}

impl Store {
    pub fn get(&self, id: i64) -> Option<&Cells> {
        self.rows.get(&id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (i64, &Cells)> {
        self.rows.iter().map(|(id, cells)| (*id, cells))
    }

    /// As in Grist, the id of a deleted newest row is given out again.
    pub fn next_id(&self) -> i64 {
        self.rows.last_key_value().map_or(1, |(id, _)| id + 1)
    }

    /// Stores or removes a row, and returns what was there.
    pub fn replace(&mut self, id: i64, cells: Option<Cells>) -> Option<Cells> {
        let old = self.rows.remove(&id);
        for (slot, index) in self.indexes.get_mut() {
            if let Some(old) = &old {
                index.remove(id, cell(old, *slot));
            }
            if let Some(new) = &cells {
                index.insert(id, cell(new, *slot));
            }
        }
        self.rows.extend(cells.map(|cells| (id, cells)));
        old
    }

    /// The ids, ascending, of the rows whose cell is `value` or a list that holds it.
    pub fn holding(&self, slot: usize, value: &Json) -> Vec<i64> {
        let mut indexes = self.indexes.borrow_mut();
        let index = indexes.entry(slot).or_insert_with(|| {
            let mut index = Index::default();
            self.iter().for_each(|(id, cells)| index.insert(id, cell(cells, slot)));
            index
        });
        index.0.get(value).into_iter().flatten().copied().collect()
    }
}

pub fn cell(cells: &Cells, slot: usize) -> &Json {
    cells.get(slot).unwrap_or(&Json::Null)
}

#[derive(Clone, Default)]
struct Index(HashMap<Json, BTreeSet<i64>>);

impl Index {
    fn insert(&mut self, id: i64, cell: &Json) {
        for key in keys(cell) {
            self.0.entry(key.clone()).or_default().insert(id);
        }
    }

    fn remove(&mut self, id: i64, cell: &Json) {
        for key in keys(cell) {
            if let Some(ids) = self.0.get_mut(key) {
                ids.remove(&id);
            }
        }
    }
}

pub fn keys(cell: &Json) -> &[Json] {
    if cell.is_array() { cells::items(cell) } else { std::slice::from_ref(cell) }
}

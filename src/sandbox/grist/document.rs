//! The document: its structure, its rows, and a log by which a failed call is undone.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::mem;
use std::sync::Arc;

use chrono::{NaiveDate, Utc};
use chrono_tz::Tz;
use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use super::formulas::Compute;
use super::metadata::DOC_INFO;
use super::record::Record;
use super::refusal::{Outcome, Refusal};
use super::store::{self, Cells, Store};
use crate::clock::SharedClock;
use crate::records::tables;

/// The ids of the rows in which a formula gives each value.
type FormulaIndex = HashMap<Json, Vec<i64>>;

/// How many of the newest actions `GET /states` lists.
const STATES_KEPT: usize = 20;

#[derive(Clone, Default)]
pub struct Table {
    pub id: String,
    /// Which store holds its rows. Unlike its id and its `table_ref`, this is never reused.
    pub slot: usize,
    /// Its row in `_grist_Tables`, or 0 for a metadata table.
    pub table_ref: i64,
    /// The schema's table under whose name it was created.
    pub declared: Option<&'static tables::Table>,
    pub columns: Vec<Column>,
    /// How many column slots have been given out.
    pub width: usize,
}

#[derive(Clone, Default)]
pub struct Column {
    pub id: String,
    /// Where in a row its cell is.
    pub slot: usize,
    /// Its row in `_grist_Tables_column`, or 0 in a metadata table.
    pub col_ref: i64,
    pub kind: String,
    pub is_formula: bool,
    pub formula: String,
    /// Whether its trigger formula runs at every change to its row.
    pub follows_updates: bool,
    /// The schema's column under whose name it was created.
    pub declared: Option<&'static tables::Column>,
    /// Its formula in Rust, if it is one that we know.
    pub compute: Option<Compute>,
}

impl Table {
    pub fn column(&self, id: &str) -> Outcome<&Column> {
        self.columns.iter().find(|column| column.id == id).ok_or_else(|| Refusal::unknown_name(id))
    }

    /// Finds one of the schema's columns, whatever it is called by now.
    pub fn declared_column(&self, ours: &tables::Column) -> Option<&Column> {
        self.columns.iter().find(|column| column.declared.is_some_and(|it| it.id == ours.id))
    }

    pub fn is_metadata(&self) -> bool {
        self.table_ref == 0
    }
}

impl Column {
    /// Whether it is one of Grist's own, which the API leaves out unless asked.
    pub fn is_hidden(&self) -> bool {
        self.id == "manualSort" || self.id.starts_with("gristHelper_")
    }
}

/// One row as it was before a write.
#[derive(Clone)]
struct Replaced {
    table_slot: usize,
    id: i64,
    cells: Option<Cells>,
}

/// The writes of one successful call.
pub struct History(Vec<Replaced>);

impl History {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The ids of the rows of `table` that were added, changed or removed.
    pub fn touched(&self, table: &Table) -> impl Iterator<Item = i64> {
        self.0.iter().filter(|row| row.table_slot == table.slot).map(|row| row.id)
    }
}

#[derive(Clone, Default)]
pub struct Document {
    /// Shared, so that keeping the old structure for a rollback copies nothing.
    tables: Vec<Arc<Table>>,
    stores: Vec<Store>,
    /// By the slots of a table and a column. Any write empties it.
    formula_indexes: RefCell<HashMap<(usize, usize), Arc<FormulaIndex>>>,
    undo: Vec<Replaced>,
    /// Numbers and hashes of actions, newest first.
    states: VecDeque<(u64, String)>,
    /// What `NOW()` and `TODAY()` read, if not the system's clock.
    pub clock: Option<SharedClock>,
}

impl Document {
    pub fn tables(&self) -> &[Arc<Table>] {
        &self.tables
    }

    pub fn table(&self, id: &str) -> Outcome<&Arc<Table>> {
        self.tables.iter().find(|table| table.id == id).ok_or_else(|| Refusal::unknown_name(id))
    }

    /// Finds one of the schema's tables, whatever it is called by now.
    pub fn declared_table(&self, ours: &str) -> Option<&Table> {
        let is_ours = |table: &&Table| table.declared.is_some_and(|it| it.id == ours);
        self.tables.iter().map(Arc::as_ref).find(is_ours)
    }

    pub fn table_mut(&mut self, id: &str) -> Outcome<&mut Table> {
        let table = self.tables.iter_mut().find(|table| table.id == id);
        table.map(Arc::make_mut).ok_or_else(|| Refusal::unknown_name(id))
    }

    pub fn insert_table(&mut self, table: Table) {
        self.tables.push(Arc::new(Table { slot: self.stores.len(), ..table }));
        self.stores.push(Store::default());
    }

    pub fn drop_table(&mut self, id: &str) {
        self.tables.retain(|table| table.id != id);
    }

    pub fn store(&self, table: &Table) -> &Store {
        &self.stores[table.slot]
    }

    pub fn record<'a>(&'a self, table: &'a Table, id: i64) -> Option<Record<'a>> {
        Some(Record { document: self, table, id, cells: self.store(table).get(id)? })
    }

    pub fn records<'a>(&'a self, table: &'a Table) -> impl Iterator<Item = Record<'a>> {
        self.store(table).iter().map(move |(id, cells)| Record { document: self, table, id, cells })
    }

    /// The records whose cell in a column is `value`, or a list that holds it.
    pub fn holding<'a>(
        &'a self,
        table: &'a Table,
        column: &Column,
        value: &Json,
    ) -> Vec<Record<'a>> {
        let ids = match column.is_formula {
            true => self.formula_index(table, column).get(value).cloned().unwrap_or_default(),
            false => self.store(table).holding(column.slot, value),
        };
        ids.into_iter().filter_map(|id| self.record(table, id)).collect()
    }

    fn formula_index(&self, table: &Table, column: &Column) -> Arc<FormulaIndex> {
        let key = (table.slot, column.slot);
        if let Some(known) = self.formula_indexes.borrow().get(&key) {
            return known.clone();
        }
        let mut index = FormulaIndex::new();
        for record in self.records(table) {
            for value in store::keys(&record.cell(column)) {
                index.entry(value.clone()).or_default().push(record.id);
            }
        }
        self.formula_indexes.borrow_mut().entry(key).or_insert(index.into()).clone()
    }

    /// Stores or removes a row. Every write goes through here, so that it can be undone.
    pub fn put(&mut self, table: &Table, id: i64, cells: Option<Cells>) {
        self.formula_indexes.get_mut().clear();
        let store = &mut self.stores[table.slot];
        if store.get(id) != cells.as_ref() {
            let cells = store.replace(id, cells);
            self.undo.push(Replaced { table_slot: table.slot, id, cells });
        }
    }

    /// Keeps all that `work` does, or nothing if it fails.
    pub fn transact<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(T, History)> {
        let structure = self.tables.clone();
        let outcome = work(self);
        let mut history = History(mem::take(&mut self.undo));
        if outcome.is_err() {
            self.swap(history.0.iter_mut().rev());
            self.tables = structure;
        } else if !history.is_empty() {
            let number = self.states.front().map_or(1, |(number, _)| number + 1);
            let hash = hex::encode(Sha256::digest(uuid::Uuid::new_v4()));
            self.states.push_front((number, hash));
            self.states.truncate(STATES_KEPT);
        }
        Ok((outcome?, history))
    }

    /// Lets `look` see the rows as they were before the latest call.
    pub fn before<T>(&mut self, latest: &mut History, look: impl FnOnce(&Self) -> T) -> T {
        self.swap(latest.0.iter_mut().rev());
        let seen = look(self);
        self.swap(latest.0.iter_mut());
        seen
    }

    fn swap<'a>(&mut self, rows: impl Iterator<Item = &'a mut Replaced>) {
        self.formula_indexes.get_mut().clear();
        for row in rows {
            row.cells = self.stores[row.table_slot].replace(row.id, row.cells.take());
        }
    }

    pub fn states(&self) -> impl Iterator<Item = Json> {
        self.states.iter().map(|(number, hash)| json!({"n": number, "h": hash}))
    }

    pub fn keep_states(&mut self, newest: usize) {
        self.states.truncate(newest);
    }

    pub fn zone(&self) -> Tz {
        let info = self.table(DOC_INFO).ok().and_then(|table| self.record(table, 1));
        info.and_then(|info| info.field("timezone").as_str()?.parse().ok()).unwrap_or(Tz::UTC)
    }

    /// `TODAY()`.
    pub fn today(&self) -> NaiveDate {
        self.now().with_timezone(&self.zone()).date_naive()
    }

    pub fn now(&self) -> chrono::DateTime<Utc> {
        self.clock.as_ref().map_or_else(Utc::now, |clock| clock.now())
    }
}

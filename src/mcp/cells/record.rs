//! A row whose cells stay JSON text. Most cells of a wide table need no conversion, and building a
//! value for each would be most of a read's time.

use std::collections::BTreeMap;

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::value::RawValue;
use serde_json::{Map, Value as Json, json};

use super::read::{is_already_plain, to_plain};
use crate::mcp::table::Table;

/// A row as Grist sends it.
#[derive(Deserialize)]
pub struct StoredRow {
    id: i64,
    fields: Box<RawValue>,
    #[serde(default)]
    errors: Map<String, Json>,
}

/// It is written as the row's id and its plain cells, side by side.
pub struct Record<'a> {
    table: &'a Table,
    row: &'a StoredRow,
    cells: BTreeMap<&'a str, &'a RawValue>,
}

impl<'a> Record<'a> {
    pub fn new(table: &'a Table, row: &'a StoredRow) -> serde_json::Result<Self> {
        Ok(Self { table, row, cells: serde_json::from_str(row.fields.get())? })
    }

    /// Returns the plain value of a column, or the row's `id`.
    pub fn get(&self, id: &str) -> Option<Json> {
        match id {
            "id" => Some(self.row.id.into()),
            _ => Some(self.plain(id, self.cells.get(id)?)),
        }
    }

    /// Returns the number that Grist stores, which for a date is its seconds.
    pub fn stored_number(&self, id: &str) -> Option<f64> {
        match id {
            "id" => Some(self.row.id as f64),
            _ => self.cells.get(id)?.get().parse().ok(),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Json> {
        self.cells.iter().map(|(id, cell)| self.plain(id, cell))
    }

    pub fn keep_only(&mut self, columns: &[String]) {
        self.cells.retain(|id, _| columns.iter().any(|column| column == id));
    }

    fn plain(&self, id: &str, cell: &RawValue) -> Json {
        match self.row.errors.get(id) {
            Some(error) => json!({"error": error}),
            None => {
                let cell = serde_json::from_str(cell.get()).unwrap_or_default();
                to_plain(self.table.kind_of(id), cell)
            }
        }
    }
}

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut record = serializer.serialize_map(None)?;
        record.serialize_entry("id", &self.row.id)?;
        for (id, cell) in &self.cells {
            let has_failed = self.row.errors.contains_key(*id);
            if !has_failed && is_already_plain(self.table.kind_of(id), cell.get()) {
                record.serialize_entry(id, cell)?;
            } else {
                record.serialize_entry(id, &self.plain(id, cell))?;
            }
        }
        record.end()
    }
}

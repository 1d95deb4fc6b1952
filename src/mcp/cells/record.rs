//! A row whose cells stay JSON text. Most cells of a wide table need no conversion, and building a
//! value for each would be most of a read's time.

use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use serde_json::{Map, Value as Json, json};

use super::read::{plain_text, to_plain};
use crate::mcp::table::Table;

/// A row as Grist sends it.
#[derive(Deserialize)]
pub struct StoredRow {
    id: i64,
    fields: Box<RawValue>,
    #[serde(default)]
    errors: Map<String, Json>,
}

/// A row, together with the table whose column types say how to read it.
pub struct Record<'a> {
    table: &'a Table,
    row: &'a StoredRow,
    cells: Cells<'a>,
}

/// Column ids, each with its cell as Grist stores it.
type Cells<'a> = Vec<(&'a str, &'a str)>;

impl<'a> Record<'a> {
    pub fn new(table: &'a Table, row: &'a StoredRow) -> serde_json::Result<Self> {
        let mut fields = serde_json::Deserializer::from_str(row.fields.get());
        Ok(Self { table, row, cells: fields.deserialize_map(CellsVisitor)? })
    }

    /// Returns the plain value of a column, or the row's `id`.
    pub fn get(&self, id: &str) -> Option<Json> {
        match id {
            "id" => Some(self.row.id.into()),
            _ => Some(self.plain(id, self.stored(id)?)),
        }
    }

    /// Returns the number that Grist stores, which for a date is its seconds.
    pub fn stored_number(&self, id: &str) -> Option<f64> {
        match id {
            "id" => Some(self.row.id as f64),
            _ => self.stored(id)?.parse().ok(),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Json> {
        self.cells.iter().map(|(id, cell)| self.plain(id, cell))
    }

    /// Writes one JSON object with the row's id and its plain cells. `None` for `columns` means
    /// all.
    pub fn to_json(&self, columns: Option<&[String]>) -> String {
        let is_wanted = |id: &str| columns.is_none_or(|columns| columns.iter().any(|it| it == id));
        let mut text = format!(r#"{{"id":{}"#, self.row.id);
        text.reserve(columns.map_or(self.row.fields.get().len(), |_| 0));
        for (id, cell) in self.cells.iter().filter(|(id, _)| is_wanted(id)) {
            // serde borrows a string only if it has no escapes, so this id needs no escaping.
            text += ",\"";
            text += id;
            text += "\":";
            match plain_text(cell, || self.table.kind_of(id)) {
                Some(plain) if !self.row.errors.contains_key(*id) => text += plain,
                _ => text += &self.plain(id, cell).to_string(),
            }
        }
        text + "}"
    }

    fn stored(&self, id: &str) -> Option<&str> {
        self.cells.iter().find(|(column, _)| *column == id).map(|(_, cell)| *cell)
    }

    fn plain(&self, id: &str, cell: &str) -> Json {
        match self.row.errors.get(id) {
            Some(error) => json!({"error": error}),
            None => {
                to_plain(self.table.kind_of(id), serde_json::from_str(cell).unwrap_or_default())
            }
        }
    }
}

struct CellsVisitor;

impl<'a> Visitor<'a> for CellsVisitor {
    type Value = Cells<'a>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("cells by column id")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut fields: M) -> Result<Cells<'a>, M::Error> {
        let mut cells = Vec::new();
        while let Some((id, cell)) = fields.next_entry::<_, &RawValue>()? {
            cells.push((id, cell.get()));
        }
        Ok(cells)
    }
}

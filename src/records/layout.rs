//! What a particular document has of the declared schema.

use std::collections::HashMap;

use super::schema::{Column, TABLES};
use super::schema_map::SchemaMap;
use crate::grist::{ColumnInfo, TableInfo};

/// The document's tables and columns, as one account sees them, found by our names.
#[derive(Debug, Default)]
pub struct Layout {
    pub map: SchemaMap,
    pub tables: Vec<TableInfo>,
    columns: HashMap<(&'static str, &'static str), ColumnInfo>,
}

impl Layout {
    pub fn new(map: SchemaMap, tables: Vec<TableInfo>) -> Self {
        let mut layout = Self { map, tables, columns: HashMap::new() };
        layout.columns = (TABLES.iter().flat_map(|table| table.columns))
            .filter_map(|ours| {
                let theirs = layout.table(ours.table)?.column(layout.map.column(ours))?;
                Some(((ours.table, ours.id), theirs.clone()))
            })
            .collect();
        layout
    }

    pub fn table(&self, ours: &str) -> Option<&TableInfo> {
        self.tables.iter().find(|table| table.id == self.map.table(ours))
    }

    /// `None` for a column that is missing, and for one that the account may not read.
    pub fn column(&self, ours: &Column) -> Option<&ColumnInfo> {
        self.columns.get(&(ours.table, ours.id))
    }

    /// `Table.column`, in the document's own names.
    pub fn name_of(&self, ours: &Column) -> String {
        format!("{}.{}", self.map.table(ours.table), self.map.column(ours))
    }
}

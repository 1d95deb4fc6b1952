//! Documents that differ from ours in chosen ways, for the unit tests.

use chrono_tz::Tz;

use super::init::column_type;
use crate::grist::{ColumnInfo, TableInfo};
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{Column, Formula, Privacy, TABLES, Table};

pub struct Draft(Vec<TableInfo>);

impl Draft {
    pub fn whole() -> Self {
        Self::with(|_| true)
    }

    pub fn as_the_bot_sees_it() -> Self {
        Self::with(|column| column.privacy != Privacy::Hidden)
    }

    pub fn with(is_kept: impl Fn(&Column) -> bool) -> Self {
        let describe = |column: &Column| ColumnInfo {
            id: column.id.into(),
            col_ref: 0,
            label: column.id.into(),
            kind: column_type(column.kind, &SchemaMap::default(), Tz::UTC),
            is_formula: matches!(column.formula, Formula::Computed(_)),
            choices: Vec::new(),
        };
        let tables = TABLES.iter().map(|table| TableInfo {
            id: table.id.into(),
            table_ref: 0,
            columns: table.columns.iter().filter(|column| is_kept(column)).map(describe).collect(),
        });
        Self(tables.filter(|table| !table.columns.is_empty()).collect())
    }

    pub fn edit(mut self, ours: &Column, change: impl FnOnce(&mut ColumnInfo)) -> Self {
        let columns = &mut self.table(ours.table).columns;
        change(columns.iter_mut().find(|column| column.id == ours.id).unwrap());
        self
    }

    pub fn rename(self, ours: &Column, name: &str) -> Self {
        self.edit(ours, |column| {
            column.id = name.into();
            column.label = name.into();
        })
    }

    pub fn retype(self, ours: &Column, kind: &str) -> Self {
        self.edit(ours, |column| column.kind = kind.into())
    }

    pub fn without(mut self, ours: &Column) -> Self {
        self.table(ours.table).columns.retain(|column| column.id != ours.id);
        self
    }

    pub fn rename_table(mut self, ours: &Table, name: &str) -> Self {
        self.table(ours.id).id = name.into();
        self
    }

    pub fn layout(self) -> Layout {
        self.mapped(SchemaMap::default())
    }

    pub fn mapped(self, map: SchemaMap) -> Layout {
        Layout::new(map, self.0)
    }

    fn table(&mut self, id: &str) -> &mut TableInfo {
        self.0.iter_mut().find(|table| table.id == id).unwrap()
    }
}

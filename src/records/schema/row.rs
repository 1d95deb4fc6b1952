//! Row types, and how one is read from what Grist sends.

use std::sync::{Mutex, PoisonError};

use chrono_tz::Tz;

use super::cells::{FromCell, Snowflake, ToCell};
use super::layout::Layout;
use super::tables::{Column, Kind, Table, event};
use crate::domain::dates::is_tbd;
use crate::grist::{Cell, RawRow, Value};

/// A row of one of the chapter's tables.
pub trait Row: PartialEq + Send + Sync + Sized + 'static {
    type Id: RowId<Row = Self>;
    const TABLE: Table;

    fn id(&self) -> Self::Id;
    fn decode(row: &RowReader) -> Self;
}

/// The id of a row, which knows its table.
pub trait RowId: Copy + Send + Sync + Into<Value> + 'static {
    type Row: Row<Id = Self>;

    fn new(id: i64) -> Self;
    fn get(self) -> i64;
}

/// A row type that the `table!` macro has declared.
pub trait Record: Row + Clone {
    /// The columns that have a field.
    const FIELDS: &[Column];

    fn from_cells(id: i64, cell: &dyn Fn(&Column) -> Cell, zone: Tz) -> Self;

    /// Returns a copy of the row, with a new cell in each column for which `new` returns one.
    fn with_cells(&self, new: &dyn Fn(&Column) -> Option<Cell>, zone: Tz) -> Self;

    /// Returns a field's value without noting its use, or `Cell::Unknown` if it has none.
    fn cell(&self, column: &Column) -> Cell;

    /// Does what a getter does, for a column that is only known at run time.
    fn field<T: FromCell>(&self, column: Column) -> T {
        crate::records::read::note_use(&column, self.id().get());
        T::from_cell(self.cell(&column), Tz::UTC)
    }

    /// Returns a row whose fields are all empty.
    fn blank(id: i64) -> Self {
        Self::from_cells(id, &|_| Cell::Unknown, Tz::UTC)
    }

    /// Returns the row as it will be after a write, for the messages that go with that write.
    fn with(&self, column: Column, value: impl ToCell) -> Self {
        self.with_cells(&|its| its.is(&column).then(|| value.to_cell()), Tz::UTC)
    }

    /// Returns a copy of the row, with the cells that `written` has in place of its own.
    fn patched(&self, written: &RowReader) -> Self {
        self.with_cells(&|column| written.has(column).then(|| written.read(column)), written.zone)
    }
}

/// Reads a row's cells by our names for their columns.
pub struct RowReader<'a> {
    row: &'a RawRow,
    layout: &'a Layout,
    zone: Tz,
    unreadable: Mutex<Vec<(Column, Cell)>>,
}

impl<'a> RowReader<'a> {
    pub(in crate::records) fn new(row: &'a RawRow, layout: &'a Layout, zone: Tz) -> Self {
        Self { row, layout, zone, unreadable: Mutex::default() }
    }

    pub(in crate::records) fn zone(&self) -> Tz {
        self.zone
    }

    /// The cells that were read and did not fit their fields.
    pub(in crate::records) fn into_unreadable(self) -> Vec<(Column, Cell)> {
        self.unreadable.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the row has this cell at all. A row that is being written has only some cells.
    pub(in crate::records) fn has(&self, column: &Column) -> bool {
        self.layout.column(column).is_some_and(|theirs| self.row.fields.contains_key(&theirs.id))
    }

    /// Whether anything is entered in a column that is the chapter's own.
    pub(in crate::records) fn has_own_entries(&self, table: &str) -> bool {
        let is_blank = |cell| {
            matches!(cell, Cell::Empty | Cell::Unknown | Cell::Bool(false) | Cell::Number(0.0))
        };
        self.layout.own_data_columns(table).any(|theirs| !is_blank(self.row.cell(&theirs.id)))
    }

    pub fn id(&self) -> i64 {
        self.row.id
    }

    pub fn read<T: FromCell>(&self, column: &Column) -> T {
        let Some(actual) = self.layout.column(column) else {
            return T::from_cell(Cell::Unknown, self.zone);
        };
        let cell = self.row.cell(&actual.id);
        // Grist sends dates and times as bare numbers, so the column's type says which is meant.
        let cell = match (actual.base_kind(), cell.moment()) {
            ("Date", Some(midnight)) => Cell::Date(midnight.date_naive()),
            ("DateTime", Some(moment)) => Cell::Moment(moment),
            ("Ref" | "RefList", _) => self.as_shown(column, cell),
            _ => cell,
        };
        if is_unreadable(column, &cell) {
            let mut unreadable = self.unreadable.lock().unwrap_or_else(PoisonError::into_inner);
            unreadable.push((*column, cell.clone()));
        }
        T::from_cell(cell, self.zone)
    }

    /// Turns a reference into the text that Grist shows for it, if we declare the column as text.
    fn as_shown(&self, column: &Column, cell: Cell) -> Cell {
        match self.layout.shown_values(column) {
            Some(values) if !matches!(cell, Cell::Text(_) | Cell::Unknown) => {
                let shown = |item: &Cell| Some(Cell::Text(values.get(&item.row_id()?)?.clone()));
                Cell::List(cell.into_items().iter().filter_map(shown).collect())
            }
            _ => cell,
        }
    }
}

fn is_unreadable(column: &Column, cell: &Cell) -> bool {
    let Cell::Text(text) = cell else { return *cell == Cell::Unknown };
    match column.kind {
        _ if text.trim().is_empty() => false,
        _ if column.declared().is_discord_id => {
            Snowflake::from_cell(cell.clone(), Tz::UTC).is_none()
        }
        Kind::Text | Kind::Choice(_) | Kind::ChoiceList(_) => false,
        Kind::DateTime => !(column.is(&event::STARTS) && is_tbd(text)),
        _ => true,
    }
}

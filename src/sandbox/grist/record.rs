//! One row, as a formula sees it. A column that has been removed reads as empty.

use std::borrow::Cow;

use chrono::{DateTime, NaiveDate};
use chrono_tz::Tz;
use serde_json::{Value as Json, json};

use super::document::{Column, Document, Table};
use super::store::{self, Cells};
use super::{cells, formulas};
use crate::grist::Cell;
use crate::records::tables::{self, Kind};

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub document: &'a Document,
    pub table: &'a Table,
    pub id: i64,
    pub cells: &'a Cells,
}

impl<'a> Record<'a> {
    /// The cell as the API sends it. A formula is computed now: no result is ever stored.
    pub fn cell(self, column: &Column) -> Cow<'a, Json> {
        let value = self.value(column);
        match column.declared {
            Some(declared) if column.is_formula && column.kind == "Any" => {
                Cow::Owned(formulas::untyped(self.document, declared.kind, value.into_owned()))
            }
            _ => value,
        }
    }

    fn value(self, column: &Column) -> Cow<'a, Json> {
        match column.compute {
            Some(compute) => Cow::Owned(compute(self)),
            None if column.is_formula && column.formula.is_empty() => Cow::Owned(Json::Null),
            None if column.is_formula => {
                Cow::Owned(serde_json::json!(["E", "NotImplementedError"]))
            }
            None => Cow::Borrowed(store::cell(self.cells, column.slot)),
        }
    }

    /// A cell by its column's present id.
    pub fn field(self, id: &str) -> Cow<'a, Json> {
        self.table.column(id).map_or_else(|_| Cow::default(), |column| self.cell(column))
    }

    pub fn get(self, ours: &tables::Column) -> Cow<'a, Json> {
        self.table.declared_column(ours).map_or_else(Cow::default, |column| self.value(column))
    }

    pub fn text(self, ours: &tables::Column) -> String {
        self.get(ours).as_str().unwrap_or_default().into()
    }

    pub fn is(self, ours: &tables::Column) -> bool {
        cells::is_truthy(&self.get(ours))
    }

    pub fn number(self, ours: &tables::Column) -> Option<f64> {
        self.get(ours).as_f64()
    }

    /// The items of a choice list, or a single choice.
    pub fn words(self, ours: &tables::Column) -> Vec<String> {
        let cell = self.get(ours);
        let words = cells::items(&cell).iter().chain([cell.as_ref()]).filter_map(Json::as_str);
        words.filter(|word| !word.is_empty()).map(String::from).collect()
    }

    /// A `DateTime` in its column's zone, or a `Date` at midnight in UTC.
    pub fn moment(self, ours: &tables::Column) -> Option<DateTime<Tz>> {
        let column = self.table.declared_column(ours)?;
        let zone = column.kind.strip_prefix("DateTime:").and_then(|zone| zone.parse().ok());
        Some(Cell::decode(&self.value(column)).moment()?.with_timezone(&zone.unwrap_or(Tz::UTC)))
    }

    pub fn day(self, ours: &tables::Column) -> Option<NaiveDate> {
        Some(self.moment(ours)?.date_naive())
    }

    /// The rows that a `Ref` or a `RefList` points at.
    pub fn follow(self, ours: &tables::Column) -> Vec<Self> {
        let (Kind::Ref(target) | Kind::RefList(target)) = ours.kind else { return Vec::new() };
        let Some(table) = self.document.declared_table(target) else { return Vec::new() };
        let ids = cells::row_ids(&self.get(ours));
        ids.into_iter().filter_map(|id| self.document.record(table, id)).collect()
    }

    pub fn follow_one(self, ours: &tables::Column) -> Option<Self> {
        self.follow(ours).pop()
    }

    /// The rows that point at this one through `theirs`.
    pub fn referrers(self, theirs: &tables::Column) -> Vec<Self> {
        self.lookup(theirs, &json!(self.id))
    }

    /// `lookupRecords` on a column of any table, in the order of row ids.
    pub fn lookup(self, theirs: &tables::Column, value: &Json) -> Vec<Self> {
        let found = self.document.declared_table(theirs.table).and_then(|table| {
            Some(self.document.holding(table, table.declared_column(theirs)?, value))
        });
        found.unwrap_or_default()
    }
}

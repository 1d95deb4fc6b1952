//! Which of the declared tables and columns a particular document has.

use std::collections::{BTreeMap, HashMap};

use super::fit::{is_reference, may_be_a_reference};
use super::map::SchemaMap;
use super::tables::{Column, Formula, TABLES};
use crate::domain::matching::fold;
use crate::grist::{
    Cell, Client, ColumnDetails, ColumnInfo, Filter, GristError, RawRow, TableInfo,
};

type ColumnKey = (&'static str, &'static str);

/// The document's tables and columns, as one account sees them, found by our names.
#[derive(Debug, Default)]
pub struct Layout {
    pub map: SchemaMap,
    pub tables: Vec<TableInfo>,
    columns: HashMap<ColumnKey, ColumnInfo>,
    /// The details of each column, by Grist's numeric id for the column.
    details: HashMap<i64, ColumnDetails>,
    /// For each column that we declare as text and the document has as a reference, the text that
    /// Grist shows for each row id.
    shown_values: HashMap<ColumnKey, BTreeMap<i64, String>>,
}

impl Layout {
    pub fn new(map: SchemaMap, tables: Vec<TableInfo>) -> Self {
        let mut layout = Self { map, tables, ..Self::default() };
        layout.columns = declared_columns()
            .filter_map(|ours| {
                let theirs = layout.table(ours.table)?.column(layout.map.column(ours))?;
                Some(((ours.table, ours.id), theirs.clone()))
            })
            .collect();
        layout
    }

    /// Fetches the layout in one call, and one more for each reference that stands in for a text
    /// column.
    pub(crate) async fn fetch(grist: &Client, map: SchemaMap) -> Result<Self, GristError> {
        let (tables, details) = grist.tables_in_detail().await?;
        let mut layout = Self { details, ..Self::new(map, tables) };
        for ours in declared_columns().filter(|ours| may_be_a_reference(ours)) {
            let Some((table, shown)) = layout.shown_column(ours) else { continue };
            let text = |row: RawRow| match row.cell(&shown.id) {
                Cell::Text(text) => Some((row.id, text)),
                _ => None,
            };
            let values = grist.rows(&table.id, &Filter::new(), text).await?;
            layout
                .shown_values
                .insert((ours.table, ours.id), values.into_iter().flatten().collect());
        }
        Ok(layout)
    }

    pub fn table(&self, ours: &str) -> Option<&TableInfo> {
        self.tables.iter().find(|table| table.id == self.map.table(ours))
    }

    /// Returns `None` for a column that is missing, and for one that the account may not read.
    pub fn column(&self, ours: &Column) -> Option<&ColumnInfo> {
        self.columns.get(&(ours.table, ours.id))
    }

    /// Returns `Table.column`, in the document's own names.
    pub fn name_of(&self, ours: &Column) -> String {
        format!("{}.{}", self.map.table(ours.table), self.map.column(ours))
    }

    pub(crate) fn details(&self, theirs: &ColumnInfo) -> ColumnDetails {
        self.details.get(&theirs.col_ref).cloned().unwrap_or_default()
    }

    /// Whether the document computes the column by a formula that is not the declared one.
    pub(in crate::records) fn has_own_formula(&self, ours: &Column) -> bool {
        let Some(theirs) = self.column(ours).filter(|theirs| theirs.is_formula) else {
            return false;
        };
        !matches!(ours.formula, Formula::Computed(text) if text == &*self.details(theirs).formula)
    }

    /// The table that a reference points at, and the column of it that Grist shows.
    pub(crate) fn shown_column(&self, ours: &Column) -> Option<(&TableInfo, &ColumnInfo)> {
        let theirs = self.column(ours).filter(|theirs| is_reference(theirs))?;
        let (_, target) = theirs.kind.split_once(':')?;
        let table = self.tables.iter().find(|table| table.id == target)?;
        let shown = self.details(theirs).shown_column;
        Some((table, table.columns.iter().find(|column| column.col_ref == shown)?))
    }

    pub(in crate::records) fn shown_values(&self, ours: &Column) -> Option<&BTreeMap<i64, String>> {
        self.shown_values.get(&(ours.table, ours.id))
    }

    /// The row for which Grist shows this text.
    pub(in crate::records) fn row_showing(&self, ours: &Column, text: &str) -> Option<i64> {
        let mut values = self.shown_values(ours)?.iter();
        values.find(|(_, shown)| fold(shown) == fold(text)).map(|(id, _)| *id)
    }

    /// Whether the document has a reference in place of our text column, and shows only row numbers
    /// in it.
    pub(crate) fn shows_row_numbers(&self, ours: &Column) -> bool {
        may_be_a_reference(ours)
            && self.column(ours).is_some_and(is_reference)
            && self.shown_column(ours).is_none()
    }

    pub(in crate::records) fn choices(&self, ours: &Column) -> Vec<String> {
        match self.shown_values(ours) {
            Some(values) => values.values().cloned().collect(),
            None => self.column(ours).map(|theirs| theirs.choices.clone()).unwrap_or_default(),
        }
    }

    /// Whether Grist can filter by the column. The column must have its declared type, because
    /// Grist's filter cannot look inside a list, or inside a value that carries its own type.
    pub(in crate::records) fn can_filter_by(&self, ours: &Column) -> bool {
        self.column(ours).is_some_and(|theirs| theirs.base_kind() == ours.kind.base())
    }

    /// The columns of a table that are the chapter's own, and hold only what someone entered.
    pub(crate) fn own_data_columns(&self, table: &str) -> impl Iterator<Item = &ColumnInfo> {
        self.own_columns(table).filter(|theirs| self.details(theirs).formula.is_empty())
    }

    /// Returns the columns that the chapter has added to a table, which match no declared column.
    pub(crate) fn own_columns(&self, table: &str) -> impl Iterator<Item = &ColumnInfo> {
        let is_ours = move |theirs: &ColumnInfo| {
            self.columns.iter().any(|((its, _), ours)| *its == table && ours.id == theirs.id)
        };
        let columns = self.table(table).into_iter().flat_map(|table| &table.columns);
        columns.filter(move |theirs| !is_ours(theirs))
    }

    /// Whether both layouts have the same types, shown values and formulas, so that rows which were
    /// decoded with one are still valid with the other.
    pub(in crate::records) fn decodes_like(&self, other: &Self) -> bool {
        let kinds = |layout: &Self| -> Vec<Option<String>> {
            declared_columns().map(|ours| Some(layout.column(ours)?.kind.clone())).collect()
        };
        kinds(self) == kinds(other)
            && self.shown_values == other.shown_values
            && self.formula_texts().eq(other.formula_texts())
    }

    fn formula_texts(&self) -> impl Iterator<Item = Option<&str>> {
        let details = |ours| self.details.get(&self.column(ours)?.col_ref);
        let computed = declared_columns().filter(|it| matches!(it.formula, Formula::Computed(_)));
        computed.map(move |ours| Some(&*details(ours)?.formula))
    }
}

fn declared_columns() -> impl Iterator<Item = &'static Column> {
    TABLES.iter().flat_map(|table| table.columns)
}

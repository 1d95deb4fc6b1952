//! Changing the cells of a survey in a way that can be taken back.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::survey::{Cells, Survey, ids_in, is_blank};
use crate::grist::{ColumnInfo, TableInfo, Value};
use crate::records::Change;
use crate::records::row::{Row, RowId};
use crate::records::tables::{Column, PersonId, Privacy, person};

/// What a rewrite changed. `Bot_undo` stores this, so its fields are part of the document's format.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Edits {
    cells: Vec<CellEdit>,
    /// Each row that was deleted: its table, its id and its cells.
    removed: Vec<(String, i64, Cells)>,
}

#[derive(Serialize, Deserialize)]
struct CellEdit {
    table: String,
    row: i64,
    /// The row's UUID or creation time, which tells the row apart from a later row with the same
    /// id.
    row_mark: Json,
    column: String,
    before: Json,
    after: Json,
}

pub(crate) struct Rewrite<'a> {
    survey: &'a Survey,
    edits: Edits,
}

impl<'a> Rewrite<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        Self { survey, edits: Edits::default() }
    }

    /// Does nothing if the document lacks the column, or computes it.
    pub fn set(&mut self, row: impl RowId, ours: Column, value: impl Into<Value>) {
        let layout = &self.survey.layout;
        if let Some((table, column)) = layout.table(ours.table).zip(layout.column(&ours))
            && let Some(cell) =
                value.into().encode(column.base_kind()).filter(|_| !column.is_formula)
        {
            self.set_cell(table, row.get(), column, cell);
        }
    }

    /// Makes every cell that points at `from` point at `to`, apart from the cells in `from`'s own
    /// row.
    pub fn repoint(&mut self, from: PersonId, to: PersonId) {
        for pointer in self.survey.pointers().iter().filter(|it| it.person == from) {
            let is_in_people = pointer.declared_table.is_some_and(|it| it.id == person::TABLE.id);
            if (is_in_people && pointer.row == from.0)
                || self.is_removed(pointer.table, pointer.row)
            {
                continue;
            }
            let mut seen = BTreeSet::new();
            let mut ids = ids_in(Some(&self.cell(pointer.table, pointer.row, pointer.column)));
            ids.iter_mut().filter(|id| **id == from.0).for_each(|id| *id = to.0);
            // Nobody is their own buddy or referrer.
            ids.retain(|id| seen.insert(*id) && !(is_in_people && *id == pointer.row));
            self.set_cell(
                pointer.table,
                pointer.row,
                pointer.column,
                references(pointer.column, ids),
            );
        }
    }

    /// Copies cells from the row `from` into the blank cells of the row `to`, except in the columns
    /// that are `left_out`. A private column is never copied, because the undo record would expose
    /// its value.
    pub fn fill_blanks<Id: RowId>(&mut self, from: Id, to: Id, left_out: impl Fn(&Column) -> bool) {
        let layout = &self.survey.layout;
        let Some(table) = layout.table(Id::Row::TABLE.id) else { return };
        let is_left_out = |theirs: &ColumnInfo| {
            let ours = Id::Row::TABLE.columns.iter().find(|it| layout.map.column(it) == theirs.id);
            ours.is_some_and(|ours| left_out(ours) || ours.privacy != Privacy::Open)
        };
        for column in table.columns.iter().filter(|it| !it.is_formula && !is_left_out(it)) {
            let cell = self.cell(table, from.get(), column);
            let is_of_the_pair = column.kind.ends_with(&format!(":{}", table.id))
                && ids_in(Some(&cell)).iter().any(|id| [from.get(), to.get()].contains(id));
            if !is_blank(&cell) && !is_of_the_pair && is_blank(&self.cell(table, to.get(), column))
            {
                self.set_cell(table, to.get(), column, cell);
            }
        }
    }

    pub fn remove<Id: RowId>(&mut self, row: Id) {
        let table = self.survey.layout.map.table(Id::Row::TABLE.id);
        let cells = self.survey.cells(table, row.get()).cloned().unwrap_or_default();
        self.edits.removed.push((table.into(), row.get(), cells));
    }

    /// Adds the edits to a change, and returns them so that they can be undone later.
    pub fn add_to(self, change: &mut Change) -> Edits {
        for CellEdit { table, row, column, after, .. } in &self.edits.cells {
            change.raw_actions.push(json!(["UpdateRecord", table, row, {column: after}]));
        }
        for (table, row, _) in &self.edits.removed {
            change.raw_actions.push(json!(["RemoveRecord", table, row]));
        }
        self.edits
    }

    fn is_removed(&self, table: &TableInfo, row: i64) -> bool {
        self.edits
            .removed
            .iter()
            .any(|(its_table, its_row, _)| (its_table, *its_row) == (&table.id, row))
    }

    fn cell(&self, table: &TableInfo, row: i64, column: &ColumnInfo) -> Json {
        let edit = self.edits.cells.iter().find(|edit| edit.is_at(table, row, column));
        edit.map_or_else(|| surveyed(self.survey, table, row, column), |edit| edit.after.clone())
    }

    fn set_cell(&mut self, table: &TableInfo, row: i64, column: &ColumnInfo, after: Json) {
        self.edits.cells.retain(|edit| !edit.is_at(table, row, column));
        let before = surveyed(self.survey, table, row, column);
        if before != after {
            let row_mark = row_identity(self.survey, table, row);
            let (table, column) = (table.id.clone(), column.id.clone());
            self.edits.cells.push(CellEdit { table, row, row_mark, column, before, after });
        }
    }
}

impl Edits {
    /// Adds to a change the actions that undo these edits. A cell that has been edited since stays
    /// as it is, and its place is returned.
    pub fn take_back(&self, survey: &Survey, change: &mut Change) -> Vec<String> {
        let mut kept = Vec::new();
        for edit in &self.cells {
            let CellEdit { table, row, column, .. } = edit;
            match edit.earlier_value(survey) {
                Some(value) => {
                    change.raw_actions.push(json!(["UpdateRecord", table, row, {column: value}]))
                }
                None => kept.push(format!("`{table}.{column}` in row {row}")),
            }
        }
        for (table, _, cells) in &self.removed {
            let theirs = survey.layout.tables.iter().find(|it| it.id == *table);
            let mut cells = cells.clone();
            cells.retain(|name, _| {
                theirs.and_then(|it| it.column(name)).is_some_and(|it| !it.is_formula)
            });
            change.raw_actions.extend(theirs.map(|_| json!(["AddRecord", table, null, cells])));
        }
        kept
    }
}

impl CellEdit {
    fn is_at(&self, table: &TableInfo, row: i64, column: &ColumnInfo) -> bool {
        self.row == row && self.column == column.id && self.table == table.id
    }

    /// Returns the cell's value with this edit undone, keeping anything that was added to a list or
    /// a text since. Returns `None` if the edit can no longer be undone.
    fn earlier_value(&self, survey: &Survey) -> Option<Json> {
        let table = survey.layout.tables.iter().find(|it| it.id == self.table)?;
        let column = table.column(&self.column).filter(|column| !column.is_formula)?;
        // A row that is not in the survey has been deleted, or points at someone else now.
        survey.cells(&table.id, self.row)?;
        let now = surveyed(survey, table, self.row, column);
        if !self.row_mark.is_null() && row_identity(survey, table, self.row) != self.row_mark {
            return None;
        }
        if now == self.after {
            return Some(self.before.clone());
        }
        if column.base_kind() == "RefList" {
            let [before, after, mut ids] =
                [&self.before, &self.after, &now].map(|it| ids_in(Some(it)));
            ids.retain(|id| before.contains(id) || !after.contains(id));
            let taken_out = before.iter().filter(|id| !after.contains(id) && !ids.contains(id));
            return Some(references(column, [ids.clone(), taken_out.copied().collect()].concat()));
        }
        let (before, after) =
            self.before.as_str().zip(self.after.as_str().filter(|it| !it.is_empty()))?;
        let added = now
            .as_str()?
            .strip_prefix(after)
            .filter(|it| after.ends_with('\n') || it.starts_with(','))?;
        Some(json!(format!("{before}{added}").trim_start_matches([',', ' '])))
    }
}

fn surveyed(survey: &Survey, table: &TableInfo, row: i64, column: &ColumnInfo) -> Json {
    let cell = survey.cells(&table.id, row).and_then(|cells| cells.get(&column.id));
    cell.cloned().unwrap_or_else(|| match column.base_kind() {
        "Bool" => json!(false),
        "Int" | "Numeric" => json!(0),
        kind => Value::Empty.encode(kind).unwrap_or_default(),
    })
}

/// Returns the row's UUID, or else its creation time, or null if the table has neither.
fn row_identity(survey: &Survey, table: &TableInfo, row: i64) -> Json {
    let filled_by = |formula: &str| {
        let is_it = |column: &&ColumnInfo| {
            let details = survey.layout.details(column);
            !column.is_formula && !details.follows_updates && details.formula.trim() == formula
        };
        survey.cells(&table.id, row)?.get(&table.columns.iter().rfind(is_it)?.id)
    };
    filled_by("UUID()").or_else(|| filled_by("NOW()")).cloned().unwrap_or_default()
}

fn references(column: &ColumnInfo, ids: Vec<i64>) -> Json {
    Value::List(ids.into_iter().map(Value::Ref).collect())
        .encode(column.base_kind())
        .unwrap_or_default()
}

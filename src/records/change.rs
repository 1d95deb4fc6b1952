//! Rows that belong together, to be written all at once or not at all.

use std::collections::HashMap;

use chrono_tz::Tz;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

use super::gaps::RowKey;
use super::layout::Layout;
use super::row::{Row, RowId};
use super::schema::{Column, Kind, PersonId, Privacy, Table};
use super::store::missing;
use crate::domain::dates::start_of_day;
use crate::error::{Result, refuse};
use crate::grist::{Filter, Value};

/// Values for the cells of one row.
#[derive(Debug, Clone, Default)]
pub struct Fields(Vec<Field>);

#[derive(Debug, Clone)]
struct Field {
    column: Column,
    value: Value,
    required: bool,
}

impl Fields {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The write is refused if the document lacks the column.
    pub fn set(mut self, column: Column, value: impl Into<Value>) -> Self {
        self.0.push(Field { column, value: value.into(), required: true });
        self
    }

    /// Left out if the document lacks the column or computes it.
    pub(crate) fn set_if_present(mut self, column: Column, value: impl Into<Value>) -> Self {
        self.0.push(Field { column, value: value.into(), required: false });
        self
    }

    /// As [`Self::set`] for something that a user entered, so that it is never silently dropped,
    /// and as [`Self::set_if_present`] when they entered nothing.
    pub(crate) fn set_user_input(self, column: Column, value: impl Into<Value>) -> Self {
        let value = value.into();
        let is_blank = value.encode("Text") == Some(json!(""));
        if is_blank { self.set_if_present(column, value) } else { self.set(column, value) }
    }
}

/// Starts a row's fields with one that is required.
impl Column {
    pub fn to(self, value: impl Into<Value>) -> Fields {
        Fields::default().set(self, value)
    }
}

/// One atomic write.
#[derive(Debug, Default)]
pub struct Change {
    /// A new row has a negative id.
    steps: Vec<(&'static str, i64, Fields)>,
    affected: Vec<(&'static str, i64)>,
    histories: Vec<PersonId>,
}

/// A change in the document's own names and encodings.
#[derive(Debug)]
pub struct Prepared {
    pub(super) actions: Vec<Json>,
    /// One for each action.
    pub(super) steps: Vec<Step>,
    pub(super) affected: Vec<RowKey>,
    pub(super) histories: Vec<PersonId>,
    /// The lasting names of the rows that it was meant for.
    pub(super) aimed_at: Vec<Option<String>>,
    /// `None` when the bot can read nothing that it wrote; such a write is safe to repeat.
    pub witness: Option<Witness>,
}

/// The cells that one row is given.
#[derive(Debug)]
pub(super) struct Step {
    pub table: &'static str,
    pub id: i64,
    cells: Map<String, Json>,
    /// The columns that point at a row which the same change adds.
    new_references: Vec<String>,
    /// The row itself unless it is new, and those that it is made to point at.
    pub existing_rows: Vec<RowKey>,
}

impl Step {
    /// Its cells, once `real_id` has replaced the negative ids of new rows.
    pub fn cells_with(&self, real_id: impl Fn(i64) -> i64) -> HashMap<String, Json> {
        let mut cells = HashMap::from_iter(self.cells.clone());
        for column in &self.new_references {
            let Some(cell) = cells.get_mut(column) else { continue };
            let parts = match cell {
                Json::Array(parts) => parts.as_mut_slice(),
                single => std::slice::from_mut(single),
            };
            for part in parts {
                *part = part.as_i64().map_or(part.take(), |id| json!(real_id(id)));
            }
        }
        cells
    }

    fn new(layout: &Layout, table: &'static str, id: i64, cells: &[(&Field, Json)]) -> Self {
        let name = |field: &Field| layout.map.column(&field.column).to_owned();
        let mut step = Self {
            table,
            id,
            cells: cells.iter().map(|(field, cell)| (name(field), cell.clone())).collect(),
            new_references: Vec::new(),
            existing_rows: Vec::from_iter((id > 0).then_some((table, id))),
        };
        for (field, _) in cells {
            let (Kind::Ref(target) | Kind::RefList(target)) = field.column.kind else { continue };
            for item in items(&field.value) {
                match item {
                    Value::Ref(..0) => step.new_references.push(name(field)),
                    Value::Ref(id) => step.existing_rows.push((target, *id)),
                    _ => {}
                }
            }
        }
        step
    }
}

fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        single => std::slice::from_ref(single),
    }
}

/// How to tell whether a write was stored. Writes are atomic, so it is enough to look for one row.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Witness {
    pub(super) table: String,
    pub(super) filter: Filter,
    pub(super) cells: Map<String, Json>,
}

impl Change {
    pub fn updating(id: impl RowId, fields: Fields) -> Self {
        let mut change = Self::default();
        change.update(id, fields);
        change
    }

    pub(crate) fn adding<R: Row>(fields: Fields) -> Self {
        let mut change = Self::default();
        change.add::<R>(fields);
        change
    }

    /// Returns an id by which the later steps of this change can refer to the new row.
    pub fn add<R: Row>(&mut self, fields: Fields) -> R::Id {
        RowId::new(self.add_to(R::TABLE, fields))
    }

    /// Adds to a table that the bot never reads.
    pub fn add_to(&mut self, table: Table, fields: Fields) -> i64 {
        let id = -1 - self.steps.len() as i64;
        self.steps.push((table.id, id, fields));
        id
    }

    pub fn update<Id: RowId>(&mut self, id: Id, fields: Fields) {
        self.steps.push((Id::Row::TABLE.id, id.get(), fields));
    }

    /// Updates a row of a table that is not cached.
    pub(crate) fn update_in(&mut self, table: Table, id: i64, fields: Fields) {
        self.steps.push((table.id, id, fields));
    }

    /// Names rows whose formulas depend on this change, so that those are read again.
    pub fn affects<Id: RowId>(&mut self, ids: impl IntoIterator<Item = Id>) {
        self.affected.extend(ids.into_iter().map(|id| (Id::Row::TABLE.id, id.get())));
    }

    /// The same for what people have attended or staffed. Their names and statuses stay as they are.
    pub(crate) fn affects_history_of(&mut self, people: impl IntoIterator<Item = PersonId>) {
        self.histories.extend(people);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// Every column that it writes, with the row's id.
    pub(super) fn cells(&self) -> impl Iterator<Item = (&Column, i64)> {
        let steps = self.steps.iter();
        steps.flat_map(|(_, id, fields)| fields.0.iter().map(move |field| (&field.column, *id)))
    }

    pub(super) fn prepare(&self, layout: &Layout, zone: Tz) -> Result<Prepared> {
        let mut actions = Vec::new();
        let mut steps = Vec::new();
        let mut witnesses = Vec::new();
        for (table, id, fields) in &self.steps {
            let cells = encode(fields, layout, zone)?;
            let step = Step::new(layout, table, *id, &cells);
            let action = if *id < 0 { "AddRecord" } else { "UpdateRecord" };
            actions.push(json!([action, layout.map.table(table), id, step.cells]));
            steps.push(step);
            witnesses.extend(witness(layout, table, *id, &cells).map(|witness| (*id > 0, witness)));
        }
        // Repeating an update does no harm, so an added row is the better witness.
        let witness = witnesses.into_iter().min_by_key(|(is_update, _)| *is_update);
        Ok(Prepared {
            actions,
            steps,
            affected: self.affected.iter().copied().filter(|(_, id)| *id > 0).collect(),
            histories: self.histories.clone(),
            aimed_at: Vec::new(),
            witness: witness.map(|(_, witness)| witness),
        })
    }
}

/// Where a reference stands in for our text, the rows that show that text.
fn as_references(field: &Field, layout: &Layout) -> Result<Value> {
    let mut rows = Vec::new();
    for item in items(&field.value) {
        let Value::Text(text) = item else { continue };
        match layout.row_showing(&field.column, text) {
            _ if text.is_empty() => {}
            Some(id) => rows.push(Value::Ref(id)),
            None => refuse!(
                "`{}` takes only a value from its own table in Grist, and that is not one. Pick one from the list, or add it there first.",
                layout.name_of(&field.column)
            ),
        }
    }
    Ok(Value::List(rows))
}

fn encode<'a>(fields: &'a Fields, layout: &Layout, zone: Tz) -> Result<Vec<(&'a Field, Json)>> {
    let mut cells = Vec::new();
    for field in &fields.0 {
        let name = || layout.name_of(&field.column);
        let kind = match layout.column(&field.column) {
            Some(theirs) if !theirs.is_formula => theirs.base_kind(),
            _ if !field.required => continue,
            Some(_) => refuse!(
                "`{}` is a formula in Grist, so I cannot write to it. Ask the admin to run `pssbot doctor`.",
                name()
            ),
            // A denied column is left out of the list, yet can be written.
            None if field.column.privacy == Privacy::Hidden => field.column.kind.base(),
            None => return Err(missing(layout, &field.column)),
        };
        // Grist takes a day as UTC's, so the chapter's day must be worked out here.
        let cell = match (&field.value, kind) {
            _ if layout.shown_values(&field.column).is_some() => {
                as_references(field, layout)?.encode(kind)
            }
            (Value::Moment(moment), "Date") => {
                Value::Date(moment.with_timezone(&zone).date_naive()).encode(kind)
            }
            (Value::Date(day), "DateTime") => Value::Moment(start_of_day(*day, zone)).encode(kind),
            (value, _) => value.encode(kind),
        };
        match cell {
            Some(cell) => cells.push((field, cell)),
            None => refuse!(
                "`{}` holds only one value in Grist. Give one, or ask the admin to make it a list.",
                name()
            ),
        }
    }
    Ok(cells)
}

fn witness(layout: &Layout, table: &str, id: i64, cells: &[(&Field, Json)]) -> Option<Witness> {
    let is_uuid = |field: &Field| field.column.is_uuid();
    let has_uuid = cells.iter().any(|(field, _)| is_uuid(field));
    let mut witness =
        Witness { table: layout.map.table(table).into(), filter: Filter::new(), cells: Map::new() };
    for (field, cell) in cells {
        let unknowable =
            field.column.privacy != Privacy::Open || matches!(field.value, Value::Ref(..0));
        if unknowable || (has_uuid && !is_uuid(field)) {
            continue;
        }
        let name = layout.map.column(&field.column);
        let is_short_text = cell.as_str().is_some_and(|text| (1..100).contains(&text.len()));
        if id < 0 && (is_short_text || (matches!(field.value, Value::Ref(_)) && cell.is_number())) {
            witness.filter.insert(name.into(), json!([cell]));
        }
        witness.cells.insert(name.into(), cell.clone());
    }
    if id > 0 {
        witness.filter.insert("id".into(), json!([id]));
    }
    (!witness.cells.is_empty()).then_some(witness)
}

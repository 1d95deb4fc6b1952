//! Putting a change into the document's own names and encodings.

use chrono_tz::Tz;
use serde_json::{Map, Value as Json, json};

use super::change::{Change, Field, Fields};
use super::evidence::Witness;
use crate::domain::dates::start_of_day;
use crate::error::{Result, refuse};
use crate::grist::{RawRow, Value};
use crate::records::Lookups;
use crate::records::cache::{Cache, Gap, WrittenRow};
use crate::records::layout::Layout;
use crate::records::read::missing;
use crate::records::tables::Privacy;

/// A run of at least this many similar steps is sent as one bulk action, because Grist checks its
/// access rules once for each action.
const FEWEST_IN_BULK: usize = 10;

/// A change in the document's own names and encodings.
#[derive(Debug)]
pub struct Prepared {
    pub(super) steps: Vec<Step>,
    removals: Vec<(&'static str, i64)>,
    pub(super) raw_actions: Vec<Json>,
    #[deprecated = "the bot's own writes carry a receipt"]
    pub witness: Option<Witness>,
}

/// The cells that one row is given.
#[derive(Debug)]
pub(super) struct Step {
    pub table: &'static str,
    /// A new row has a negative id.
    pub id: i64,
    /// Each cell's field, its column's name in the document, and its encoded value.
    pub cells: Vec<(Field, String, Json)>,
}

impl Lookups {
    /// Refuses a change that the document cannot take. Use it before doing anything for that change
    /// in Discord.
    pub(crate) fn check_writable(&self, change: &Change) -> Result<()> {
        Prepared::new(&self.cache, change).map(drop)
    }
}

impl Prepared {
    #[allow(deprecated, reason = "a released field must be given a value")]
    pub(in crate::records) fn new(cache: &Cache, change: &Change) -> Result<Self> {
        let gaps = cache.gaps.read_recursive();
        let layout = cache.layout();
        let mut steps = Vec::new();
        for (table, id, fields) in &change.steps {
            for Field { column, .. } in &fields.0 {
                let lost = gaps.is_lost(column).then_some(Gap::Column(*column));
                // What someone typed is never overwritten, even if it makes no sense there.
                let typed = || gaps.unreadable_cell(column, *id).filter(Gap::is_typed_text);
                if let Some(gap) = lost.or_else(typed) {
                    return Err(cache.pause_for(&gap));
                }
            }
            steps.push(Step { table, id: *id, cells: encode(fields, &layout, cache.zone)? });
        }
        let mut removals = change.removals.clone();
        removals.sort_unstable();
        Ok(Self { steps, removals, raw_actions: change.raw_actions.clone(), witness: None })
    }

    /// Fills in the deprecated `witness` field. An added row is preferred to an updated row,
    /// because a hand edit is unlikely to produce the same row.
    #[allow(deprecated, reason = "only the released way to write calls this")]
    pub(in crate::records) fn with_witness(self, layout: &Layout) -> Self {
        let witnesses = self
            .steps
            .iter()
            .filter_map(|step| Some((step.id > 0, Witness::of(step, layout, |_| true)?)));
        let witness = witnesses.min_by_key(|(is_update, _)| *is_update).map(|(_, witness)| witness);
        Self { witness, ..self }
    }

    /// Groups the steps into runs. Each run becomes one action, and those actions come first in the
    /// write.
    fn runs(&self) -> impl Iterator<Item = &[Step]> {
        let alike = self.steps.chunk_by(Step::is_like);
        alike.flat_map(|run| run.chunks(if run.len() < FEWEST_IN_BULK { 1 } else { run.len() }))
    }

    pub(super) fn actions(&self, layout: &Layout) -> Vec<Json> {
        let action = |run: &[Step]| {
            let first = &run[0];
            let name = if first.id < 0 { "AddRecord" } else { "UpdateRecord" };
            let table = layout.map.table(first.table);
            let columns = first.cells.iter().map(|(_, column, _)| column.clone());
            if run.len() == 1 {
                let cells = columns.zip(first.cells.iter().map(|(.., cell)| cell.clone()));
                return json!([name, table, first.id, Map::from_iter(cells)]);
            }
            let ids = Vec::from_iter(run.iter().map(|step| step.id));
            let cells =
                (0..).map(|index| Json::from_iter(run.iter().map(|it| it.cells[index].2.clone())));
            json!([format!("Bulk{name}"), table, ids, Map::from_iter(columns.zip(cells))])
        };
        let removal = |rows: &[(&str, i64)]| {
            let ids = Vec::from_iter(rows.iter().map(|(_, id)| id));
            json!(["BulkRemoveRecord", layout.map.table(rows[0].0), ids])
        };
        let removals = self.removals.chunk_by(|left, right| left.0 == right.0).map(removal);
        self.runs().map(action).chain(self.raw_actions.clone()).chain(removals).collect()
    }

    /// Returns the rows as they were stored. `results` has the ids of the added rows, by action.
    pub(super) fn written_rows(&self, results: &[Json]) -> Vec<WrittenRow> {
        let mut ids_by_step = Vec::new();
        for (run, result) in self.runs().zip(results) {
            let id_at = |index| result.get(index).unwrap_or(result).as_i64().unwrap_or(0);
            ids_by_step.extend((0..run.len()).map(id_at));
        }
        let real_id = |id: i64| match usize::try_from(-1 - id) {
            Ok(step) => ids_by_step.get(step).copied().unwrap_or(0),
            Err(_) => id,
        };
        let written = |step: &Step| WrittenRow {
            table: step.table,
            cells: step.row(real_id),
            is_new: step.id < 0,
            is_removed: false,
        };
        let removed = |&(table, id): &(&'static str, i64)| {
            let cells = RawRow { id, fields: Default::default(), errors: Default::default() };
            WrittenRow { table, cells, is_new: false, is_removed: true }
        };
        self.steps.iter().map(written).chain(self.removals.iter().map(removed)).collect()
    }
}

impl Step {
    /// Whether both add, or both update, the same columns of different rows.
    fn is_like(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|step| step.cells.iter().map(|(_, column, _)| column));
        self.table == other.table
            && self.id != other.id
            && (self.id < 0) == (other.id < 0)
            && ours.eq(theirs)
    }

    /// Returns the step's cells, after `real_id` has replaced the negative ids of new rows.
    pub fn row(&self, real_id: impl Fn(i64) -> i64) -> RawRow {
        let cell = |(field, column, cell): &(Field, String, Json)| {
            let mut cell = cell.clone();
            if field.points_at_a_new_row() {
                let parts = match &mut cell {
                    Json::Array(parts) => parts.as_mut_slice(),
                    single => std::slice::from_mut(single),
                };
                for part in parts {
                    *part = part.as_i64().map_or(part.take(), |id| json!(real_id(id)));
                }
            }
            (column.clone(), cell)
        };
        let fields = self.cells.iter().map(cell).collect();
        RawRow { id: real_id(self.id), fields, errors: Default::default() }
    }
}

impl Field {
    pub fn points_at_a_new_row(&self) -> bool {
        items(&self.value).iter().any(|item| matches!(item, Value::Ref(..0)))
    }
}

fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        single => std::slice::from_ref(single),
    }
}

/// Turns a field's texts into references to the rows that show those texts. This is for a column
/// that we declare as text and the document has as a reference.
fn as_references(field: &Field, layout: &Layout) -> Result<Value> {
    let mut rows = Vec::new();
    for item in items(&field.value) {
        let Value::Text(text) = item else { continue };
        match layout.row_showing(&field.column, text) {
            _ if text.is_empty() => {}
            Some(id) => rows.push(Value::Ref(id)),
            None => refuse!(
                "In Grist, `{}` can only hold one of the rows of another table, and none of them matches what you typed. Pick one from the list, or add it in Grist first.",
                layout.name_of(&field.column)
            ),
        }
    }
    Ok(Value::List(rows))
}

fn encode(fields: &Fields, layout: &Layout, zone: Tz) -> Result<Vec<(Field, String, Json)>> {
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
            // Grist does not list a column that is hidden from the bot, but lets the bot write to
            // it.
            None if field.column.privacy == Privacy::Hidden => field.column.kind.base(),
            None => return Err(missing(layout, &field.column)),
        };
        // Grist would convert between a day and a time in UTC, so convert here in the chapter's
        // zone.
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
            Some(cell) => {
                cells.push((field.clone(), layout.map.column(&field.column).into(), cell))
            }
            None => refuse!(
                "`{}` holds only one value in Grist. Give one, or ask the admin to make it a list.",
                name()
            ),
        }
    }
    Ok(cells)
}

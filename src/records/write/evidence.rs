//! Telling from a write's own rows whether it was stored, where there is no receipt to tell.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

use super::Verdict;
use super::change::Field;
use super::prepare::{Prepared, Step};
use crate::grist::{Cell, Filter, GristError, RawRow, Value};
use crate::records::cache::Cache;
use crate::records::layout::Layout;
use crate::records::tables::{Column, Formula, Privacy, history_entry, undo};
use crate::records::{Records, rows};

/// Looking for an added row costs a call. A write is stored whole or not at all, so this many rows
/// are enough to tell.
const MOST_ADDED_ROWS: usize = 10;

/// What a write would leave in the document.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Evidence {
    /// An added row with a UUID, which only this write can have stored.
    pub witness: Option<Witness>,
    #[serde(default)]
    pub added: Vec<Likeness>,
    #[serde(default)]
    updated: Vec<UpdatedRow>,
}

/// Cells by which a row that was written can be found.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Witness {
    table: String,
    filter: Filter,
    cells: Map<String, Json>,
}

/// The cells of an added row, apart from its UUID. A second copy of the row has them too.
pub(crate) type Likeness = Witness;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct UpdatedRow {
    table: String,
    id: i64,
    /// The columns that the digests are of.
    columns: Vec<String>,
    before: String,
    /// The digest after the write. This is `None` if the bot cannot read the cells that it wrote,
    /// and can only see that a formula which reads them has changed.
    after: Option<String>,
}

/// What one row's present state suggests about whether the write was stored.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Added,
    AsWritten,
    Untouched,
    EditedOtherwise,
}

impl Evidence {
    pub fn of(prepared: &Prepared, cache: &Cache) -> Self {
        let layout = cache.layout();
        // An entry in the history only repeats what the write's other rows show.
        let is_added = |step: &&Step| step.id < 0 && step.table != history_entry::TABLE.id;
        let added = || prepared.steps.iter().filter(is_added);
        let by_uuid = |step| Witness::of(step, &layout, |column| column.is_uuid());
        let by_likeness = |step| Witness::of(step, &layout, |column| !column.is_uuid());
        // An import's undo record is witness enough, and the imported list must stay out of the
        // journal.
        if let Some(step) = added().find(|step| step.table == undo::TABLE.id) {
            return Self { witness: by_uuid(step), ..Self::default() };
        }
        let updated = prepared.steps.iter().filter(|step| step.id > 0);
        Self {
            witness: added().find_map(by_uuid),
            added: added().filter_map(by_likeness).take(MOST_ADDED_ROWS).collect(),
            updated: updated.filter_map(|step| UpdatedRow::of(step, cache)).collect(),
        }
    }

    pub fn describe_rows(&self) -> String {
        let changed = self
            .updated_ids()
            .into_iter()
            .map(|(table, ids)| format!("{} of `{table}`", rows(&ids)));
        let added = BTreeSet::from_iter(self.added.iter().map(|row| &row.table));
        let added = added.into_iter().map(|table| format!("a new row of `{table}`"));
        Vec::from_iter(changed.chain(added)).join("; ")
    }

    fn updated_ids(&self) -> BTreeMap<&str, Vec<i64>> {
        let mut ids = BTreeMap::<_, Vec<_>>::new();
        self.updated.iter().for_each(|row| ids.entry(&*row.table).or_default().push(row.id));
        ids
    }
}

impl Witness {
    /// Returns `None` if the bot can read none of the `wanted` cells.
    pub(super) fn of(
        step: &Step,
        layout: &Layout,
        wanted: impl Fn(&Column) -> bool,
    ) -> Option<Self> {
        let table = layout.map.table(step.table).into();
        let mut witness = Self { table, filter: Filter::new(), cells: Map::new() };
        for (field, name, cell) in &step.cells {
            if field.column.privacy != Privacy::Open
                || field.points_at_a_new_row()
                || !wanted(&field.column)
            {
                continue;
            }
            let is_short_text = cell.as_str().is_some_and(|text| (1..100).contains(&text.len()));
            let is_reference = matches!(field.value, Value::Ref(_)) && cell.is_number();
            if step.id < 0 && (is_short_text || is_reference) {
                witness.filter.insert(name.clone(), json!([cell]));
            }
            witness.cells.insert(name.clone(), cell.clone());
        }
        if step.id > 0 {
            witness.filter.insert("id".into(), json!([step.id]));
        }
        (!witness.cells.is_empty()).then_some(witness)
    }

    /// Returns the document's name for the row's table.
    pub(crate) fn table(&self) -> &str {
        &self.table
    }

    fn agrees_with(&self, row: &RawRow) -> bool {
        self.cells.iter().all(|(column, written)| match (row.cell(column), Cell::decode(written)) {
            (Cell::Number(stored), Cell::Number(written)) => (stored - written).abs() < 0.0005,
            (stored, written) => stored == written,
        })
    }
}

impl UpdatedRow {
    /// Returns `None` if the row would look the same whether or not the write was stored.
    fn of(step: &Step, cache: &Cache) -> Option<Self> {
        let table = cache.tables.named(step.table)?;
        let is_written = |column: &Column| {
            step.cells.iter().any(|(Field { column: its, .. }, ..)| its.is(column))
        };
        let written = step.row(|id| id);
        let digest =
            |columns: &[String], written| table.digest_of(cache, step.id, columns, written);
        let names = |wanted: &dyn Fn(&Column) -> bool| {
            Vec::from_iter(table.fields().iter().filter(|it| wanted(it)).map(|it| it.id.to_owned()))
        };
        // A UUID or a creation time tells the row from a later one with the same id.
        let columns =
            names(&|column| is_written(column) || matches!(column.formula, Formula::Initial(_)));
        let before = digest(&columns, None);
        let after = digest(&columns, Some(&written));
        let row =
            Self { table: step.table.into(), id: step.id, columns, before, after: Some(after) };
        if row.after.as_ref() != Some(&row.before) {
            return Some(row);
        }
        let is_unseen =
            |input: &&Column| is_written(input) && cache.layout().column(input).is_none();
        let columns = names(&|column| column.stored_inputs().iter().any(is_unseen));
        let before = digest(&columns, None);
        (!columns.is_empty()).then_some(Self { columns, before, after: None, ..row })
    }

    fn sign(&self, cache: &Cache) -> Sign {
        let table = cache.tables.named(&self.table);
        let now = table.map(|table| table.digest_of(cache, self.id, &self.columns, None));
        if now.as_ref() == Some(&self.before) {
            Sign::Untouched
        } else if self.after.is_none() || now == self.after {
            Sign::AsWritten
        } else {
            Sign::EditedOtherwise
        }
    }
}

impl Records {
    pub(super) async fn verdict_by(&self, evidence: &Evidence) -> Result<Verdict, GristError> {
        self.cache.grist.finish_writes().await?;
        if let Some(witness) = &evidence.witness {
            let is_there = !self.rows_like(witness).await?.is_empty();
            return Ok(if is_there { Verdict::Stored } else { Verdict::NotStored });
        }
        let mut signs = BTreeSet::new();
        for likeness in &evidence.added {
            let is_there = !self.rows_like(likeness).await?.is_empty();
            signs.insert(if is_there { Sign::Added } else { Sign::Untouched });
        }
        for (table, ids) in evidence.updated_ids() {
            self.cache.load_rows_now(table, ids).await?;
        }
        signs.extend(evidence.updated.iter().map(|row| row.sign(&self.cache)));
        Ok(verdict_from(&signs))
    }

    /// Returns the ids of the rows that have the witness's cells.
    pub(crate) async fn rows_like(&self, witness: &Witness) -> Result<Vec<i64>, GristError> {
        let id_if_alike = |row: RawRow| witness.agrees_with(&row).then_some(row.id);
        let ids = self.cache.grist.rows(&witness.table, &witness.filter, id_if_alike).await?;
        Ok(ids.into_iter().flatten().collect())
    }
}

/// Weighs the signs. An added row counts for more than a changed cell, because someone may well
/// make the same edit by hand, but is unlikely to add the same row.
fn verdict_from(signs: &BTreeSet<Sign>) -> Verdict {
    let has = |sign| signs.contains(&sign);
    match (has(Sign::Added), has(Sign::Untouched)) {
        (true, true) => Verdict::Unclear,
        (true, false) => Verdict::Stored,
        (false, true) => Verdict::NotStored,
        (false, false) if has(Sign::AsWritten) && !has(Sign::EditedOtherwise) => Verdict::Stored,
        (false, false) => Verdict::Unclear,
    }
}

//! Writing once, and taking the write into the cache without reading it back.

use std::sync::Arc;

use serde_json::Value as Json;

use super::cache::Typed;
use super::change::{Step, Witness};
use super::gaps::{Gap, Gaps, Outdated};
use super::identity::Arrival;
use super::reading::note_use;
use super::row::{RowId, RowReader};
use super::schema::*;
use super::table_cache::TableCache;
use super::{Cached, Change, Prepared, Records};
use crate::error::Result;
use crate::grist::{Cell, GristError, RawRow};
use crate::journal::without_slot_if_slow;

const ATTEMPTS: usize = 3;
/// The formulas of a person that every message needs, and that no event has a part in.
const APART_FROM_HISTORY: [&str; 3] = [person::HANDLE.id, person::ALIASES.id, person::STATUS.id];

/// Why a write did not end well.
#[derive(Debug)]
pub enum WriteError {
    NotStored(GristError),
    /// It may have been stored; its witness can tell later.
    Unconfirmed(GristError),
}

impl Records {
    /// Checks a change against the document's columns and cells. Nothing is sent yet.
    pub fn prepare(&self, change: &Change) -> Result<Prepared> {
        let gaps = self.gaps.read_recursive();
        for (column, id) in change.cells() {
            let lost = gaps.is_lost(column).then_some(Gap::Column(*column));
            // What someone typed is never overwritten, even if it makes no sense there.
            let typed = || gaps.unreadable_cell(column, id).filter(Gap::is_typed_text);
            if let Some(gap) = lost.or_else(typed) {
                return Err(self.pause_for(&gap));
            }
        }
        let mut prepared = change.prepare(&self.layout(), self.zone)?;
        prepared.aimed_at = self.cached(|| Ok(self.aims(&prepared.steps))).unwrap_or_default();
        Ok(prepared)
    }

    /// Whether a cell holds text that a write would be refused for.
    pub(crate) fn holds_typed_text<Id: RowId>(&self, id: Id, column: Column) -> bool {
        self.refuse_typed_text(id, column).is_err()
    }

    /// A pause if it does, for a cell that most code may take as empty.
    pub(crate) fn refuse_typed_text<Id: RowId>(&self, id: Id, column: Column) -> Result<()> {
        let gap = self.gaps.read_recursive().unreadable_cell(&column, id.get());
        gap.filter(Gap::is_typed_text).map_or(Ok(()), |gap| Err(self.pause_for(&gap)))
    }

    /// A write that got no answer is looked for before it is repeated.
    pub(crate) async fn store(&self, change: Prepared) -> Result<(), WriteError> {
        let mut attempt = 1;
        loop {
            let error = match without_slot_if_slow(self.send(&change)).await {
                Ok(()) => return Ok(()),
                Err(error @ GristError::NoAnswer(_)) => error,
                Err(error) => return Err(WriteError::NotStored(error)),
            };
            if let Some(witness) = &change.witness {
                let found = self.look_for(witness).await;
                if !matches!(found, Ok(false)) {
                    // The ids of any new rows were lost with the reply.
                    self.mark_stale();
                    return found.map(drop).map_err(WriteError::Unconfirmed);
                }
            }
            if attempt == ATTEMPTS {
                return Err(WriteError::Unconfirmed(error));
            }
            if !self.is_still_aimed_right(&change).await {
                let was_looked_for = change.witness.is_some();
                let failure =
                    if was_looked_for { WriteError::NotStored } else { WriteError::Unconfirmed };
                return Err(failure(error));
            }
            attempt += 1;
        }
    }

    /// Waiting for an answer takes long enough for someone to have replaced a row.
    async fn is_still_aimed_right(&self, change: &Prepared) -> bool {
        self.expire_check();
        let look = || Ok(self.aims(&change.steps));
        let aims = self.run_fresh(&look).await.and_then(|finished| finished.regardless());
        aims.is_ok_and(|aims| aims == change.aimed_at)
    }

    /// The lasting name of each row that the steps change or point at.
    fn aims(&self, steps: &[Step]) -> Vec<Option<String>> {
        let rows = steps.iter().flat_map(|step| &step.existing_rows);
        rows.map(|(table, id)| self.ref_of(table, *id)).collect()
    }

    async fn send(&self, change: &Prepared) -> Result<(), GristError> {
        let _in_flight = self.freshness.writes.read().await;
        let (applied, state) = self.grist.apply_for_state(&change.actions).await?;
        if let Err(error) = self.take_in(change, &applied.ret_values) {
            tracing::warn!(%error, "a write was stored but the cache could not take it in");
            self.mark_stale();
        }
        let mut states = self.freshness.states.lock();
        if let Some(state) = state {
            states.add_own(state);
        }
        if states.has_gap() {
            self.expire_check();
        }
        Ok(())
    }

    /// `results` has one value for each step; an added row's is its id.
    fn take_in(&self, change: &Prepared, results: &[Json]) -> Result<()> {
        let real_id = |id: i64| match usize::try_from(-1 - id) {
            Ok(step) => results.get(step).and_then(Json::as_i64).unwrap_or(0),
            Err(_) => id,
        };
        let row = |id, fields| RawRow { id: real_id(id), fields, errors: Default::default() };
        let mut gaps = self.gaps.write();
        let gaps = Arc::make_mut(&mut gaps);
        for step in &change.steps {
            if let Some(table) = self.cache.table_named(step.table) {
                table.patch(self, gaps, &row(step.id, step.cells_with(real_id)), step.id < 0)?;
            }
        }
        for person in &change.histories {
            let key = (person::TABLE.id, person.0);
            let earlier = gaps.outdated.get(&key).map_or(Vec::new(), |row| row.columns.clone());
            self.patch(
                Person::table_cache(&self.cache),
                gaps,
                &row(person.0, Default::default()),
                false,
            )?;
            if let Some(outdated) = gaps.outdated.get_mut(&key) {
                outdated
                    .columns
                    .retain(|id| earlier.contains(id) || !APART_FROM_HISTORY.contains(id));
            }
        }
        // Each region's open slots are a sum over all of its members.
        let regions = RegionCapacity::table_cache(&self.cache).select(|_| true);
        let regions = regions.iter().map(|region| (region_capacity::TABLE.id, region.id.0));
        for (table, id) in change.affected.iter().copied().chain(regions) {
            if let Some(table) = self.cache.table_named(table) {
                table.patch(self, gaps, &row(id, Default::default()), false)?;
            }
        }
        Ok(())
    }

    pub(super) fn patch<R: Cached>(
        &self,
        table: &TableCache<R>,
        gaps: &mut Gaps,
        written: &RawRow,
        is_new: bool,
    ) -> Result<()> {
        let layout = self.layout();
        let reader = RowReader::new(written, &layout, self.zone);
        let number = self.freshness.next_number();
        let key = (R::TABLE.id, written.id);
        if is_new {
            gaps.forget(key, number);
        }

        let is_computed = |column: &&Column| {
            let Some(theirs) = layout.column(column) else { return false };
            let details = layout.details(theirs);
            let by_trigger = if is_new { details.has_formula } else { details.follows_updates };
            theirs.is_formula || (by_trigger && !reader.has(column))
        };
        let mut columns: Vec<_> = R::FIELDS.iter().filter(is_computed).map(|it| it.id).collect();
        columns.extend(gaps.outdated.remove(&key).into_iter().flat_map(|earlier| earlier.columns));
        columns.sort_unstable();
        columns.dedup();
        if !columns.is_empty() {
            gaps.outdated.insert(key, Outdated { since: number, columns });
        }

        let is_fresh = table.last_read_of_row(written.id) > self.freshness.changed_at();
        let mut row = match table.get(written.id) {
            _ if is_new => R::decode(&reader),
            _ if written.fields.is_empty() => return Ok(()),
            Some(cached) if is_fresh => cached.patched(&reader),
            // A read that is under way may bring the row as it was before the write.
            _ => {
                self.freshness.note_change();
                return Ok(());
            }
        };
        let mut later = gaps.later.remove(&key).unwrap_or_default();
        reader.update(&mut later, R::LATER_COLUMNS);
        gaps.keep_later(key, later);
        row.drop_unused_cells();
        let row = Arc::new(row);
        table.put(number, &row);
        self.note_holders(&[row], Arrival::OwnWrite, gaps)
    }

    /// Reads the people whose formulas a write has outdated, since suggestions and posts show them.
    pub(crate) async fn refresh_people(&self) -> Result<()> {
        let outdated: Vec<PersonId> = {
            let gaps = self.gaps.read_recursive();
            let people = gaps.outdated.keys().filter(|(table, _)| *table == person::TABLE.id);
            people.map(|(_, id)| PersonId(*id)).collect()
        };
        if outdated.is_empty() {
            return Ok(());
        }
        let look = || {
            for id in &outdated {
                Person::FIELDS.iter().for_each(|column| note_use(column, id.0));
            }
            Ok(())
        };
        self.run_fresh(&look).await?.regardless()
    }

    /// Whether the write that `witness` describes was stored.
    pub async fn look_for(&self, witness: &Witness) -> Result<bool, GristError> {
        self.grist.finish_writes().await?;
        let agrees = |row: RawRow| {
            witness.cells.iter().all(|(column, written)| {
                match (row.cell(column), Cell::decode(written)) {
                    (Cell::Number(stored), Cell::Number(written)) => {
                        (stored - written).abs() < 0.0005
                    }
                    (stored, written) => stored == written,
                }
            })
        };
        Ok(self.grist.rows(&witness.table, &witness.filter, agrees).await?.contains(&true))
    }
}

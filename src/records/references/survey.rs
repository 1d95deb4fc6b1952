//! Reading the rows that point at some people.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use futures::future::try_join_all;
use serde_json::{Map, Value as Json};

use crate::error::{Result, refuse};
use crate::grist::{Cell, ColumnInfo, Filter, GristError, RawRow, TableInfo};
use crate::records::layout::Layout;
use crate::records::tables::{Column, PersonId, TABLES, Table, person};
use crate::records::{Lookups, Records};

const MOST_REPEATS: usize = 5;

/// The cells of a row that are stored, readable and not blank, by the document's names for them.
pub(super) type Cells = Map<String, Json>;

/// Some people's own rows, and every row that points at one of them.
pub(crate) struct Survey {
    pub(super) layout: Arc<Layout>,
    /// The rows that were found, by the document's name for their table and then by their id.
    pub(super) tables: BTreeMap<String, BTreeMap<i64, Cells>>,
    /// The number of the document's state when the survey began.
    state: Option<u64>,
    people: BTreeSet<PersonId>,
    /// How many times the survey has been repeated since the caller's last write.
    repeats: usize,
}

/// A cell that points at a person.
pub(crate) struct Pointer<'a> {
    pub person: PersonId,
    pub table: &'a TableInfo,
    /// This is `None` for a table that is the chapter's own.
    pub declared_table: Option<&'static Table>,
    pub(super) column: &'a ColumnInfo,
    pub row: i64,
}

impl Records {
    /// Reads these people's rows, and every row that points at them. Takes one call for each table
    /// that can point at a person.
    pub(crate) async fn survey(&self, people: BTreeSet<PersonId>) -> Result<Survey> {
        self.cache.expire_check();
        self.read(|_| Ok(())).await?;
        let state = self.cache.freshness.states.lock().latest();
        let layout = self.layout();
        let read = async |table: &TableInfo| {
            let is_people = table.id == layout.map.table(person::TABLE.id);
            let references = Vec::from_iter(references_in(&layout, table));
            if (references.is_empty() && !is_people) || is_a_summary(table) || people.is_empty() {
                return Ok::<_, GristError>(None);
            }
            let if_wanted = |row: RawRow| {
                let targets =
                    references.iter().flat_map(|column| ids_in(row.fields.get(&column.id)));
                let mut ids = targets.chain(is_people.then_some(row.id));
                ids.any(|id| people.contains(&PersonId(id)))
                    .then(|| (row.id, stored_cells(table, &row)))
            };
            let rows = self.cache.grist.rows(&table.id, &Filter::new(), if_wanted).await?;
            Ok(Some((table.id.clone(), rows.into_iter().flatten().collect())))
        };
        let tables = try_join_all(layout.tables.iter().map(read)).await?;
        self.cache.expire_check();
        Ok(Survey {
            tables: tables.into_iter().flatten().collect(),
            layout: layout.clone(),
            state,
            people,
            repeats: 0,
        })
    }

    /// Takes a survey again, because the document has changed since.
    pub(crate) async fn survey_again(
        &self,
        Survey { people, repeats, .. }: Survey,
    ) -> Result<Survey> {
        if repeats == MOST_REPEATS {
            refuse!(
                "Someone keeps changing the Grist document, so I had to stop. Please try again in a few minutes."
            );
        }
        Ok(Survey { repeats: repeats + 1, ..self.survey(people).await? })
    }
}

impl Lookups {
    /// Whether the document is unchanged since the survey, by the bot or by anyone else.
    pub(crate) fn is_as_surveyed(&self, survey: &Survey) -> bool {
        let states = self.cache.freshness.states.lock();
        states.latest() == survey.state && !states.has_gap()
    }
}

impl Survey {
    /// Keeps the survey valid after one write by the caller. That write must not have touched any
    /// surveyed cell that is still needed.
    pub fn allow_for_a_write(&mut self) {
        self.state = self.state.map(|number| number + 1);
        self.repeats = 0;
    }

    pub fn pointers(&self) -> Vec<Pointer<'_>> {
        let mut pointers = Vec::new();
        for table in &self.layout.tables {
            let declared_table =
                TABLES.iter().find(|ours| self.layout.map.table(ours.id) == table.id);
            for column in references_in(&self.layout, table) {
                for (row, cells) in self.tables.get(&table.id).into_iter().flatten() {
                    let pointer = |id| Pointer {
                        person: PersonId(id),
                        table,
                        declared_table,
                        column,
                        row: *row,
                    };
                    pointers.extend(ids_in(cells.get(&column.id)).into_iter().map(pointer));
                }
            }
        }
        pointers
    }

    /// Whether a person's own row has anything in a column that is not among `expected`. What a
    /// trigger formula of the chapter's has put there does not count.
    pub fn has_cells_beyond(&self, person: PersonId, expected: &[Column]) -> bool {
        let Some(table) = self.layout.table(person::TABLE.id) else { return false };
        let is_unexpected = |name: &String| {
            let is_entered = |it: &ColumnInfo| self.layout.details(it).formula.is_empty();
            table.column(name).is_some_and(is_entered)
                && !expected.iter().any(|column| self.layout.map.column(column) == name)
        };
        self.cells(&table.id, person.0).is_some_and(|cells| cells.keys().any(is_unexpected))
    }

    pub(super) fn cells(&self, table: &str, row: i64) -> Option<&Cells> {
        self.tables.get(table)?.get(&row)
    }
}

pub(super) fn references_in<'a>(
    layout: &Layout,
    table: &'a TableInfo,
) -> impl Iterator<Item = &'a ColumnInfo> + use<'a> {
    let people = layout.map.table(person::TABLE.id).to_owned();
    table.columns.iter().filter(move |column| {
        let target = column.kind.strip_prefix("Ref:").or(column.kind.strip_prefix("RefList:"));
        !column.is_formula && target == Some(&people)
    })
}

/// Whether this is a summary table, which Grist fills by itself from another table.
fn is_a_summary(table: &TableInfo) -> bool {
    table.id.contains("_summary") && table.column("group").is_some_and(|column| column.is_formula)
}

pub(super) fn ids_in(cell: Option<&Json>) -> Vec<i64> {
    cell.map_or(Cell::Empty, Cell::decode).into_items().iter().filter_map(Cell::row_id).collect()
}

pub(super) fn is_blank(cell: &Json) -> bool {
    matches!(
        Cell::decode(cell),
        Cell::Empty | Cell::Unknown | Cell::Bool(false) | Cell::Number(0.0)
    )
}

fn stored_cells(table: &TableInfo, row: &RawRow) -> Cells {
    let stored = table.columns.iter().filter(|column| !column.is_formula);
    let cells = stored.filter_map(|column| row.fields.get_key_value(&column.id));
    cells
        .filter(|(_, cell)| !is_blank(cell))
        .map(|(name, cell)| (name.clone(), cell.clone()))
        .collect()
}

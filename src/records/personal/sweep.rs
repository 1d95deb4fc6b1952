//! Emptying every cell that identifies an erased person.
//!
//! The bot sweeps what its key can reach, and `pssbot roster purge` sweeps again with an owner's
//! key. A sweep changes only the cells that still need erasing, so it is safe to kill and to
//! repeat.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value as Json, json};

use crate::domain::traces::{Scrubber, Traces};
use crate::error::Result;
use crate::grist::{Cell, Client, ColumnInfo, Filter, RawRow, TableInfo, Value};
use crate::records::layout::Layout;
use crate::records::row::{Row, RowReader};
use crate::records::tables::{
    Column, Formula, Kind, Person, Privacy, TABLES, Table, account, donation, history_entry,
    national, person,
};
use crate::records::{Lookups, Personal, Records};

/// Keeps one write far below Grist's limit of 1 MB, even if the rows have long notes.
const ROWS_PER_WRITE: usize = 100;

/// What is still to be erased, as one account sees the document.
pub(crate) struct Sweep {
    /// The people whose erasure has not been purged.
    pub people: Vec<Person>,
    /// The ids of the erased people's own rows, by the document's name for each table.
    pub own_rows: BTreeMap<String, Vec<i64>>,
    /// The rows, by `Table.column`, in which a chapter's own column points at an erased person or
    /// may name one. The bot cannot tell what those cells mean, so it leaves them for someone to
    /// review.
    pub for_a_person: BTreeMap<String, Vec<i64>>,
    actions: Vec<Json>,
}

impl Sweep {
    /// Reads the tables, and plans the sweep. Only an owner's sweep covers the history and the
    /// chapter's own tables.
    pub async fn plan(grist: &Client, layout: &Layout, is_owner: bool) -> Result<Self> {
        let decode = |row| Person::decode(&RowReader::new(&row, layout, chrono_tz::UTC));
        let everyone =
            grist.rows(layout.map.table(person::TABLE.id), &Filter::new(), decode).await?;
        let (erased, remaining): (Vec<_>, Vec<_>) =
            everyone.into_iter().partition(Person::is_erased);
        let people = Vec::from_iter(erased.into_iter().filter(|it| it.purged_at().is_none()));
        let sweeper = Sweeper {
            layout,
            scrubber: scrubber(people.iter().map(Person::stored_traces).collect(), &remaining),
            people: &people,
            accounts_in_use: remaining.iter().filter_map(|it| Some(it.account()?.0)).collect(),
        };
        let [mut own_rows, mut for_a_person] = [(); 2].map(|()| BTreeMap::<_, Vec<_>>::new());
        let mut actions = Vec::new();
        let mut tables = Vec::from_iter(layout.tables.iter().filter(|_| !people.is_empty()));
        // `People` comes last, because a repeated sweep needs a person's row to find their account.
        tables.sort_by_key(|theirs| theirs.id == layout.map.table(person::TABLE.id));
        for theirs in tables {
            let ours = TABLES.iter().find(|ours| layout.map.table(ours.id) == theirs.id);
            if !is_owner && ours.is_none_or(|ours| ours.id == history_entry::TABLE.id) {
                continue;
            }
            let look = |row| sweeper.look_at(ours, theirs, &row);
            for found in grist.rows(&theirs.id, &Filter::new(), look).await? {
                if found.is_theirs {
                    own_rows.entry(theirs.id.clone()).or_default().push(found.id);
                }
                for column in found.for_a_person {
                    for_a_person
                        .entry(format!("{}.{column}", theirs.id))
                        .or_default()
                        .push(found.id);
                }
                if !found.cells.is_empty() {
                    actions.push(json!(["UpdateRecord", theirs.id, found.id, found.cells]));
                }
            }
        }
        Ok(Self { people, own_rows, for_a_person, actions })
    }

    pub fn rows_to_change(&self) -> usize {
        self.actions.len()
    }

    /// Writes the planned changes. A failed write is not sent again, because the rows may have
    /// changed. Plan another sweep instead.
    pub async fn carry_out(&self, grist: &Client) -> Result<()> {
        for actions in self.actions.chunks(ROWS_PER_WRITE) {
            grist.apply_once(actions).await?;
        }
        Ok(())
    }
}

impl Records {
    /// Sweeps with the bot's key.
    pub(crate) async fn sweep(&self) -> Result<()> {
        let grist = &self.cache.grist;
        let layout = Layout::fetch(grist, self.layout().map.clone()).await?;
        let swept = Sweep::plan(grist, &layout, false).await?.carry_out(grist).await;
        self.cache.mark_stale();
        swept
    }
}

impl Lookups {
    /// Returns a scrubber that takes one erased person out of any text.
    pub(crate) fn scrubber_for(&self, traces: &Traces) -> Scrubber {
        let remaining = self.select(|person: &Person| !person.is_erased());
        scrubber(vec![traces.clone()], remaining.iter().map(|person| &**person))
    }
}

impl Person {
    pub(crate) fn stored_traces(&self) -> Traces {
        Traces::stored(self.key(), self.traces())
    }

    /// Returns the name that replaces this person's handle once they have been erased.
    pub(crate) fn name_once_erased(&self) -> String {
        format!("Erased person {}", self.id)
    }
}

fn scrubber<'a>(erased: Vec<Traces>, remaining: impl IntoIterator<Item = &'a Person>) -> Scrubber {
    let clues = |it: &'a Person| it.names().map(String::from).chain(it.address_keys());
    Scrubber::new(erased, remaining.into_iter().flat_map(clues))
}

struct Sweeper<'a> {
    layout: &'a Layout,
    scrubber: Scrubber,
    people: &'a [Person],
    accounts_in_use: BTreeSet<i64>,
}

/// What the sweep found in one row, with the new value of each cell that must change.
struct RowFindings {
    id: i64,
    is_theirs: bool,
    cells: Map<String, Json>,
    for_a_person: Vec<String>,
}

impl Sweeper<'_> {
    /// Works out what to erase in one row. `ours` is `None` for a table that is the chapter's own.
    fn look_at(&self, ours: Option<&Table>, theirs: &TableInfo, row: &RawRow) -> RowFindings {
        let owner = ours.and_then(|table| self.owner_of(table, row));
        let mut cells = Map::new();
        let mut for_a_person = Vec::new();
        let declared = ours.map_or(&[][..], |table| table.columns);
        for column in declared {
            let new = match owner {
                Some(owner) if column.is_erased() => self.emptied(column, row, owner),
                _ => self.scrubbed(column, row),
            };
            cells.extend(new.map(|new| (self.layout.map.column(column).into(), new)));
        }
        let is_declared =
            |its: &ColumnInfo| declared.iter().any(|it| self.layout.map.column(it) == its.id);
        for own in theirs.columns.iter().filter(|its| !its.is_formula && !is_declared(its)) {
            let cell = row.cell(&own.id);
            // The chapter's own figures about a donation are part of its accounts.
            let is_in_the_accounts = ours.is_some_and(|table| table.id == donation::TABLE.id)
                && !matches!(own.base_kind(), "Text" | "Attachments");
            if owner.is_none() {
                for_a_person.extend(self.may_tell_of_them(own, cell).then(|| own.id.clone()));
            } else if !is_blank(&cell) && !is_in_the_accounts {
                cells.insert(own.id.clone(), blank(own.base_kind()));
            }
        }
        RowFindings { id: row.id, is_theirs: owner.is_some(), cells, for_a_person }
    }

    fn owner_of(&self, table: &Table, row: &RawRow) -> Option<&Person> {
        let (whose, _) = table.whose()?;
        let cell = row.cell(self.layout.map.column(whose));
        let is_account = table.id == account::TABLE.id;
        self.people.iter().find(|person| match whose.kind {
            _ if table.id == person::TABLE.id => person.id.0 == row.id,
            _ if is_account && self.accounts_in_use.contains(&row.id) => false,
            _ if is_account && person.account().is_some_and(|it| it.0 == row.id) => true,
            // Grist links a row of the national list to nobody if its address is shared, so compare
            // the address's key.
            _ if table.id == national::TABLE.id && cell.row_id().is_none() => {
                let key = row.cell(self.layout.map.column(&national::EMAIL_KEY));
                matches!(key, Cell::Text(key) if self.scrubber.is_trace(&key))
            }
            Kind::Text => cell == Cell::Text(person.key().into()),
            _ => cell.row_id() == Some(person.id.0),
        })
    }

    /// Returns the value that erases the cell, or `None` if there is nothing to write.
    fn emptied(&self, column: &Column, row: &RawRow, owner: &Person) -> Option<Json> {
        let Some(theirs) = self.layout.column(column) else {
            // The bot cannot see such a column, but can write to it.
            let is_hidden = column.privacy == Privacy::Hidden && column.formula == Formula::None;
            return is_hidden.then(|| blank(column.kind.base()));
        };
        let cell = row.cell(&theirs.id);
        let new = match column.is(&person::COMMON_HANDLE) || column.is(&person::HANDLE) {
            true => Some(json!(owner.name_once_erased())).filter(|name| Cell::decode(name) != cell),
            false => (!is_blank(&cell)).then(|| blank(theirs.base_kind())),
        };
        new.filter(|_| !theirs.is_formula)
    }

    fn scrubbed(&self, column: &Column, row: &RawRow) -> Option<Json> {
        let theirs = self.layout.column(column).filter(|theirs| !theirs.is_formula)?;
        let Cell::Text(text) = row.cell(&theirs.id) else { return None };
        let scrubbed = match column.personal() {
            Personal::Name | Personal::Author => self.scrubber.scrub_names(&text),
            Personal::OwnWords | Personal::Remarks => self.scrubber.scrub_text(&text),
            _ => return None,
        };
        (scrubbed != text).then(|| json!(scrubbed))
    }

    fn may_tell_of_them(&self, own: &ColumnInfo, cell: Cell) -> bool {
        let target = own.kind.split_once(':').map(|(_, table)| table);
        let points_at_people = target == Some(self.layout.map.table(person::TABLE.id));
        cell.into_items().iter().any(|item| match item {
            Cell::Text(text) => self.scrubber.scrub_text(text) != *text,
            _ => points_at_people && self.people.iter().any(|it| item.row_id() == Some(it.id.0)),
        })
    }
}

/// A cell that an access rule hides does not count as blank, because it may hold something.
fn is_blank(cell: &Cell) -> bool {
    matches!(cell, Cell::Empty | Cell::Bool(false) | Cell::Number(0.0))
}

fn blank(kind: &str) -> Json {
    if kind == "Bool" { json!(false) } else { Value::Empty.encode(kind).unwrap_or_default() }
}

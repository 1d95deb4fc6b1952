//! Gathering the data about a member that goes in their export.

use std::collections::BTreeMap;

use serde_json::json;

use crate::domain::dates::{show_day, show_moment};
use crate::domain::names_in_text::comparable;
use crate::error::Result;
use crate::grist::{Cell, Filter, RawRow};
use crate::records::layout::Layout;
use crate::records::row::RowReader;
use crate::records::tables::{Column, Kind, Person, TABLES, Table, account};
use crate::records::{Personal, Records};

const LISTED: &str = "Where you are listed";

/// The exported rows of one table. Each row is a list of cells.
pub(crate) struct Section {
    pub heading: &'static str,
    pub rows: Vec<Vec<ExportedCell>>,
}

pub(crate) struct ExportedCell {
    pub label: String,
    pub text: String,
    /// Whether the member wrote this text, and so may have named someone else in it.
    pub is_free_text: bool,
}

/// The name that Grist shows for a row in a reference, by the table's id and the row's id.
type RowNames = BTreeMap<(&'static str, i64), String>;

impl Records {
    /// Returns what the document holds on a person. Takes one call for each table that can mention
    /// them.
    pub(crate) async fn held_on(&self, person: &Person) -> Result<Vec<Section>> {
        let layout = self.layout();
        let duplicates = self.read(|records| Ok(records.merged_into(person))).await?.leniently()?;
        let export = Export { records: self, layout: &layout, person, duplicates: &duplicates };
        let mut row_names = RowNames::new();
        let mut listed = Vec::new();
        for table in TABLES.iter().filter(|table| lists_in(table).next().is_some()) {
            for row in export.rows(table, Filter::new()).await? {
                let shown = table.shown_column().map(|it| export.text(&row, it, &RowNames::new()));
                let name = shown.filter(|name| !name.is_empty()).unwrap_or("undated".into());
                listed.extend(export.listings(table, &row, &name));
                row_names.insert((table.id, row.id), name);
            }
        }
        let mut sections = Vec::new();
        for table in TABLES {
            let Some((whose, heading)) = table.whose() else { continue };
            let rows = export.rows(table, export.filter_for(table, whose)).await?;
            let rows = rows.iter().map(|row| export.cells(table, row, &row_names));
            sections.push(Section { heading, rows: rows.filter(|it| !it.is_empty()).collect() });
        }
        sections.push(Section { heading: LISTED, rows: vec![listed] });
        sections.retain(|section| section.rows.iter().any(|cells| !cells.is_empty()));
        Ok(sections)
    }
}

fn lists_in(table: &Table) -> impl Iterator<Item = &'static Column> + use<> {
    table.columns.iter().filter(|column| column.personal() == Personal::Lists)
}

struct Export<'a> {
    records: &'a Records,
    layout: &'a Layout,
    person: &'a Person,
    /// The records that were merged into this person's record.
    duplicates: &'a [std::sync::Arc<Person>],
}

impl Export<'_> {
    fn filter_for(&self, table: &Table, whose: &Column) -> Filter {
        let records = self.duplicates.iter().map(|it| &**it).chain([self.person]);
        let (column, values) = match whose.kind {
            // Only their present account is exported. An earlier one may have been linked by
            // mistake.
            _ if table.id == account::TABLE.id => {
                ("id", json!([self.person.account().map(|it| it.0)]))
            }
            Kind::Text => (self.layout.map.column(whose), records.map(Person::key).collect()),
            _ => (self.layout.map.column(whose), records.map(|it| it.id.0).collect()),
        };
        Filter::from_iter([(column.into(), values)])
    }

    async fn rows(&self, table: &Table, filter: Filter) -> Result<Vec<RawRow>> {
        let theirs = self.layout.table(table.id).filter(|_| !table.is_private());
        let can_filter =
            |name: &String| name == "id" || theirs.is_some_and(|it| it.column(name).is_some());
        match theirs {
            Some(theirs) if filter.keys().all(can_filter) => {
                Ok(self.records.cache.grist.rows(&theirs.id, &filter, |row| row).await?)
            }
            _ => Ok(Vec::new()),
        }
    }

    fn listings(&self, table: &Table, row: &RawRow, name: &str) -> Vec<ExportedCell> {
        let has_them = |column: &&Column| {
            let people = row.cell(self.layout.map.column(column)).into_items();
            people.iter().any(|it| it.row_id() == Some(self.person.id.0))
        };
        let cell = |column: &Column| ExportedCell {
            label: format!("{}, {name}", table.id.replace('_', " ")),
            text: column.label(),
            is_free_text: false,
        };
        lists_in(table).filter(has_them).map(cell).collect()
    }

    fn cells(&self, table: &Table, row: &RawRow, row_names: &RowNames) -> Vec<ExportedCell> {
        let cell = |column: &Column| {
            let text = self.text(row, column, row_names);
            // A donation may have come under the name of whoever paid for them.
            let is_anothers = column.personal() == Personal::Name
                && !self.person.names().any(|it| comparable(it) == comparable(&text));
            let is_free_text = column.personal() == Personal::OwnWords;
            (column.is_exported() && !is_anothers && !text.is_empty()).then(|| ExportedCell {
                label: column.label(),
                text,
                is_free_text,
            })
        };
        table.columns.iter().filter_map(cell).collect()
    }

    fn text(&self, row: &RawRow, column: &Column, row_names: &RowNames) -> String {
        let zone = self.records.cache.zone;
        let cell: Cell = RowReader::new(row, self.layout, zone).read(column);
        let text = |item: Cell| match (column.target(), item) {
            (Some(table), item) => row_names.get(&(table, item.row_id()?)).cloned(),
            (_, Cell::Text(text)) => Some(text),
            (_, Cell::Bool(true)) => Some("yes".into()),
            (_, Cell::Number(number)) if number != 0.0 => Some(number.to_string()),
            (_, Cell::Date(day)) => Some(show_day(day)),
            (_, Cell::Moment(moment)) => Some(show_moment(moment, zone)),
            _ => None,
        };
        Vec::from_iter(cell.into_items().into_iter().filter_map(text)).join(", ")
    }
}

//! The schema's Python formulas, in Rust.

mod history;
mod identity;
mod national;
mod other_tables;
mod standing;

use serde_json::{Value as Json, json};

use super::cells;
use super::document::{Column, Document, History, Table};
use super::record::Record;
use crate::records::tables::{self, Formula, Kind, event, person, rsvp, screener, status_action};

/// Computes one cell.
pub type Compute = fn(Record) -> Json;

type Formulas = &'static [(tables::Column, Compute)];

const KNOWN: &[Formulas] = &[
    identity::FORMULAS,
    standing::FORMULAS,
    history::FORMULAS,
    national::FORMULAS,
    other_tables::FORMULAS,
];

/// The formula of a column that was created as one of the schema's and has not been rewritten.
pub fn recognize(column: &Column) -> Option<Compute> {
    let ours = column.declared.filter(|_| column.is_formula)?;
    if *ours == screener::PROCESSED {
        return Some(|row| json!(row.is(&screener::PERSON)));
    }
    let code = || column.formula.lines().skip_while(|line| line.starts_with('#'));
    let is_unchanged = matches!(ours.formula, Formula::Computed(text) if text.lines().eq(code()));
    implementation(ours).filter(|_| is_unchanged)
}

fn implementation(ours: &tables::Column) -> Option<Compute> {
    let mut known = KNOWN.iter().copied().flatten();
    known.find(|(it, _)| (it.table, it.id) == (ours.table, ours.id)).map(|(_, compute)| *compute)
}

/// What a trigger formula puts in a row.
pub fn initial(record: Record, column: &Column) -> Json {
    match column.formula.trim() {
        "UUID()" => json!(uuid::Uuid::new_v4()),
        "NOW()" => cells::moment(record.document.now()),
        "TODAY()" => cells::day(record.document.today()),
        _ if column.declared == Some(&rsvp::EVENT) => other_tables::event_by_code(record),
        _ if column.declared == Some(&screener::PROCESSED) => {
            json!(record.is(&screener::PROCESSED) || record.is(&screener::PERSON))
        }
        literal => serde_json::from_str(literal).unwrap_or_default(),
    }
}

/// A result as a column of type `Any` sends it: wrapped, since the column does not say what it is.
pub fn untyped(document: &Document, kind: Kind, value: Json) -> Json {
    let name = |ours| document.declared_table(ours).map(|table| &table.id);
    match kind {
        Kind::Date if value.is_number() => json!(["d", value]),
        Kind::DateTime if value.is_number() => json!(["D", value, document.zone().name()]),
        Kind::Ref(_) if value == 0 => Json::Null,
        Kind::Ref(table) if value.is_number() => json!(["R", name(table), value]),
        Kind::RefList(table) => json!(["r", name(table), cells::row_ids(&value)]),
        _ => value,
    }
}

/// Rows of `table` whose formulas may have changed although the latest call did not write them.
/// Among the tables that the bot watches, that only happens to events, when an attendee's status
/// is added or changed.
pub fn affected_rows(document: &Document, table: &Table, latest: &History) -> Vec<i64> {
    let is_events = table.declared.is_some_and(|ours| ours.id == event::TABLE.id);
    let statuses = document.declared_table(status_action::TABLE.id).filter(|_| is_events);
    let Some(statuses) = statuses else { return Vec::new() };
    (latest.touched(statuses))
        .filter_map(|id| document.record(statuses, id)?.follow_one(&status_action::PERSON))
        .flat_map(|member| member.follow(&person::ATTENDED))
        .map(|attended| attended.id)
        .collect()
}

fn day_or_none(day: Option<chrono::NaiveDate>) -> Json {
    day.map_or(Json::Null, cells::day)
}

fn reference(record: Option<Record>) -> Json {
    json!(record.map_or(0, |record| record.id))
}

fn references<'a>(records: impl IntoIterator<Item = Record<'a>>) -> Json {
    cells::list(records.into_iter().map(|record| record.id))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_formula_of_the_schema_is_implemented() {
        for column in tables::TABLES.iter().flat_map(|table| table.columns) {
            let is_computed = matches!(column.formula, Formula::Computed(_));
            let name = format!("{}.{}", column.table, column.id);
            assert_eq!(implementation(column).is_some(), is_computed, "{name}");
        }
    }
}

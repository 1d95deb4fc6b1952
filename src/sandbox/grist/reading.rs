//! What one user may see of the document.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value as Json, json};

use super::actions::Fields;
use super::cells;
use super::document::{Column, Document, Table};
use super::metadata::{COLUMNS, RESOURCES, RULES, TABLES};
use super::record::Record;
use super::refusal::{Outcome, Refusal};
use super::rules::{Permission, Rules, Verdict};
use super::sharing::{Role, User};

/// Column ids, each with the values that it may equal.
pub type Filter = BTreeMap<String, Vec<Json>>;

/// The query of `GET /records`.
pub struct Selection {
    pub filter: Filter,
    pub sort: Option<String>,
    pub limit: Option<usize>,
    pub with_hidden: bool,
}

pub struct Reader<'a> {
    document: &'a Document,
    user: User,
    rules: Rules,
}

#[derive(Serialize)]
struct Row<'a> {
    id: i64,
    fields: BTreeMap<&'a str, Cow<'a, Json>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    errors: BTreeMap<&'a str, Json>,
}

impl<'a> Reader<'a> {
    pub fn new(document: &'a Document, user: User) -> Outcome<Self> {
        Ok(Self { document, user, rules: Rules::read(document, user)? })
    }

    pub fn tables(&self, with_columns: bool) -> Vec<Json> {
        let tables = self.document.tables().iter();
        let tables = tables.filter(|table| !table.is_metadata() && self.table(&table.id).is_ok());
        tables
            .map(|table| {
                let mut entry = self.entry(TABLES, table.table_ref, "tableId", "tableRef");
                if with_columns {
                    entry["columns"] = json!(self.columns(&table.id, false).unwrap_or_default());
                }
                entry
            })
            .collect()
    }

    pub fn columns(&self, table: &str, with_hidden: bool) -> Outcome<Vec<Json>> {
        let table = self.table(table).map_err(|_| Refusal::unknown_table(table))?;
        let columns = self.readable_columns(table, with_hidden).into_iter();
        Ok(columns.map(|(it, _)| self.entry(COLUMNS, it.col_ref, "colId", "colRef")).collect())
    }

    /// The body of the reply. It is written row by row, because a table can be large.
    pub fn records(&self, table: &str, selection: &Selection) -> Outcome<Vec<u8>> {
        let table = self.table(table)?;
        let columns = self.readable_columns(table, selection.with_hidden);
        let mut records = matching(self.document, table, &selection.filter).map_err(|refusal| {
            Refusal::bad_request(format!("Error manipulating data: {refusal}"))
        })?;
        for key in selection.sort.iter().flat_map(|sort| sort.rsplit(',')) {
            self.sort(&mut records, table, key)?;
        }
        let verdict = self.verdict(table, None);
        let is_rules = [RESOURCES, RULES].contains(&table.id.as_str());
        let is_withheld = is_rules && self.user.role != Role::Owners;
        // A table that is denied outright still shows every row of the columns that are allowed.
        let is_shown = |record: &Record| verdict.always_denies() || verdict.allows(Some(*record));
        let records = records.into_iter().filter(|record| !is_withheld && is_shown(record));
        let mut body = Vec::from(r#"{"records":["#);
        for (position, record) in records.take(selection.limit.unwrap_or(usize::MAX)).enumerate() {
            if position > 0 {
                body.push(b',');
            }
            serde_json::to_writer(&mut body, &row(record, &columns)).map_err(Refusal::engine)?;
        }
        body.extend(b"]}");
        Ok(body)
    }

    pub fn sees_everything(&self) -> bool {
        self.document.tables().iter().all(|table| {
            let columns = table.columns.iter().map(Some).chain([None]);
            columns.into_iter().all(|column| self.verdict(table, column).always_allows())
        })
    }

    /// Ticks come first, then numbers, empty cells, lists and hidden cells, and then text, whatever
    /// its case.
    fn sort(&self, records: &mut [Record], table: &Table, key: &str) -> Outcome<()> {
        let id = key.trim_start_matches('-');
        let unknown = |_| Refusal::internal(format!("unknown key {id}"));
        let column = if id == "id" { None } else { Some(table.column(id).map_err(unknown)?) };
        let verdict = self.verdict(table, column);
        let place = |record: &Record| {
            let cell = match column {
                None => Cow::Owned(record.id.into()),
                Some(column) if verdict.allows(Some(*record)) => record.cell(column),
                Some(_) => Cow::Owned(json!(["C"])),
            };
            match &*cell {
                Json::Bool(tick) => (0, f64::from(*tick), None),
                Json::Number(number) => (1, number.as_f64().unwrap_or_default(), None),
                Json::Null => (2, 0.0, None),
                Json::String(text) => (4, 0.0, Some(text.to_lowercase())),
                _ => (3, 0.0, None),
            }
        };
        records.sort_by(|left, right| {
            let order = place(left).partial_cmp(&place(right)).unwrap_or(Ordering::Equal);
            if key.starts_with('-') { order.reverse() } else { order }
        });
        Ok(())
    }

    fn table(&self, id: &str) -> Outcome<&'a Table> {
        let table = self.document.table(id).map_err(|_| Refusal::unknown_table(id))?;
        let is_denied = |column| self.verdict(table, column).always_denies();
        if is_denied(None) && table.columns.iter().all(|column| is_denied(Some(column))) {
            return Err(Permission::Read.blocked("table"));
        }
        Ok(table)
    }

    fn readable_columns(&self, table: &'a Table, hidden: bool) -> Vec<(&'a Column, Verdict<'_>)> {
        (table.columns.iter())
            .filter(|column| hidden || !column.is_hidden())
            .map(|column| (column, self.verdict(table, Some(column))))
            .filter(|(_, verdict)| !verdict.always_denies())
            .collect()
    }

    fn verdict(&self, table: &Table, column: Option<&Column>) -> Verdict<'_> {
        self.rules.verdict(Permission::Read, &table.id, column.map(|column| column.id.as_str()))
    }

    /// A metadata row as the listings show it: its name is the id, and its row id a field.
    fn entry(&self, table: &str, id: i64, name_column: &str, ref_field: &str) -> Json {
        let mut fields = self.document.described(table, id).map(every_cell).unwrap_or_default();
        fields.insert(ref_field.into(), json!(id));
        json!({"id": fields.remove(name_column), "fields": fields})
    }
}

fn row<'a>(record: Record<'a>, columns: &[(&'a Column, Verdict)]) -> Row<'a> {
    let mut row = Row { id: record.id, fields: BTreeMap::new(), errors: BTreeMap::new() };
    for (column, verdict) in columns {
        let is_censored = !verdict.allows(Some(record));
        let mut cell = if is_censored { Cow::Owned(json!(["C"])) } else { record.cell(column) };
        if cell[0] == "E" {
            row.errors.insert(&column.id, std::mem::take(&mut cell)[1].clone());
        }
        row.fields.insert(&column.id, cell);
    }
    row
}

/// A row's cells, whatever the rules say.
pub fn every_cell(record: Record) -> Fields {
    let columns = record.table.columns.iter();
    columns.map(|column| (column.id.clone(), record.cell(column).into_owned())).collect()
}

/// The records that match `filter` exactly, by ascending id.
pub fn matching<'a>(
    document: &'a Document,
    table: &'a Table,
    filter: &Filter,
) -> Outcome<Vec<Record<'a>>> {
    let mut tests = Vec::new();
    for (id, values) in filter {
        let column = if id == "id" { None } else { Some(table.column(id)?) };
        tests.push((column, values.iter().map(cells::normalized).collect::<Vec<_>>()));
    }
    let narrowest =
        tests.iter().filter_map(|(column, values)| candidates(document, table, *column, values));
    let mut records: Vec<Record> = match narrowest.min_by_key(Vec::len) {
        Some(ids) => ids.into_iter().filter_map(|id| document.record(table, id)).collect(),
        None => document.records(table).collect(),
    };
    records.retain(|record| {
        tests.iter().all(|(column, values)| match column {
            Some(column) => values.contains(&record.cell(column)),
            None => values.contains(&json!(record.id)),
        })
    });
    Ok(records)
}

/// The ids of the only rows that can have one of `values`, if an index can tell.
fn candidates(
    document: &Document,
    table: &Table,
    column: Option<&Column>,
    values: &[Json],
) -> Option<Vec<i64>> {
    let mut ids: Vec<i64> = match column {
        None => values.iter().filter_map(Json::as_i64).collect(),
        Some(column) if column.is_formula || values.iter().any(Json::is_array) => return None,
        Some(column) => {
            let store = document.store(table);
            values.iter().flat_map(|value| store.holding(column.slot, value)).collect()
        }
    };
    ids.sort_unstable();
    ids.dedup();
    Some(ids)
}

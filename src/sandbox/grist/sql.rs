//! `POST /sql`, on a copy of the tables in SQLite.

use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, params_from_iter};
use serde_json::{Value as Json, json};

use super::actions::Fields;
use super::document::Document;
use super::refusal::{Outcome, Refusal};

pub fn run(document: &Document, query: &str) -> Outcome<Json> {
    let rows = copy_of(document).and_then(|database| select(&database, query));
    let rows = rows.map_err(|error| {
        let reason = match error {
            rusqlite::Error::SqlInputError { msg, .. } => msg,
            error => error.to_string(),
        };
        Refusal::bad_request(format!("SQLITE_ERROR: {reason}"))
    })?;
    let records = Vec::from_iter(rows.into_iter().map(|fields| json!({"fields": fields})));
    Ok(json!({"statement": query, "records": records}))
}

pub fn copy_of(document: &Document) -> rusqlite::Result<Connection> {
    let database = Connection::open_in_memory()?;
    for table in document.tables() {
        let ids: String = table.columns.iter().map(|it| format!(", \"{}\"", it.id)).collect();
        database.execute(&format!("CREATE TABLE \"{}\" (id{ids})", table.id), [])?;
        let places = ", ?".repeat(table.columns.len());
        let mut insert =
            database.prepare(&format!("INSERT INTO \"{}\" VALUES (?{places})", table.id))?;
        for record in document.records(table) {
            let cells = table.columns.iter().map(|column| stored(&record.cell(column)));
            insert.execute(params_from_iter(std::iter::once(record.id.into()).chain(cells)))?;
        }
    }
    Ok(database)
}

fn stored(cell: &Json) -> Value {
    match cell {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Integer((*flag).into()),
        Json::Number(number) => number.as_i64().map_or(number.as_f64().into(), Value::Integer),
        Json::String(text) => text.clone().into(),
        Json::Array(parts) if cell[0] == "L" => json!(parts[1..]).to_string().into(),
        _ => Value::Blob(cell.to_string().into()),
    }
}

fn select(database: &Connection, query: &str) -> rusqlite::Result<Vec<Fields>> {
    let mut statement = database.prepare(&format!("select * from ({query})"))?;
    let names = Vec::from_iter(statement.column_names().into_iter().map(String::from));
    let fields = |row: &rusqlite::Row| {
        let field = |(index, name): (usize, &String)| Ok((name.clone(), sent(row.get_ref(index)?)));
        names.iter().enumerate().map(field).collect()
    };
    statement.query_map([], fields)?.collect()
}

fn sent(value: ValueRef) -> Json {
    match value {
        ValueRef::Null => Json::Null,
        ValueRef::Integer(number) => number.into(),
        ValueRef::Real(number) => number.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => json!({"type": "Buffer", "data": bytes}),
    }
}

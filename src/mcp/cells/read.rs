//! From Grist's cells to plain JSON.

use chrono::SecondsFormat;
use chrono_tz::Tz;
use serde_json::{Value as Json, json};

use crate::grist::Cell;
use crate::mcp::table::Kind;

/// Whether a plain value is null, an empty string or an empty list.
pub fn is_empty(value: &Json) -> bool {
    value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)
}

/// Converts a cell to plain JSON. Text that was typed into a column of another type stays as it is.
pub fn to_plain(kind: Kind, cell: Json) -> Json {
    match (kind, cell) {
        (_, Json::Array(parts)) => unwrapped(parts),
        (Kind::Date, cell @ Json::Number(_)) => day(cell),
        (Kind::DateTime(zone), cell @ Json::Number(_)) => moment(cell, zone),
        (Kind::Ref, cell) if cell == 0 => Json::Null,
        (kind, Json::Null) if kind.is_list() => json!([]),
        (_, cell) => cell,
    }
}

/// A fast [`to_plain`] that works on JSON text. Returns `None` if the cell needs the full
/// conversion.
pub fn plain_text(cell: &str, kind: impl Fn() -> Kind) -> Option<&str> {
    match cell.as_bytes() {
        [b'[', ..] => None,
        [b'"' | b't' | b'f', ..] => Some(cell),
        b"null" => Some(if kind().is_list() { "[]" } else { cell }),
        number => match kind() {
            Kind::Date | Kind::DateTime(_) => None,
            Kind::Ref if number == b"0" => Some("null"),
            _ => Some(cell),
        },
    }
}

/// Converts a value that JSON has no type for, which Grist writes as `[code, …]`.
fn unwrapped(parts: Vec<Json>) -> Json {
    let any = |cell| to_plain(Kind::Any, cell);
    let mut parts = parts.into_iter();
    let code = parts.next().unwrap_or_default();
    if code == "L" {
        return parts.map(any).collect();
    }
    let first = parts.next().unwrap_or_default();
    let second = parts.next().unwrap_or_default();
    match (code.as_str().unwrap_or_default(), first) {
        ("d", seconds) => day(seconds),
        ("D", seconds) => {
            moment(seconds, second.as_str().and_then(|zone| zone.parse().ok()).unwrap_or(Tz::UTC))
        }
        ("R", _) => to_plain(Kind::Ref, second),
        ("r", _) => second,
        ("O", Json::Object(entries)) => {
            entries.into_iter().map(|(key, cell)| (key, any(cell))).collect()
        }
        ("U", as_text) => as_text,
        ("C", _) => json!({"hidden": true}),
        ("E", error) => json!({"error": error}),
        _ => json!({"error": "no value yet"}),
    }
}

fn day(seconds: Json) -> Json {
    Cell::decode(&seconds).moment().map_or(seconds, |it| it.date_naive().to_string().into())
}

fn moment(seconds: Json, zone: Tz) -> Json {
    let local = Cell::decode(&seconds).moment().map(|it| it.with_timezone(&zone));
    local.map_or(seconds, |it| it.to_rfc3339_opts(SecondsFormat::AutoSi, true).into())
}

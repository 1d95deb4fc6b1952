//! Cells in Grist's wire encoding, and how a column's type converts what is written to it.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use chrono_tz::Tz;
use serde_json::{Value as Json, json};

/// A column's type without its table or time zone.
pub fn base(kind: &str) -> &str {
    kind.split_once(':').map_or(kind, |(base, _)| base)
}

/// The table at which a `Ref` or a `RefList` points.
pub fn target(kind: &str) -> Option<&str> {
    kind.strip_prefix("Ref:").or_else(|| kind.strip_prefix("RefList:"))
}

/// What a cell holds when nothing was written to it.
pub fn blank(kind: &str) -> Json {
    match base(kind) {
        "Text" | "Choice" => json!(""),
        "Numeric" | "Int" | "Ref" => json!(0),
        "Bool" => json!(false),
        _ => Json::Null,
    }
}

/// The items of `["L", …]`; anything else has none.
pub fn items(cell: &Json) -> &[Json] {
    match cell.as_array().map(Vec::as_slice) {
        Some([code, items @ ..]) if code == "L" => items,
        _ => &[],
    }
}

/// `["L", …]`, or null for no items.
pub fn list<T: Into<Json>>(items: impl IntoIterator<Item = T>) -> Json {
    let list: Vec<Json> = [json!("L")].into_iter().chain(items.into_iter().map(T::into)).collect();
    if list.len() > 1 { list.into() } else { Json::Null }
}

/// The rows that a reference or a list of references names.
pub fn row_ids(cell: &Json) -> Vec<i64> {
    let ids = cell.as_i64().into_iter().chain(items(cell).iter().filter_map(Json::as_i64));
    ids.filter(|id| *id != 0).collect()
}

/// Python's idea of truth.
pub fn is_truthy(cell: &Json) -> bool {
    match cell {
        Json::Null => false,
        Json::Bool(flag) => *flag,
        Json::Number(number) => number.as_f64() != Some(0.0),
        Json::String(text) => !text.is_empty(),
        _ => true,
    }
}

/// Grist's numbers are doubles, and JavaScript prints a whole one without a fraction.
pub fn number(value: f64) -> Json {
    let is_whole = value.fract() == 0.0 && value.abs() < 9e18;
    if is_whole { json!(value as i64) } else { json!(value) }
}

pub fn day(date: NaiveDate) -> Json {
    json!(date.and_time(NaiveTime::MIN).and_utc().timestamp())
}

pub fn moment(at: DateTime<Utc>) -> Json {
    number(at.timestamp_micros() as f64 / 1e6)
}

/// One spelling for each number, so that `1.0` finds `1`.
pub fn normalized(cell: &Json) -> Json {
    match cell {
        Json::Number(value) => value.as_f64().map_or(Json::Null, number),
        Json::Array(parts) => parts.iter().map(normalized).collect(),
        other => other.clone(),
    }
}

/// What a column of this type stores for `cell`. What does not fit is kept as text.
pub fn converted(kind: &str, cell: &Json) -> Json {
    let cell = normalized(cell);
    match (base(kind), &cell) {
        ("Text" | "Choice", Json::Number(value)) => json!(number_as_text(value)),
        ("Text" | "Choice", Json::Bool(flag)) => json!(if *flag { "True" } else { "False" }),
        ("Text" | "Choice" | "Any", _) => cell,
        ("Bool", Json::String(text)) => match text.to_lowercase().as_str() {
            "" | "false" | "no" | "0" => json!(false),
            "true" | "yes" | "1" => json!(true),
            _ => cell,
        },
        ("Bool", _) => json!(is_truthy(&cell)),
        ("Ref", _) if !is_truthy(&cell) => json!(0),
        (_, Json::String(text)) if text.is_empty() => Json::Null,
        ("Numeric" | "Int", Json::String(text)) => match text.trim().parse::<f64>() {
            Ok(value) if value.is_finite() => converted(kind, &json!(value)),
            _ => cell,
        },
        ("Int", Json::Number(value)) => value.as_f64().map_or(Json::Null, |v| number(v.trunc())),
        ("Date" | "DateTime", Json::String(text)) => parsed_time(kind, text).unwrap_or(cell),
        ("ChoiceList" | "RefList" | "Attachments", Json::Array(parts)) if parts.len() == 1 => {
            Json::Null
        }
        _ => cell,
    }
}

/// A long number loses digits here, as a Discord id sent as a number does in Grist.
fn number_as_text(value: &serde_json::Number) -> String {
    match value.as_f64() {
        Some(large) if large.abs() >= 2f64.powi(53) => {
            let scientific = format!("{large:.14e}");
            let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
            format!("{}e+{exponent}", digits.trim_end_matches('0').trim_end_matches('.'))
        }
        _ => value.to_string(),
    }
}

/// The engine reads ISO dates even when the request says `noparse`.
fn parsed_time(kind: &str, text: &str) -> Option<Json> {
    let Some(zone) = kind.strip_prefix("DateTime:") else {
        return text.parse().ok().map(day);
    };
    if let Ok(at) = DateTime::parse_from_rfc3339(text) {
        return Some(moment(at.to_utc()));
    }
    let local = ["%F %R", "%F %T", "%FT%R", "%FT%T"]
        .iter()
        .find_map(|format| NaiveDateTime::parse_from_str(text, format).ok())
        .or_else(|| Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN)))?;
    Some(moment(local.and_local_timezone(zone.parse::<Tz>().ok()?).earliest()?.to_utc()))
}

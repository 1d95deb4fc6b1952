//! From plain JSON to Grist's cells. Grist stores whatever it is sent, so all checking is here.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeZone, Utc};
use chrono_tz::Tz;
use serde_json::{Value as Json, json};

use crate::domain::dates::start_of_day;
use crate::mcp::table::Kind;

/// This is 2^53. Numbers this large lose digits in Grist and in JavaScript.
const LOSES_DIGITS_FROM: f64 = 9_007_199_254_740_992.0;
const LOSES_DIGITS: &str =
    "takes no number this long, which would lose digits. Send an id as a string, to a Text column";

/// An encoded cell. The error says what the column takes, in words that follow the column's name.
pub type Encoded = Result<Json, &'static str>;

pub fn to_grist(kind: Kind, value: &Json) -> Encoded {
    if value.is_null() || (value == "" && kind != Kind::Any) {
        return Ok(empty(kind));
    }
    match kind {
        Kind::Text | Kind::Choice => text(value),
        Kind::Numeric => number(value).map(as_json),
        Kind::Int => match number(value)? {
            whole if whole.fract() == 0.0 => Ok(as_json(whole)),
            _ => Err("takes a whole number"),
        },
        Kind::Bool => value.as_bool().map(Json::from).ok_or("takes true or false"),
        Kind::Date => {
            let day = value.as_str().and_then(day).ok_or("takes a date such as \"2026-06-14\"")?;
            Ok(day.and_time(NaiveTime::MIN).and_utc().timestamp().into())
        }
        Kind::DateTime(zone) => {
            let moment = moment(value.as_str().unwrap_or_default(), zone)?;
            Ok(as_json(moment.timestamp_millis() as f64 / 1000.0))
        }
        Kind::Ref => row_id(value).ok_or("takes the id of a row of its target table, or null"),
        Kind::RefList => list(value, |it| row_id(it).ok_or("takes a list of row ids")),
        Kind::Attachments => {
            list(value, |it| row_id(it).ok_or("takes a list of ids from upload_attachment"))
        }
        Kind::ChoiceList => list(value, |it| text(it).map_err(|_| "takes a list of strings")),
        Kind::Any => any(value),
    }
}

fn empty(kind: Kind) -> Json {
    match kind {
        Kind::Text | Kind::Choice => json!(""),
        Kind::Bool => json!(false),
        Kind::Ref => json!(0),
        _ => Json::Null,
    }
}

fn is_too_long(value: &Json) -> bool {
    value.as_f64().is_some_and(|number| number.abs() >= LOSES_DIGITS_FROM)
}

fn text(value: &Json) -> Encoded {
    match value {
        Json::String(_) => Ok(value.clone()),
        // A long integer still has all its digits here, but a long float has already lost some.
        Json::Number(number) if number.is_f64() && is_too_long(value) => Err(LOSES_DIGITS),
        Json::Number(number) => Ok(number.to_string().into()),
        _ => Err("takes a string"),
    }
}

fn number(value: &Json) -> Result<f64, &'static str> {
    let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
    match number.filter(|number| number.is_finite()) {
        None => Err("takes a number"),
        Some(number) if number.abs() >= LOSES_DIGITS_FROM => Err(LOSES_DIGITS),
        Some(number) => Ok(number),
    }
}

fn as_json(number: f64) -> Json {
    if number.fract() == 0.0 { json!(number as i64) } else { json!(number) }
}

fn row_id(value: &Json) -> Option<Json> {
    value.as_u64().filter(|id| u32::try_from(*id).is_ok()).map(Json::from)
}

/// chrono would take `26-06-14` for a day in the year 26.
fn has_a_full_year(text: &str) -> bool {
    text.find('-') == Some(4)
}

fn day(text: &str) -> Option<NaiveDate> {
    text.parse::<NaiveDate>().ok().filter(|day| has_a_full_year(text) && day.year() > 0)
}

/// A time with no offset is in the column's zone.
fn moment(text: &str, zone: Tz) -> Result<DateTime<Utc>, &'static str> {
    const EXPECTED: &str = "takes a time such as \"2026-06-14T10:00:00-07:00\"";
    if let Some(day) = day(text) {
        return Ok(start_of_day(day, zone));
    }
    if !has_a_full_year(text) {
        return Err(EXPECTED);
    }
    let text = text.replacen(' ', "T", 1);
    for format in ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M"] {
        if let Ok(moment) = DateTime::parse_from_str(&text, &format!("{format}%#z")) {
            return Ok(moment.to_utc());
        }
        if let Ok(local) = NaiveDateTime::parse_from_str(&text, format) {
            let moment = zone.from_local_datetime(&local).single();
            return moment
                .map(|it| it.to_utc())
                .ok_or("needs an offset with that time, since the clocks change then");
        }
    }
    Err(EXPECTED)
}

/// Returns the items, if the text is a list in JSON.
pub fn list_in(text: &str) -> Option<Vec<Json>> {
    serde_json::from_str(text).ok()
}

/// One value counts as a list of one, and some clients send a list as JSON in a string.
fn list(value: &Json, item: impl Fn(&Json) -> Encoded) -> Encoded {
    let in_a_string = value.as_str().and_then(list_in);
    match value
        .as_array()
        .or(in_a_string.as_ref())
        .map_or(std::slice::from_ref(value), Vec::as_slice)
    {
        [] => Ok(Json::Null),
        items => std::iter::once(Ok(json!("L"))).chain(items.iter().map(item)).collect(),
    }
}

fn any(value: &Json) -> Encoded {
    match value {
        Json::Array(_) => list(value, any),
        Json::Object(_) => Err("takes no object"),
        _ if is_too_long(value) => text(value),
        _ => Ok(value.clone()),
    }
}

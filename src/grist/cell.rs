//! Cells as Grist encodes them: [`Cell`] is what we read, [`Value`] what we write.

use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use serde_json::{Value as Json, json};

/// A decoded cell. Typed columns send bare values, and `Any` columns wrap theirs.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    /// The cell is hidden by an access rule, its formula failed, or its encoding is unknown.
    Unknown,
    Bool(bool),
    Number(f64),
    Text(String),
    Date(NaiveDate),
    Moment(DateTime<Utc>),
    Ref(i64),
    List(Vec<Cell>),
}

impl Cell {
    pub fn decode(json: &Json) -> Self {
        match json {
            Json::Null => Self::Empty,
            Json::Bool(flag) => Self::Bool(*flag),
            Json::Number(number) => number.as_f64().map_or(Self::Unknown, Self::Number),
            Json::String(text) if text.is_empty() => Self::Empty,
            Json::String(text) => Self::Text(text.clone()),
            Json::Array(parts) => Self::decode_wrapped(parts).unwrap_or(Self::Unknown),
            Json::Object(_) => Self::Unknown,
        }
    }

    fn decode_wrapped(parts: &[Json]) -> Option<Self> {
        let (code, rest) = parts.split_first()?;
        Some(match code.as_str()? {
            "L" => Self::List(rest.iter().map(Self::decode).collect()),
            "d" => Self::Date(moment(rest.first()?.as_f64()?)?.date_naive()),
            "D" => Self::Moment(moment(rest.first()?.as_f64()?)?),
            "R" => Self::Ref(rest.get(1)?.as_i64()?),
            "r" => {
                let ids = rest.get(1)?.as_array()?;
                Self::List(ids.iter().filter_map(Json::as_i64).map(Self::Ref).collect())
            }
            _ => return None,
        })
    }

    /// The instant in a `DateTime` column.
    pub fn moment(&self) -> Option<DateTime<Utc>> {
        match self {
            Self::Number(seconds) => moment(*seconds),
            Self::Moment(moment) => Some(*moment),
            _ => None,
        }
    }

    /// Returns the row that a reference points at, or `None` for 0, which is an empty reference.
    pub fn row_id(&self) -> Option<i64> {
        match self {
            Self::Number(id) if id.fract() == 0.0 => Some(*id as i64),
            Self::Ref(id) => Some(*id),
            _ => None,
        }
        .filter(|id| *id > 0)
    }

    /// The items of a list, or a single value as a list of one.
    pub fn into_items(self) -> Vec<Cell> {
        match self {
            Self::List(items) => items,
            Self::Empty | Self::Unknown => Vec::new(),
            single => vec![single],
        }
    }
}

/// Accepts only the years 1 to 9999, as Grist does. Date arithmetic could overflow beyond them.
fn moment(seconds: f64) -> Option<DateTime<Utc>> {
    let in_range = (-62_135_596_800.0..253_402_300_800.0).contains(&seconds);
    DateTime::from_timestamp_millis((seconds * 1000.0).round() as i64).filter(|_| in_range)
}

/// A value to store.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Empty,
    Bool(bool),
    Number(f64),
    Text(String),
    Date(NaiveDate),
    Moment(DateTime<Utc>),
    /// A negative id names a row that is added earlier in the same write.
    Ref(i64),
    List(Vec<Value>),
}

impl Value {
    /// Encodes the value for a column of the type `kind`, so that one value suits both `Choice` and
    /// `ChoiceList`, or `Ref` and `RefList`. Returns `None` if the column cannot hold the value.
    pub fn encode(&self, kind: &str) -> Option<Json> {
        let holds_list = matches!(kind, "ChoiceList" | "RefList" | "Attachments");
        Some(match self {
            Self::Empty if kind == "Ref" => json!(0),
            Self::Empty if matches!(kind, "Text" | "Choice") => json!(""),
            Self::Empty => Json::Null,
            Self::List(items) => match items.as_slice() {
                [] => return Self::Empty.encode(kind),
                _ if holds_list => {
                    let items = items.iter().map(|item| item.encode("Any"));
                    std::iter::once(Some(json!("L"))).chain(items).collect::<Option<_>>()?
                }
                [only] => return only.encode(kind),
                _ if kind == "Text" => {
                    let texts = items.iter().map(|item| match item {
                        Self::Text(text) => Some(text.as_str()),
                        _ => None,
                    });
                    json!(texts.collect::<Option<Vec<_>>>()?.join(", "))
                }
                _ => return None,
            },
            _ if holds_list => return Self::List(vec![self.clone()]).encode(kind),
            Self::Bool(flag) => json!(flag),
            Self::Number(number) => json!(number),
            Self::Text(text) => json!(text),
            Self::Date(date) => json!(date.and_time(NaiveTime::MIN).and_utc().timestamp()),
            Self::Moment(moment) => json!(moment.timestamp_millis() as f64 / 1000.0),
            Self::Ref(id) => json!(id),
        })
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
value_from!(bool => Bool, f64 => Number, u32 => Number, String => Text, &String => Text,
    &str => Text, NaiveDate => Date, DateTime<Utc> => Moment);

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_every_recorded_encoding() {
        let noon = DateTime::from_timestamp(1_781_456_400, 0).unwrap();
        let cases = [
            (json!(null), Cell::Empty),
            (json!(""), Cell::Empty),
            (json!(["d", 1_781_395_200]), Cell::Date(noon.date_naive())),
            (json!(["D", 1_781_456_400, "America/Los_Angeles"]), Cell::Moment(noon)),
            (json!(["R", "People", 1]), Cell::Ref(1)),
            (json!(["r", "People", [1]]), Cell::List(vec![Cell::Ref(1)])),
            (json!(["L", "a"]), Cell::List(vec![Cell::Text("a".into())])),
            (json!(["E", "AttributeError"]), Cell::Unknown),
            (json!(["C"]), Cell::Unknown),
            (json!(["D", 1e300, "UTC"]), Cell::Unknown),
            (json!([]), Cell::Unknown),
        ];
        for (json, cell) in cases {
            assert_eq!(Cell::decode(&json), cell, "{json}");
        }
        assert_eq!(Cell::decode(&json!(0)).row_id(), None);
        assert_eq!(Cell::decode(&json!("TBD")).moment(), None);
    }

    #[test]
    fn one_value_suits_single_and_list_columns() {
        assert_eq!(Value::from("P1").encode("Choice"), Some(json!("P1")));
        assert_eq!(Value::from("P1").encode("ChoiceList"), Some(json!(["L", "P1"])));
        assert_eq!(Value::from(vec!["a", "b"]).encode("Text"), Some(json!("a, b")));
        assert_eq!(Value::List(vec![]).encode("Ref"), Some(json!(0)));
        assert_eq!(Value::List(vec![Value::Ref(1), Value::Ref(2)]).encode("Ref"), None);
    }
}

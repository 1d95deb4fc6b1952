//! Which rows `get_records` wants.
//!
//! Grist's own filter cannot look into a list or at a formula's date, and it matches cells that the
//! access rules hide. So it is used only to fetch fewer rows, and each row is checked here.

use chrono::NaiveDate;
use rmcp::model::JsonObject;
use serde_json::Value as Json;

use crate::domain::matching::fold;
use crate::grist;
use crate::mcp::cells::{Record, is_empty, to_grist, to_plain};
use crate::mcp::refusal::{Refusal, ToolResult};
use crate::mcp::table::{Column, Kind, Table};

/// The longest filter that is sent to Grist, in bytes. It must still fit in a URL once encoded.
const LONGEST_NARROWING: usize = 2000;
const RANGES: &str = r#"takes a value, a list of values, or a range of numbers or days such as {"from": "2026-01-01", "to": "2026-03-31"}"#;

#[derive(Default)]
pub struct Filter {
    /// Column ids, each with its alternatives.
    wanted: Vec<(String, Vec<Wanted>)>,
    /// The words of a search, folded.
    words: Vec<String>,
    narrowing: grist::Filter,
}

enum Wanted {
    Empty,
    Value {
        plain: Json,
        stored: Json,
    },
    /// Both ends are included.
    Numbers {
        from: f64,
        to: f64,
    },
    Days {
        from: NaiveDate,
        to: NaiveDate,
    },
}

impl Filter {
    pub fn parse(table: &Table, asked: JsonObject, search: &str) -> ToolResult<Self> {
        let words = fold(search).split_whitespace().map(String::from).collect();
        let mut filter = Self { words, ..Self::default() };
        for (id, values) in asked {
            let column = if id == "id" { None } else { Some(table.column(&id)?) };
            let kind = column.map_or(Kind::Int, |column| column.kind);
            let values = match values {
                // This is how a read shows an empty list.
                Json::Array(values) if values.is_empty() && kind.is_list() => vec![Json::Null],
                Json::Array(values) => values,
                value => vec![value],
            };
            let wanted = values.iter().map(|value| Wanted::parse(column, value));
            let wanted = wanted.collect::<Result<Vec<_>, _>>();
            let wanted = wanted.map_err(|why| Refusal(format!("`filter.{id}` {why}.")))?;
            let stored = wanted.iter().map(Wanted::stored).collect::<Option<Vec<_>>>();
            if let Some(stored) = stored.filter(|_| !kind.is_list() && kind != Kind::Any) {
                filter.narrow(&id, stored);
            }
            filter.wanted.push((id, wanted));
        }
        Ok(filter)
    }

    fn narrow(&mut self, id: &str, stored: Vec<Json>) {
        self.narrowing.insert(id.into(), stored.into());
        if Json::Object(self.narrowing.clone()).to_string().len() > LONGEST_NARROWING {
            self.narrowing.remove(id);
        }
    }

    /// A filter for Grist that lets at least the wanted rows through.
    pub fn narrowing(&self) -> &grist::Filter {
        &self.narrowing
    }

    /// Whether the narrowing lets only wanted rows through, apart from those with hidden cells.
    pub fn is_fully_done_by_grist(&self) -> bool {
        self.words.is_empty() && self.narrowing.len() == self.wanted.len()
    }

    pub fn admits(&self, record: &Record) -> bool {
        let has_the_values = self.wanted.iter().all(|(id, wanted)| {
            record.get(id).is_some_and(|cell| wanted.iter().any(|wanted| wanted.is_in(&cell)))
        });
        has_the_values && (self.words.is_empty() || self.has_the_words(record))
    }

    fn has_the_words(&self, record: &Record) -> bool {
        let texts = Vec::from_iter(record.values().flat_map(folded_texts));
        self.words.iter().all(|word| texts.iter().any(|text| text.contains(word)))
    }
}

fn folded_texts(cell: Json) -> Vec<String> {
    match cell {
        Json::String(text) => vec![fold(&text)],
        Json::Array(items) => items.into_iter().flat_map(folded_texts).collect(),
        _ => Vec::new(),
    }
}

impl Wanted {
    /// Parses one value of a filter. `column` is `None` for the row's id. The error is in words
    /// that follow the column's name.
    fn parse(column: Option<&Column>, value: &Json) -> Result<Self, String> {
        let kind = match column.map_or(Kind::Int, |column| column.kind) {
            Kind::ChoiceList => Kind::Choice,
            Kind::RefList | Kind::Attachments => Kind::Ref,
            kind => kind,
        };
        if let Json::Object(ends) = value {
            return Self::range(kind, ends).ok_or(RANGES.into());
        }
        if let (Kind::DateTime(_) | Kind::Any, Some(day)) = (kind, as_day(value)) {
            return Ok(Self::Days { from: day, to: day });
        }
        if let Some((column, text)) = column.zip(value.as_str()) {
            column.is_a_choice(text)?;
        }
        let stored = to_grist(kind, value)?;
        let plain = to_plain(kind, stored.clone());
        Ok(if is_empty(&plain) { Self::Empty } else { Self::Value { plain, stored } })
    }

    fn range(kind: Kind, ends: &JsonObject) -> Option<Self> {
        if ends.is_empty() || ends.keys().any(|key| key != "from" && key != "to") {
            return None;
        }
        let day = |end, open| ends.get(end).map_or(Some(open), as_day);
        let number = |end, open| ends.get(end).map_or(Some(open), Json::as_f64);
        let days = day("from", NaiveDate::MIN).zip(day("to", NaiveDate::MAX));
        let days = days.map(|(from, to)| Self::Days { from, to });
        let numbers = number("from", f64::MIN).zip(number("to", f64::MAX));
        let numbers = numbers.map(|(from, to)| Self::Numbers { from, to });
        match kind {
            Kind::Date | Kind::DateTime(_) => days,
            Kind::Numeric | Kind::Int => numbers,
            Kind::Any => days.or(numbers),
            _ => None,
        }
    }

    fn stored(&self) -> Option<Json> {
        match self {
            Self::Value { stored, .. } => Some(stored.clone()),
            _ => None,
        }
    }

    fn is_in(&self, cell: &Json) -> bool {
        match (self, cell) {
            (Self::Empty, _) => is_empty(cell),
            (_, Json::Array(items)) => items.iter().any(|item| self.is_in(item)),
            (Self::Value { plain, .. }, Json::Number(_)) => cell.as_f64() == plain.as_f64(),
            (Self::Value { plain, .. }, _) => cell == plain,
            (Self::Numbers { from, to }, _) => {
                cell.as_f64().is_some_and(|number| (*from..=*to).contains(&number))
            }
            // The first ten characters of a time are its day, in the column's time zone.
            (Self::Days { from, to }, _) => {
                let day = cell.as_str().and_then(|text| text.get(..10)?.parse().ok());
                day.is_some_and(|day| (*from..=*to).contains(&day))
            }
        }
    }
}

fn as_day(value: &Json) -> Option<NaiveDate> {
    to_grist(Kind::Date, value).ok().and(value.as_str()?.parse().ok())
}

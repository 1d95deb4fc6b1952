//! Which rows `get_records` wants.
//!
//! Grist's own filter cannot look into a list or a formula's date, and does match cells that its
//! rules hide. So it only narrows what is fetched, and the plain values decide.

use rmcp::model::JsonObject;
use serde_json::Value as Json;

use crate::grist;
use crate::mcp::cells::{to_grist, to_plain};
use crate::mcp::refusal::{Outcome, Refusal, refuse};
use crate::mcp::table::{Kind, Table};

/// In bytes. Encoded, it must still fit in a URL.
const LONGEST_NARROWING: usize = 2000;

#[derive(Default)]
pub struct Filter {
    /// Column ids, each with the plain values that it may have.
    wanted: Vec<(String, Vec<Json>)>,
    narrowing: grist::Filter,
}

impl Filter {
    pub fn parse(table: &Table, asked: JsonObject) -> Outcome<Self> {
        let mut filter = Self::default();
        for (id, values) in asked {
            let kind = if id == "id" { Kind::Int } else { table.column(&id)?.kind };
            let values = match values {
                Json::Array(values) => values,
                Json::Object(_) => refuse!(
                    "`filter.{id}` must be a value or a list of values. For ranges and patterns, use sql_query, or sort and read."
                ),
                value => vec![value],
            };
            let kind_of_item = match kind {
                Kind::ChoiceList => Kind::Choice,
                Kind::RefList | Kind::Attachments => Kind::Ref,
                kind => kind,
            };
            let stored = values.iter().map(|value| to_grist(kind_of_item, value));
            let stored = stored.collect::<Result<Vec<_>, _>>();
            let stored = stored.map_err(|why| Refusal(format!("`filter.{id}` {why}.")))?;
            let plain = Vec::from_iter(stored.iter().map(|it| to_plain(kind_of_item, it.clone())));
            if !kind.is_list() && kind != Kind::Any && !plain.iter().any(is_empty) {
                filter.narrow(&id, stored);
            }
            filter.wanted.push((id, plain));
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

    pub fn is_absent(&self) -> bool {
        self.wanted.is_empty()
    }

    pub fn admits(&self, record: &JsonObject) -> bool {
        self.wanted.iter().all(|(id, values)| {
            record.get(id).is_some_and(|cell| values.iter().any(|value| holds(cell, value)))
        })
    }
}

fn is_empty(value: &Json) -> bool {
    value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)
}

fn holds(cell: &Json, value: &Json) -> bool {
    match cell {
        _ if is_empty(value) => is_empty(cell),
        Json::Array(items) => items.iter().any(|item| holds(item, value)),
        Json::Number(number) => number.as_f64() == value.as_f64(),
        _ => cell == value,
    }
}

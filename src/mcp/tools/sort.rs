//! The order of `get_records`.
//!
//! Grist's own would begin "the latest" with the empty cells, and go by cells that its rules hide.

use std::cmp::Ordering;

use chrono::DateTime;
use rmcp::model::JsonObject;
use serde_json::Value as Json;

use crate::mcp::cells::is_empty;
use crate::mcp::refusal::ToolResult;
use crate::mcp::table::Table;

pub struct Sort(Vec<Key>);

struct Key {
    id: String,
    is_downward: bool,
}

#[derive(PartialEq, PartialOrd)]
enum Rank {
    Number(f64),
    Text(String),
}

impl Sort {
    pub fn parse(table: &Table, text: &str) -> ToolResult<Self> {
        let mut keys = Vec::new();
        for key in text.split(',').map(str::trim).filter(|key| !key.is_empty()) {
            let id = key.strip_prefix('-').unwrap_or(key);
            if id != "id" {
                table.column(id)?;
            }
            keys.push(Key { id: id.into(), is_downward: id != key });
        }
        // No two rows may tie, or pages could overlap.
        keys.push(Key { id: "id".into(), is_downward: false });
        Ok(Self(keys))
    }

    /// Sorts the records, and drops all but the first `count`.
    pub fn keep_first(&self, count: usize, records: &mut Vec<JsonObject>) {
        records.sort_by(|left, right| {
            let mut orders = self.0.iter().map(|key| key.compare(left, right));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        // A read that broke off and was tried again has brought its rows twice.
        records.dedup_by(|left, right| left.get("id") == right.get("id"));
        records.truncate(count);
    }
}

impl Key {
    fn compare(&self, left: &JsonObject, right: &JsonObject) -> Ordering {
        match (left.get(&self.id).and_then(rank), right.get(&self.id).and_then(rank)) {
            (Some(left), Some(right)) => {
                let order = left.partial_cmp(&right).unwrap_or(Ordering::Equal);
                if self.is_downward { order.reverse() } else { order }
            }
            (left, right) => left.is_none().cmp(&right.is_none()),
        }
    }
}

/// `None` for a cell that is empty, hidden or failed. Those come last either way.
fn rank(cell: &Json) -> Option<Rank> {
    match cell {
        _ if is_empty(cell) => None,
        Json::String(text) => Some(match DateTime::parse_from_rfc3339(text) {
            Ok(moment) => Rank::Number(moment.timestamp_millis() as f64),
            Err(_) => Rank::Text(text.to_lowercase()),
        }),
        Json::Bool(yes) => Some(Rank::Number(u8::from(*yes).into())),
        Json::Array(items) => rank(items.first()?),
        _ => cell.as_f64().map(Rank::Number),
    }
}

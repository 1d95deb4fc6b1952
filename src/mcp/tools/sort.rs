//! The order of `get_records`.
//!
//! The rows are sorted here, because Grist would put empty cells first in a descending sort, and
//! sorts text by the server's language. The two orders agree only on numbers and dates.

use std::cmp::Ordering;

use chrono::DateTime;
use serde_json::Value as Json;

use crate::mcp::cells::{Record, is_empty};
use crate::mcp::refusal::ToolResult;
use crate::mcp::table::{Kind, Table};

pub struct Sort(Vec<Key>);

struct Key {
    id: String,
    is_downward: bool,
    holds_numbers: bool,
}

/// A row's rank for each sort key. The rank is `None` for a cell that is empty, hidden or failed.
pub struct SortPosition(Vec<Option<Rank>>);

#[derive(PartialEq, PartialOrd)]
enum Rank {
    Number(f64),
    Text(String),
}

impl Sort {
    pub fn parse(table: &Table, text: &str) -> ToolResult<Self> {
        let mut keys = Vec::new();
        // The id comes last, because pages could overlap if two rows tied.
        for key in text.split(',').map(str::trim).filter(|key| !key.is_empty()).chain(["id"]) {
            let id = key.strip_prefix('-').unwrap_or(key);
            let kind = if id == "id" { Kind::Int } else { table.column(id)?.kind };
            let holds_numbers =
                matches!(kind, Kind::Numeric | Kind::Int | Kind::Date | Kind::DateTime(_));
            keys.push(Key { id: id.into(), is_downward: id != key, holds_numbers });
        }
        Ok(Self(keys))
    }

    /// Returns Grist's `sort` parameter, if every key holds numbers or dates.
    pub fn for_grist(&self) -> Option<String> {
        let written = |key: &Key| format!("{}{}", if key.is_downward { "-" } else { "" }, key.id);
        let keys = self.0.iter().map(|key| key.holds_numbers.then(|| written(key)));
        Some(keys.collect::<Option<Vec<_>>>()?.join(","))
    }

    pub fn position_of(&self, record: &Record) -> SortPosition {
        SortPosition(self.0.iter().map(|key| key.rank_of(record)).collect())
    }

    /// Sorts the rows, and drops all but the first `count`.
    pub fn keep_first<T>(&self, count: usize, rows: &mut Vec<(SortPosition, T)>) {
        rows.sort_by(|(left, _), (right, _)| {
            let ranks = self.0.iter().zip(left.0.iter().zip(&right.0));
            let mut orders = ranks.map(|(key, (left, right))| key.compare(left, right));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        // If the read broke off and was retried, some rows have arrived twice.
        rows.dedup_by(|(left, _), (right, _)| left.0.last() == right.0.last());
        rows.truncate(count);
    }
}

impl SortPosition {
    /// Whether every row that Grist puts after this one comes after it here too.
    pub fn is_the_same_in_grist(&self) -> bool {
        self.0.iter().all(|rank| matches!(rank, Some(Rank::Number(_))))
    }
}

impl Key {
    fn rank_of(&self, record: &Record) -> Option<Rank> {
        let number = record.stored_number(&self.id).filter(|_| self.holds_numbers);
        number.map(Rank::Number).or_else(|| rank(&record.get(&self.id)?))
    }

    /// A cell with no rank comes last, whichever way the sort goes.
    fn compare(&self, left: &Option<Rank>, right: &Option<Rank>) -> Ordering {
        match (left, right) {
            (Some(left), Some(right)) => {
                let order = left.partial_cmp(right).unwrap_or(Ordering::Equal);
                if self.is_downward { order.reverse() } else { order }
            }
            (left, right) => left.is_none().cmp(&right.is_none()),
        }
    }
}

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

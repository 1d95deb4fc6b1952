//! `get_records`, and cutting a long result.

use rmcp::model::JsonObject;
use rmcp::schemars::{self, JsonSchema};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::filter::Filter;
use super::{Effect, Needs, Place, Tool};
use crate::grist::Selection;
use crate::mcp::cells::record;
use crate::mcp::refusal::{Outcome, refuse};
use crate::mcp::scope::Permission;
use crate::mcp::table::Table;

const USUAL_ROWS: usize = 100;
pub const MOST_ROWS: usize = 1000;
/// Of the cells' text and the columns' ids.
const MOST_BYTES: usize = 2_000_000;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetRecords {
    /// Column ids, each with a value or a list of values, such as {"region": ["North", "East"]}.
    /// A row must match every column, exactly. A list matches by any item; null finds empty cells.
    filter: Option<JsonObject>,
    /// Column ids with commas between. A minus sorts downward, as in "-trans_date,id".
    sort: Option<String>,
    /// At most this many rows: 100 if left out, and never more than 1000.
    limit: Option<u32>,
    /// How many rows to skip, from an earlier result's `next_offset`.
    offset: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
pub struct Records {
    records: Vec<JsonObject>,
    /// Whether there are more rows than these.
    truncated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    next_offset: Option<usize>,
    /// How to get the rest.
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<String>,
}

impl Records {
    /// `rest` is told the offset of the first row that is left out, and says how to get it.
    pub fn cut(
        rows: impl Iterator<Item = JsonObject>,
        offset: usize,
        limit: usize,
        rest: impl Fn(usize) -> String,
    ) -> (Self, usize) {
        let mut rows = rows.skip(offset).peekable();
        let mut records = Vec::new();
        let mut bytes = 0;
        while let Some(row) = rows.next_if(|_| records.len() < limit && bytes < MOST_BYTES) {
            bytes += row.iter().map(|(id, cell)| id.len() + size(cell)).sum::<usize>();
            records.push(row);
        }
        let count = records.len();
        let next_offset = rows.peek().map(|_| offset + count);
        let note = next_offset.map(|next| format!("Cut after {count} rows. {}", rest(next)));
        (Self { records, truncated: next_offset.is_some(), next_offset, note }, count)
    }
}

fn size(cell: &Json) -> usize {
    match cell {
        Json::String(text) => text.len(),
        Json::Array(items) => items.iter().map(size).sum(),
        _ => 8,
    }
}

impl Tool for GetRecords {
    const NAME: &str = "get_records";
    const DESCRIPTION: &str = "Read rows of a table. Each has its `id` and its cells by column id. \
        Dates are ISO 8601, a reference is a row id or null, and lists are arrays. A cell that \
        Grist hides is {\"hidden\": true}, and a failed formula is {\"error\": …}. If `truncated` \
        is true there are more rows, so do not count or sum yet.";
    const NEEDS: Needs = Needs::Table(Permission::Read);
    const EFFECT: Effect = Effect::Reads;
    type Answer = Records;

    async fn run(self, place: Place<'_>) -> Outcome<(Records, usize)> {
        if self.limit == Some(0) {
            refuse!("`limit` must be from 1 to {MOST_ROWS}.");
        }
        let limit = self.limit.map_or(USUAL_ROWS, |limit| MOST_ROWS.min(limit as usize));
        let offset = self.offset.unwrap_or(0) as usize;
        let rest = |next| format!("For the rest, call again the same way with offset {next}.");
        // One more than is wanted tells whether there are more.
        let enough = offset + limit + 1;
        let filter = self.filter.unwrap_or_default();
        let sort = self.sort.unwrap_or_default();
        let grist = &place.document()?.grist;

        if filter.is_empty() && sort.is_empty() {
            // Nothing in the request depends on the columns, so it need not wait for them.
            let selection = Selection { limit: Some(enough), ..Selection::default() };
            let (table, rows) =
                tokio::join!(place.table(), grist.select(place.table_id, &selection, |row| row));
            let table = table?;
            let rows = rows?.into_iter().map(|row| record(&table, row));
            return Ok(Records::cut(rows, offset, limit, rest));
        }
        let table = place.table().await?;
        let filter = Filter::parse(&table, filter)?;
        let selection = Selection {
            filter: filter.narrowing().clone(),
            sort: checked_sort(&table, &sort)?,
            limit: filter.is_absent().then_some(enough),
        };
        let if_wanted = |row| Some(record(&table, row)).filter(|record| filter.admits(record));
        let rows = grist.select(&table.id, &selection, if_wanted).await?;
        Ok(Records::cut(rows.into_iter().flatten(), offset, limit, rest))
    }
}

fn checked_sort(table: &Table, sort: &str) -> Outcome<Option<String>> {
    let keys = Vec::from_iter(sort.split(',').map(str::trim).filter(|key| !key.is_empty()));
    for id in keys.iter().map(|key| key.strip_prefix('-').unwrap_or(key)) {
        if id != "id" {
            table.column(id)?;
        }
    }
    Ok((!keys.is_empty()).then(|| keys.join(",")))
}

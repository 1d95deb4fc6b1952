//! `get_records`, and cutting a long result.

use parking_lot::Mutex;
use rmcp::model::JsonObject;
use rmcp::schemars::{self, JsonSchema};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::filter::Filter;
use super::sort::Sort;
use super::{Context, Effect, Needs, Tool};
use crate::discord::text::count;
use crate::grist::Selection;
use crate::mcp::cells::record;
use crate::mcp::refusal::{ToolResult, refuse};
use crate::mcp::scope::Permission;
use crate::mcp::table::Table;

pub const MOST_ROWS: usize = 1000;

/// How much of a result is sent.
pub struct Page {
    offset: usize,
    rows: usize,
    /// Of the cells' text and the columns' ids.
    bytes: usize,
}

impl Page {
    /// What an assistant can take in.
    const USUAL: Self = Self { offset: 0, rows: 100, bytes: 50_000 };
    pub const LARGEST: Self = Self { offset: 0, rows: MOST_ROWS, bytes: 2_000_000 };
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetRecords {
    /// Column ids, each with a value or a list of values, such as {"region": ["North", "East"]}.
    /// A row must match every column, exactly. A list matches by any item; null finds empty cells.
    /// Numbers and days also take a range, {"from": "2026-01-01", "to": "2026-03-31"}, which
    /// includes its ends and may leave one out. A day matches every time on it.
    filter: Option<JsonObject>,
    /// Column ids with commas between. A minus sorts downward, as in "-trans_date,id". Empty cells come last.
    sort: Option<String>,
    /// The ids of the columns to return. Name the few that you need; the default is all.
    columns: Option<Vec<String>>,
    /// At most this many rows: up to 100 if left out, and never more than 1000.
    #[schemars(range(min = 1))]
    limit: Option<u32>,
    /// How many rows to skip, from an earlier result's `next_offset`.
    offset: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
pub struct Records {
    pub records: Vec<JsonObject>,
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
        page: Page,
        rest: impl Fn(usize) -> String,
    ) -> Self {
        let mut rows = rows.skip(page.offset).peekable();
        let mut records = Vec::new();
        let mut bytes = 0;
        while let Some(row) = rows.next_if(|_| records.len() < page.rows && bytes < page.bytes) {
            bytes += row.iter().map(|(id, cell)| id.len() + size(cell)).sum::<usize>();
            records.push(row);
        }
        let next_offset = rows.peek().map(|_| page.offset + records.len());
        let shown = count(records.len(), "row");
        let note = next_offset.map(|next| format!("Cut after {shown}. {}", rest(next)));
        Self { records, truncated: next_offset.is_some(), next_offset, note }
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

    /// `json!` would copy every cell.
    fn into_json(mut answer: Records) -> Json {
        let records = std::mem::take(&mut answer.records);
        let mut json = json!(answer);
        json["records"] = records.into();
        json
    }

    fn rows_in(answer: &Records) -> usize {
        answer.records.len()
    }

    async fn run(self, context: Context<'_>) -> ToolResult<Records> {
        let page = self.page()?;
        // One more than is wanted tells whether there are more.
        let enough = page.offset + page.rows + 1;
        let filter = self.filter.unwrap_or_default();
        let sort = self.sort.unwrap_or_default();
        let (table, mut records) = match filter.is_empty() && sort.is_empty() {
            true => first_rows(context, enough).await?,
            false => search(context, filter, &sort, enough).await?,
        };
        if let Some(ids) = self.columns {
            for id in ids.iter().filter(|id| *id != "id") {
                table.column(id)?;
            }
            for record in &mut records {
                record.retain(|id, _| id == "id" || ids.contains(id));
            }
        }
        let rest = |next| format!("For the rest, call again the same way with offset {next}.");
        Ok(Records::cut(records.into_iter(), page, rest))
    }
}

impl GetRecords {
    fn page(&self) -> ToolResult<Page> {
        let offset = self.offset.unwrap_or(0) as usize;
        match self.limit {
            None => Ok(Page { offset, ..Page::USUAL }),
            Some(0) => refuse!("`limit` must be from 1 to {MOST_ROWS}."),
            Some(limit) => {
                Ok(Page { offset, rows: MOST_ROWS.min(limit as usize), ..Page::LARGEST })
            }
        }
    }
}

/// Nothing in this request depends on the columns, so it need not wait for them.
async fn first_rows(context: Context<'_>, count: usize) -> ToolResult<(Table, Vec<JsonObject>)> {
    let grist = &context.document()?.grist;
    let selection = Selection { limit: Some(count), ..Selection::default() };
    let (table, rows) =
        tokio::join!(context.table(), grist.select(context.table_id, &selection, |row| row));
    let table = table?;
    let records = rows?.into_iter().map(|row| record(&table, row)).collect();
    Ok((table, records))
}

/// The first `count` rows that match. However large the table, it holds at most twice as many.
async fn search(
    context: Context<'_>,
    filter: JsonObject,
    sort: &str,
    count: usize,
) -> ToolResult<(Table, Vec<JsonObject>)> {
    let table = context.table().await?;
    let filter = Filter::parse(&table, filter)?;
    let sort = Sort::parse(&table, sort)?;
    let found = Mutex::new(Vec::new());
    let consider = |row| {
        let mut found = found.lock();
        found.extend(Some(record(&table, row)).filter(|record| filter.admits(record)));
        if found.len() >= 2 * count {
            sort.keep_first(count, &mut found);
        }
    };
    let selection = Selection { filter: filter.narrowing().clone(), ..Selection::default() };
    context.document()?.grist.select(&table.id, &selection, consider).await?;
    let mut records = found.into_inner();
    sort.keep_first(count, &mut records);
    Ok((table, records))
}

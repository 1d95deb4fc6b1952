//! `get_records`.

use futures::future::OptionFuture;
use parking_lot::Mutex;
use rmcp::model::JsonObject;
use rmcp::schemars::{self, JsonSchema};
use serde::Deserialize;

use super::filter::Filter;
use super::page::{MOST_ROWS, Page, Records, WrittenRow};
use super::sort::{Sort, SortPosition};
use super::{Context, Effect, Needs, Tool};
use crate::grist::{Client, Selection};
use crate::mcp::cells::{Record, StoredRow};
use crate::mcp::refusal::{ToolResult, refuse};
use crate::mcp::scope::Permission;
use crate::mcp::table::Table;

/// The default page is short, because all of it goes into an assistant's context.
const USUAL_PAGE: Page = Page { offset: 0, rows: 100, bytes: 16_000 };
const LARGEST_PAGE_BYTES: usize = 3_000_000;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GetRecords {
    /// Column ids, each with a value or a list of values, such as {"region": ["North", "East"]}.
    /// A row must match every column, exactly. A list matches by any item; null finds empty cells.
    /// Numbers and days also take a range, {"from": "2026-01-01", "to": "2026-03-31"}, which
    /// includes its ends and may leave one out. A day matches every time on it.
    filter: Option<JsonObject>,
    /// Words to look for, such as a part of a name. A row must have each word somewhere in its
    /// text, in any column. Case and accents do not matter.
    search: Option<String>,
    /// Column ids with commas between. A minus sorts downward, as in "-trans_date,id". Empty cells come last.
    sort: Option<String>,
    /// The ids of the columns to return. Name the few that you need; the default is all.
    columns: Option<Vec<String>>,
    /// At most this many rows, and never more than 1000. If left out: up to 100, and fewer if they are long.
    #[schemars(range(min = 1))]
    limit: Option<u32>,
    /// How many rows to skip, from an earlier result's `next_offset`.
    offset: Option<u32>,
}

impl Tool for GetRecords {
    const NAME: &str = "get_records";
    const DESCRIPTION: &str = "Read or search rows of a table. Each has its `id` and its cells by \
        column id. Dates are ISO 8601, a reference is a row id or null, and lists are arrays. A \
        cell that Grist hides is {\"hidden\": true}, and a failed formula is {\"error\": …}. If \
        `truncated` is true there are more rows, so do not count or sum yet.";
    const NEEDS: Needs = Needs::Table(Permission::Read);
    const EFFECT: Effect = Effect::Reads;
    type Answer = Records;

    fn into_json(answer: Records) -> serde_json::Result<String> {
        answer.into_json()
    }

    fn rows_in(answer: &Records) -> usize {
        answer.records.len()
    }

    async fn run(self, context: Context<'_>) -> ToolResult<Records> {
        let page = self.page()?;
        // Grist has no offset, so the skipped rows are fetched too. One extra row shows if more
        // follow.
        let enough = page.offset + page.rows + 1;
        let filter = self.filter.unwrap_or_default();
        let search = self.search.unwrap_or_default();
        let sort = self.sort.unwrap_or_default();
        let grist = &context.document()?.grist;

        // A request that names no column need not wait for the columns.
        let selection = Selection { limit: Some(enough), ..Selection::default() };
        let first_rows = (filter.is_empty() && search.is_empty() && sort.is_empty())
            .then(|| grist.select(context.table_id, &selection, |row: StoredRow| row));
        let (table, first_rows) = tokio::join!(context.table(), OptionFuture::from(first_rows));
        let table = table?;
        for id in self.columns.iter().flatten().filter(|id| *id != "id") {
            table.column(id)?;
        }
        let query = Query {
            filter: Filter::parse(&table, filter, &search)?,
            sort: Sort::parse(&table, &sort)?,
            columns: self.columns,
            table,
        };

        let rest = |next| {
            let are_rows_long = next < page.offset + page.rows && query.columns.is_none();
            let advice =
                if are_rows_long { " Name `columns` to get more rows at once." } else { "" };
            format!("For the rest, call again the same way with offset {next}.{advice}")
        };
        let write = |row| Ok(Record::new(&query.table, &row)?.to_json(query.columns.as_deref()));
        match first_rows {
            Some(rows) => page.cut(rows?, write, rest),
            None => page.cut(query.first(grist, enough).await?, |(_, row)| Ok(row), rest),
        }
    }
}

impl GetRecords {
    fn page(&self) -> ToolResult<Page> {
        let offset = self.offset.unwrap_or(0) as usize;
        match self.limit {
            None => Ok(Page { offset, ..USUAL_PAGE }),
            Some(0) => refuse!("`limit` must be from 1 to {MOST_ROWS}."),
            Some(limit) => {
                Ok(Page { offset, rows: MOST_ROWS.min(limit as usize), bytes: LARGEST_PAGE_BYTES })
            }
        }
    }
}

struct Query {
    table: Table,
    filter: Filter,
    sort: Sort,
    columns: Option<Vec<String>>,
}

type Matches = Vec<(SortPosition, WrittenRow)>;

impl Query {
    /// Returns the first `count` rows that match. If Grist can do all the filtering and sorting,
    /// only those rows are fetched.
    async fn first(&self, grist: &Client, count: usize) -> ToolResult<Matches> {
        let filter = self.filter.narrowing();
        if self.filter.is_fully_done_by_grist()
            && let Some(sort) = self.sort.for_grist()
        {
            let page = Selection { filter: filter.clone(), sort: Some(sort), limit: Some(count) };
            let (matches, fetched) = self.read(grist, &page, count).await?;
            let certain =
                matches.iter().filter(|(position, _)| position.is_the_same_in_grist()).count();
            if fetched < count || certain == count {
                return Ok(matches);
            }
        }
        let everything = Selection { filter: filter.clone(), ..Selection::default() };
        Ok(self.read(grist, &everything, count).await?.0)
    }

    /// Returns the first `count` matches, and how many rows Grist sent. At most twice `count`
    /// matches are in memory at a time.
    async fn read(
        &self,
        grist: &Client,
        selection: &Selection,
        count: usize,
    ) -> ToolResult<(Matches, usize)> {
        let matches = Mutex::new(Matches::new());
        let consider = |row: StoredRow| {
            let record = Record::new(&self.table, &row)?;
            let mut matches = matches.lock();
            if self.filter.admits(&record) {
                matches.push((
                    self.sort.position_of(&record),
                    record.to_json(self.columns.as_deref()),
                ));
            }
            if matches.len() >= 2 * count {
                self.sort.keep_first(count, &mut matches);
            }
            Ok(())
        };
        let outcomes = grist.select(&self.table.id, selection, consider).await?;
        let fetched = outcomes.len();
        outcomes.into_iter().collect::<serde_json::Result<()>>()?;
        let mut matches = matches.into_inner();
        self.sort.keep_first(count, &mut matches);
        Ok((matches, fetched))
    }
}

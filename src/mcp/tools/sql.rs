//! `sql_query`.

use std::collections::{HashMap, HashSet};

use rmcp::model::JsonObject;
use rmcp::schemars::{self, JsonSchema};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::page::{MOST_ROWS, Page, Records};
use super::{Context, Effect, Needs, Tool};
use crate::grist::GristError;
use crate::mcp::cells::to_plain;
use crate::mcp::refusal::{ToolResult, refuse};
use crate::mcp::scope::Permission;
use crate::mcp::table::{Kind, Table};

const PAGE: Page = Page { offset: 0, rows: MOST_ROWS, bytes: 2_000_000 };
const HIDDEN_PREFIXES: [&str; 3] = ["_grist", "sqlite_", "pragma_"];
/// A name after one of these words is a column. After any other word, it is taken to be an alias.
const BEFORE_A_COLUMN: [&str; 19] = [
    ",", "select", "distinct", "all", "where", "having", "by", "on", "and", "or", "not", "is",
    "like", "between", "case", "when", "then", "else", "using",
];

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SqlQuery {
    /// One SELECT statement, in SQLite's dialect.
    query: String,
}

impl Tool for SqlQuery {
    const NAME: &str = "sql_query";
    const DESCRIPTION: &str = "Run one SQLite SELECT over a document's tables, for counts, sums and \
        joins. Inside the query dates are Unix seconds and lists are JSON text, so write \
        date(column, 'unixepoch') and json_each(column). In the result, a column that keeps its \
        own id is converted as in get_records, and an alias is not. It gives at most 1000 rows. Grist refuses it if \
        its access rules hide anything from this document's key; use get_records then.";
    const NEEDS: Needs = Needs::EveryTable(Permission::Read);
    const EFFECT: Effect = Effect::Reads;
    type Answer = Records;

    fn into_json(answer: Records) -> serde_json::Result<String> {
        answer.into_json()
    }

    fn rows_in(answer: &Records) -> usize {
        answer.records.len()
    }

    async fn run(self, context: Context<'_>) -> ToolResult<Records> {
        let query = self.query.trim_end_matches(|it: char| it == ';' || it.is_whitespace());
        let words = words_of(query);
        if words.iter().any(|word| HIDDEN_PREFIXES.iter().any(|prefix| word.starts_with(prefix))) {
            refuse!("Grist's own tables are out of reach. Use list_tables and describe_table.");
        }
        // Only a SELECT is valid as a subquery, and Grist runs nothing after the first statement.
        let statement = format!("SELECT * FROM (\n{query}\n) LIMIT {}", MOST_ROWS + 1);
        let document = context.document()?;
        let (rows, tables) = tokio::join!(document.grist.sql(&statement), document.tables());
        let rows = match rows {
            Err(GristError::Refused { status: 403, .. }) => refuse!(
                "Grist allows no SQL to this document's key, since its access rules hide something from it. Use get_records."
            ),
            Err(GristError::Refused { status: 400, reason }) => refuse!(
                "Grist refused the query: {reason}. It must be one SELECT, which only reads, and must end within a second or so. describe_table gives the columns' ids."
            ),
            rows => rows?,
        };
        let kinds = kinds_by_name(&tables?, &words);
        let plain = |row: JsonObject| {
            let cell = |(name, cell): (String, Json)| {
                let kind = kinds.get(&name.to_lowercase()).copied().flatten();
                (name, from_sqlite(kind.unwrap_or(Kind::Any), cell))
            };
            serde_json::to_string(&JsonObject::from_iter(row.into_iter().map(cell)))
        };
        let rest = |next| {
            format!(
                "For the rest, give the query an ORDER BY, and LIMIT {MOST_ROWS} OFFSET {next}."
            )
        };
        PAGE.cut(rows, plain, rest)
    }
}

/// Splits a query into lower-case words without their quotes. SQLite has no escapes in names, so a
/// name cannot be disguised. `)` and `'` count as words, and any other mark becomes `,`.
fn words_of(query: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in query.chars() {
        match letter {
            _ if letter.is_ascii_alphanumeric() || letter == '_' => spaced.push(letter),
            _ if letter.is_whitespace() || "\"`[]".contains(letter) => spaced.push(' '),
            ')' | '\'' => spaced.extend([' ', letter, ' ']),
            _ => spaced += " , ",
        }
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Guesses the kind of each result column from the tables that the query names, because an SQL
/// result has no types. The kind is `None` if two of those tables disagree about a name.
fn kinds_by_name(tables: &[Table], words: &[String]) -> HashMap<String, Option<Kind>> {
    let named: HashSet<&String> = words.iter().collect();
    let mut kinds = HashMap::new();
    let tables = tables.iter().filter(|table| named.contains(&table.id.to_lowercase()));
    for column in tables.flat_map(|table| &table.columns) {
        let kind = kinds.entry(column.id.to_lowercase()).or_insert(Some(column.kind));
        *kind = kind.filter(|kind| *kind == column.kind);
    }
    for (index, pair) in words.windows(2).enumerate() {
        let [before, word] = pair else { continue };
        let is_named_as_itself = before == "as" && words[..index].last() == Some(word);
        if !BEFORE_A_COLUMN.contains(&before.as_str()) && !is_named_as_itself {
            kinds.remove(word);
        }
    }
    kinds
}

fn from_sqlite(kind: Kind, cell: Json) -> Json {
    match (kind, cell) {
        (_, Json::Object(_)) => json!({"error": "SQL cannot show this value; get_records can"}),
        (Kind::Bool, cell) if cell == 0 || cell == 1 => (cell == 1).into(),
        (kind, Json::String(text)) if kind.is_list() => {
            serde_json::from_str::<Vec<Json>>(&text).map_or(text.into(), Json::from)
        }
        (kind, cell) => to_plain(kind, cell),
    }
}

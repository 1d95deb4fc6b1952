//! `pssbot mcp --check`: tries each document, and says what its key would show an assistant.

use std::collections::BTreeSet;

use serde_json::Value as Json;

use super::Config;
use super::document::Document;
use super::refusal::{Refusal, ToolResult};
use super::scope::Permission;
use super::table::Table;
use crate::discord::text::count;
use crate::domain::masking::emails_in;
use crate::error::Result;
use crate::grist::{GristError, RawRow, Selection};
use crate::records::tables::ADDRESS_COLUMNS;

/// This many of each table's newest rows are searched for email addresses.
const ROWS_SEARCHED: usize = 200;

#[derive(Default)]
pub struct Report {
    pub lines: Vec<String>,
    pub has_failures: bool,
}

impl Report {
    fn ok(&mut self, text: impl AsRef<str>) {
        self.lines.push(format!("  ok    {}", text.as_ref()));
    }

    fn warn(&mut self, text: impl AsRef<str>) {
        self.lines.push(format!("  warn  {}", text.as_ref()));
    }

    fn fail(&mut self, text: impl AsRef<str>) {
        self.has_failures = true;
        self.lines.push(format!("  FAIL  {}", text.as_ref()));
    }
}

pub async fn check(config: &Config) -> Result<Report> {
    let mut report = Report::default();
    for (name, document) in Document::all(config)? {
        report.lines.push(name.clone());
        if let Err(Refusal(why)) = check_document(config, &name, &document, &mut report).await {
            report.fail(why);
        }
    }
    let warnings = config.warnings();
    report.lines.extend((!warnings.is_empty()).then(|| "Tokens".into()));
    warnings.iter().for_each(|warning| report.warn(warning));
    Ok(report)
}

async fn check_document(
    config: &Config,
    name: &str,
    document: &Document,
    report: &mut Report,
) -> ToolResult<()> {
    let access = document.grist.get("").await.map_err(for_the_admin)?["access"].take();
    let tables = document.tables().await?;
    let no_sql = match document.grist.sql("SELECT 1").await {
        Err(GristError::Refused { status: 403, .. }) => ", but not by sql_query",
        _ => "",
    };
    report.ok(format!("Its key can read {}{no_sql}.", count(tables.len(), "table")));
    if access == "owners" {
        report.warn("The key is an owner's, so access rules hardly hold it back. Use a restricted account's.");
    }
    let mut with_addresses = BTreeSet::new();
    for table in &tables {
        with_addresses.extend(columns_with_addresses(document, table).await?);
    }
    if !with_addresses.is_empty() {
        let columns = Vec::from_iter(with_addresses).join(", ");
        report.warn(format!(
            "The key can read addresses, in {columns}. What an assistant reads goes to its provider."
        ));
    }
    for token in &config.tokens {
        let has = |permission| token.tables(name, permission).is_some();
        if access == "viewers" && (has(Permission::Write) || has(Permission::Schema)) {
            report.fail(format!(
                "The token {} may make changes, but the key is a viewer's.",
                token.name
            ));
        }
        let grants = token.scope.iter().filter(|grant| grant.document == name);
        for id in BTreeSet::from_iter(grants.filter_map(|grant| grant.tables.as_ref()).flatten()) {
            if !tables.iter().any(|table| table.id == *id) {
                report.fail(format!(
                    "The token {} names the table {id}, which the key does not see.",
                    token.name
                ));
            }
        }
    }
    Ok(())
}

fn for_the_admin(error: GristError) -> Refusal {
    let remedy = match &error {
        GristError::BadKey => "Correct this document's api_key.",
        GristError::Refused { status: 403, .. } => "Share the document with the key's account.",
        GristError::Refused { status: 429, .. }
        | GristError::DailyLimit
        | GristError::Backlogged => {
            return error.into();
        }
        _ => {
            "Check that url is Grist's address with no document in it, such as https://example.getgrist.com, and that doc_id is right."
        }
    };
    Refusal::with_remedy(&error, remedy)
}

/// Returns the columns that hold email addresses. The roster's address columns count even when they
/// are empty.
async fn columns_with_addresses(document: &Document, table: &Table) -> ToolResult<Vec<String>> {
    let selection =
        Selection { sort: Some("-id".into()), limit: Some(ROWS_SEARCHED), ..Selection::default() };
    let ids_with_an_address = |row: RawRow| {
        Vec::from_iter(
            row.fields.into_iter().filter(|(_, cell)| has_an_address(cell)).map(|(id, _)| id),
        )
    };
    let found = document.grist.select(&table.id, &selection, ids_with_an_address).await?.concat();
    let is_declared =
        |id: &str| ADDRESS_COLUMNS.iter().any(|column| column.table == table.id && column.id == id);
    let ids = table.columns.iter().map(|column| &column.id);
    let ids = ids.filter(|id| is_declared(id) || found.contains(id));
    Ok(ids.map(|id| format!("{}.{id}", table.id)).collect())
}

fn has_an_address(cell: &Json) -> bool {
    match cell {
        Json::String(text) => emails_in(text).iter().any(|address| !address.contains('*')),
        Json::Array(items) => items.iter().any(has_an_address),
        _ => false,
    }
}

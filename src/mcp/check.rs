//! `pssbot mcp --check`: tries each document, and says what its key would show an assistant.

use std::collections::BTreeSet;

use serde_json::Value as Json;

use super::Config;
use super::document::Document;
use super::refusal::{Outcome, Refusal};
use super::table::Table;
use crate::domain::masking::emails_in;
use crate::error::Result;
use crate::grist::{RawRow, Selection};
use crate::records::schema::ADDRESS_COLUMNS;

/// Of each table, this many of the newest rows are searched for addresses.
const ROWS_SEARCHED: usize = 200;

#[derive(Default)]
pub struct Report {
    pub lines: Vec<String>,
    pub has_failures: bool,
}

impl Report {
    fn add(&mut self, verdict: &str, text: impl AsRef<str>) {
        self.lines.push(format!("  {verdict:<5} {}", text.as_ref()));
    }

    fn fail(&mut self, text: impl AsRef<str>) {
        self.has_failures = true;
        self.add("FAIL", text);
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
    warnings.iter().for_each(|warning| report.add("warn", warning));
    Ok(report)
}

async fn check_document(
    config: &Config,
    name: &str,
    document: &Document,
    report: &mut Report,
) -> Outcome<()> {
    let is_owners = document.grist.get("").await?["access"] == "owners";
    let tables = document.tables().await?;
    report.add("ok", format!("Its key can read {} tables.", tables.len()));
    if is_owners {
        report.add("warn", "The key is an owner's, so access rules hardly hold it back. Use a restricted account's.");
    }
    let mut with_addresses = BTreeSet::new();
    for table in &tables {
        with_addresses.extend(columns_with_addresses(document, table).await?);
    }
    if !with_addresses.is_empty() {
        let columns = Vec::from_iter(with_addresses).join(", ");
        report.add("warn", format!(
            "The key can read addresses, in {columns}. What an assistant reads goes to its provider."
        ));
    }
    for token in &config.tokens {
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

/// The roster's own, even while they are empty, and whichever others hold one.
async fn columns_with_addresses(document: &Document, table: &Table) -> Outcome<Vec<String>> {
    let selection =
        Selection { sort: Some("-id".into()), limit: Some(ROWS_SEARCHED), ..Selection::default() };
    let holding_one = |row: RawRow| {
        Vec::from_iter(
            row.fields.into_iter().filter(|(_, cell)| has_an_address(cell)).map(|(id, _)| id),
        )
    };
    let found = document.grist.select(&table.id, &selection, holding_one).await?.concat();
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

//! Checking that rows exist. Grist would store a reference to a row that is not there.

use std::collections::{BTreeMap, BTreeSet};

use rmcp::model::JsonObject;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::Context;
use crate::grist::{Client, GristError, Selection};
use crate::mcp::refusal::ToolResult;
use crate::mcp::scope::is_id;
use crate::mcp::table::Kind;

/// More ids than this would not fit in a URL.
const MOST_IDS_IN_A_FILTER: usize = 500;

/// The ids in the cells of one write, each with the words that say which cell holds it.
#[derive(Default)]
pub struct References(BTreeMap<Target, Vec<(i64, String)>>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    Table(String),
    Attachments,
}

#[derive(Default)]
pub struct Findings {
    pub problems: Vec<String>,
    pub warnings: Vec<String>,
}

impl References {
    /// Notes the ids in a reference or attachment cell. `place` describes the cell, for an error.
    pub fn note(&mut self, type_name: &str, cell: &Json, place: impl Fn() -> String) {
        let target = match (Kind::named(type_name), type_name.split_once(':')) {
            (Some(Kind::Ref | Kind::RefList), Some((_, table))) => Target::Table(table.into()),
            (Some(Kind::Attachments), _) => Target::Attachments,
            _ => return,
        };
        // A lone 0 is an empty reference.
        let single = cell.as_i64().filter(|id| *id != 0);
        let listed = cell.as_array().into_iter().flatten().filter_map(Json::as_i64);
        let ids = Vec::from_iter(single.into_iter().chain(listed).map(|id| (id, place())));
        if !ids.is_empty() {
            self.0.entry(target).or_default().extend(ids);
        }
    }

    pub async fn check(self, context: Context<'_>) -> ToolResult<Findings> {
        let grist = &context.document()?.grist;
        let mut findings = Findings::default();
        for (target, references) in self.0 {
            let ids = Vec::from_iter(BTreeSet::from_iter(references.iter().map(|(id, _)| *id)));
            let (found, what) = match &target {
                Target::Attachments => match existing_attachments(grist, &ids).await {
                    // A restricted key cannot run SQL, but Grist checks its attachments itself.
                    Err(GristError::Refused { status: 403, .. }) => continue,
                    found => (found?, "no attachment. Use an id from upload_attachment".into()),
                },
                Target::Table(id) => {
                    let name =
                        if context.may_read(id) { id } else { "the table that it refers to" };
                    match existing_rows(grist, id, &ids).await {
                        Err(GristError::Refused { status: 403, .. }) => {
                            findings.warnings.extend(references.first().map(|(_, place)| format!(
                                "{place} was stored unchecked, as was any reference like it, because this document's key cannot read {name}."
                            )));
                            continue;
                        }
                        Err(GristError::Refused { status: 404, .. }) => {
                            (BTreeSet::new(), "no row, since its table is gone".into())
                        }
                        found => (found?, format!("no row of {name} that this key can see")),
                    }
                }
            };
            let missing = references.iter().filter(|(id, _)| !found.contains(id));
            let problems = missing.map(|(id, place)| format!("{place} has {id}, which is {what}."));
            findings.problems.extend(problems);
        }
        Ok(findings)
    }
}

/// Returns the ids that are rows of the table, as far as the key can see.
pub async fn existing_rows(
    grist: &Client,
    table: &str,
    ids: &[i64],
) -> Result<BTreeSet<i64>, GristError> {
    #[derive(Deserialize)]
    struct Row {
        id: i64,
    }
    let mut found = BTreeSet::new();
    // A column's type may name anything, and the name goes into a URL.
    for ids in ids.chunks(MOST_IDS_IN_A_FILTER).filter(|_| is_id(table)) {
        let filter = JsonObject::from_iter([("id".into(), json!(ids))]);
        let selection = Selection { filter, ..Selection::default() };
        found.extend(grist.select(table, &selection, |row: Row| row.id).await?);
    }
    Ok(found)
}

/// Returns the ids that are attachments. This uses SQL, which fails openly for a restricted key. A
/// plain read would give that key an empty list, as if no attachment existed.
async fn existing_attachments(grist: &Client, ids: &[i64]) -> Result<BTreeSet<i64>, GristError> {
    let ids = Vec::from_iter(ids.iter().map(i64::to_string)).join(",");
    let rows = grist.sql(&format!("SELECT id FROM _grist_Attachments WHERE id IN ({ids})")).await?;
    Ok(rows.iter().filter_map(|row| row.get("id")?.as_i64()).collect())
}

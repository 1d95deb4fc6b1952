//! Adding, changing and deleting rows, each in one write.

use std::collections::{BTreeMap, BTreeSet};

use rmcp::model::JsonObject;
use rmcp::schemars::{self, JsonSchema};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::page::MOST_ROWS;
use super::references::{References, existing_rows};
use super::{Context, Effect, Needs, Tool};
use crate::mcp::cells::to_grist;
use crate::mcp::refusal::{Refusal, ToolResult, refuse};
use crate::mcp::scope::Permission;
use crate::mcp::table::{Column, Table};

const MOST_PROBLEMS_NAMED: usize = 10;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AddRecords {
    /// Up to 1000 rows, each with its cells by column id, such as {"name": "Ada", "joined": "2026-06-14"}.
    records: Vec<JsonObject>,
}

#[derive(Serialize, JsonSchema)]
pub struct Added {
    /// In the order of `records`.
    inserted_ids: Vec<i64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Tool for AddRecords {
    const NAME: &str = "add_records";
    const DESCRIPTION: &str = "Add rows to a table: all of them, or none. Dates are ISO 8601, a \
        reference is a row id, and lists are arrays. Send long ids, such as Discord's, as strings. \
        A column that a row leaves out gets its default. Calling it twice adds the rows twice.";
    const NEEDS: Needs = Needs::Table(Permission::Write);
    const EFFECT: Effect = Effect::Adds;
    type Answer = Added;

    fn rows_in(answer: &Added) -> usize {
        answer.inserted_ids.len()
    }

    async fn run(self, context: Context<'_>) -> ToolResult<Added> {
        check_count("records", self.records.len())?;
        let table = context.table().await?;
        let EncodedRows { rows, warnings } =
            EncodedRows::of(context, &table, self.records, |id| match id {
                None => Ok(None),
                Some(_) => Err("has an `id`. Leave that out of a new row, or use update_records"),
            })
            .await?;
        let results = context.document()?.apply(&bulk("BulkAddRecord", &table, &rows)).await?;
        let ids = results.iter().filter_map(Json::as_array).flatten().filter_map(Json::as_i64);
        Ok(Added { inserted_ids: ids.collect(), warnings })
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpdateRecords {
    /// Up to 1000 rows, each with its `id` and only the cells to change, such as {"id": 7, "name": "Ada"}.
    records: Vec<JsonObject>,
}

#[derive(Serialize, JsonSchema)]
pub struct Updated {
    updated_ids: Vec<i64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Tool for UpdateRecords {
    const NAME: &str = "update_records";
    const DESCRIPTION: &str = "Overwrite cells of existing rows: all of them, or none. Values are as \
        in add_records, and null empties a cell. A list replaces the whole list, so to add an \
        attachment, send the ids that the cell has as well. Grist reuses the id of a deleted row, \
        so take ids from a fresh read.";
    const NEEDS: Needs = Needs::Table(Permission::Write);
    const EFFECT: Effect = Effect::Overwrites;
    type Answer = Updated;

    fn rows_in(answer: &Updated) -> usize {
        answer.updated_ids.len()
    }

    async fn run(self, context: Context<'_>) -> ToolResult<Updated> {
        check_count("records", self.records.len())?;
        let table = context.table().await?;
        let EncodedRows { rows, warnings } = EncodedRows::of(context, &table, self.records, |id| {
            id.and_then(|id| id.as_i64()).map(Some).ok_or("needs the row's `id`, as a number")
        })
        .await?;
        if let Some(index) = rows.iter().position(|row| row.cells.is_empty()) {
            refuse!("Nothing was stored. records[{index}] has no cell to change.");
        }
        let ids = Vec::from_iter(rows.iter().filter_map(|row| row.id));
        check_ids(context, &ids).await?;
        context.document()?.apply(&bulk("BulkUpdateRecord", &table, &rows)).await?;
        Ok(Updated { updated_ids: ids, warnings })
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeleteRecords {
    /// Up to 1000 row ids.
    record_ids: Vec<i64>,
}

#[derive(Serialize, JsonSchema)]
pub struct Deleted {
    deleted_ids: Vec<i64>,
}

impl Tool for DeleteRecords {
    const NAME: &str = "delete_records";
    const DESCRIPTION: &str = "Delete rows: all of them, or none. References to them become empty. \
        Grist reuses the id of a deleted row, so take ids from a fresh read.";
    const NEEDS: Needs = Needs::Table(Permission::Write);
    const EFFECT: Effect = Effect::Overwrites;
    type Answer = Deleted;

    fn rows_in(answer: &Deleted) -> usize {
        answer.deleted_ids.len()
    }

    async fn run(self, context: Context<'_>) -> ToolResult<Deleted> {
        let ids = self.record_ids;
        check_count("record_ids", ids.len())?;
        let table = context.table().await?;
        check_ids(context, &ids).await?;
        context.document()?.apply(&[json!(["BulkRemoveRecord", table.id, ids])]).await?;
        Ok(Deleted { deleted_ids: ids })
    }
}

fn check_count(name: &str, count: usize) -> ToolResult<()> {
    if !(1..=MOST_ROWS).contains(&count) {
        refuse!(
            "Nothing was stored. `{name}` has {count} items; send from 1 to {MOST_ROWS} at once."
        );
    }
    Ok(())
}

/// Grist would report the deletion of a row that is not there as done.
async fn check_ids(context: Context<'_>, ids: &[i64]) -> ToolResult<()> {
    let mut named = BTreeSet::new();
    if let Some(id) = ids.iter().find(|id| !named.insert(**id)) {
        refuse!("Nothing was stored. Row {id} is named twice; name each once.");
    }
    let found = existing_rows(&context.document()?.grist, context.table_id, ids).await?;
    let missing = &named - &found;
    if !missing.is_empty() {
        let some = Vec::from_iter(missing.iter().take(MOST_PROBLEMS_NAMED).map(i64::to_string));
        refuse!(
            "Nothing was stored. {} lacks {} of these rows, such as: {}. Leave them out.",
            context.table_id,
            missing.len(),
            some.join(", ")
        );
    }
    Ok(())
}

struct Row {
    id: Option<i64>,
    cells: JsonObject,
}

/// Rows as Grist stores them.
struct EncodedRows {
    rows: Vec<Row>,
    warnings: Vec<String>,
}

impl EncodedRows {
    /// `check_id` is given each record's `id`, if it has one.
    async fn of(
        context: Context<'_>,
        table: &Table,
        records: Vec<JsonObject>,
        check_id: impl Fn(Option<Json>) -> Result<Option<i64>, &'static str>,
    ) -> ToolResult<Self> {
        let mut rows = Vec::new();
        let mut problems = Vec::new();
        let mut unknown_columns = BTreeSet::new();
        let mut warnings = BTreeSet::new();
        let mut references = References::default();
        for (index, mut record) in records.into_iter().enumerate() {
            let id = check_id(record.remove("id").filter(|id| !id.is_null()));
            problems.extend(id.err().map(|why| format!("records[{index}] {why}.")));
            // Accept cells nested under `fields`, as in Grist's own API. No real cell is an object.
            if let Some(Json::Object(nested)) = record.get("fields").cloned() {
                record.remove("fields");
                record.extend(nested);
            }
            for (id, value) in &mut record {
                let column = match table.column(id) {
                    Ok(column) => column,
                    Err(Refusal(why)) => {
                        unknown_columns.insert(why);
                        continue;
                    }
                };
                let place = || format!("records[{index}].{id}");
                match encode(column, value, &mut warnings) {
                    Ok(cell) => {
                        references.note(&column.type_name, &cell, place);
                        *value = cell;
                    }
                    Err(why) => problems.push(format!("{} {why}.", place())),
                }
            }
            rows.push(Row { id: id.unwrap_or_default(), cells: record });
        }
        let findings = references.check(context).await?;
        problems.splice(..0, unknown_columns);
        problems.extend(findings.problems);
        if !problems.is_empty() {
            let more = problems.len().saturating_sub(MOST_PROBLEMS_NAMED);
            problems.truncate(MOST_PROBLEMS_NAMED);
            problems.extend((more > 0).then(|| format!("There are {more} more.")));
            refuse!("Nothing was stored.\n{}", problems.join("\n"));
        }
        let warnings = findings.warnings.into_iter().chain(warnings);
        Ok(Self { rows, warnings: warnings.take(MOST_PROBLEMS_NAMED).collect() })
    }
}

fn encode(column: &Column, value: &Json, warnings: &mut BTreeSet<String>) -> Result<Json, String> {
    if column.is_computed {
        return Err("is computed by a formula, so leave it out".into());
    }
    let cell = to_grist(column.kind, value)?;
    let items = cell.as_array().map_or(std::slice::from_ref(&cell), |list| &list[1..]);
    for item in items.iter().filter_map(Json::as_str) {
        if column.is_a_choice(item)? {
            continue;
        }
        warnings
            .insert(format!("“{item}” was stored, but is not among the choices of {}.", column.id));
    }
    Ok(cell)
}

/// Groups rows into bulk actions. Only rows with the same columns share an action, because a filler
/// value for a missing column would override that column's default.
fn bulk(action: &str, table: &Table, rows: &[Row]) -> Vec<Json> {
    let as_action = |rows: &[Row]| {
        let mut columns: BTreeMap<&str, Vec<&Json>> = BTreeMap::new();
        for (id, cell) in rows.iter().flat_map(|row| &row.cells) {
            columns.entry(id).or_default().push(cell);
        }
        json!([action, table.id, Vec::from_iter(rows.iter().map(|row| row.id)), columns])
    };
    rows.chunk_by(|left, right| left.cells.keys().eq(right.cells.keys())).map(as_action).collect()
}

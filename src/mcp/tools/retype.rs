//! Converting a column's values when its type changes.
//!
//! Grist's own conversion turns a date into its seconds, and takes digits from a long id.

use serde_json::{Value as Json, json};

use super::Context;
use super::references::References;
use crate::grist::{RawRow, Selection};
use crate::mcp::cells::{is_empty, list_in, to_grist, to_plain};
use crate::mcp::refusal::{ToolResult, refuse};
use crate::mcp::table::{Column, Kind};

/// The action that rewrites every cell, if any needs it.
pub async fn conversion(
    context: Context<'_>,
    column: &Column,
    type_name: &str,
) -> ToolResult<Option<Json>> {
    let new = Kind::named(type_name).unwrap_or(Kind::Any);
    let is_text = |kind| matches!(kind, Kind::Text | Kind::Choice);
    if column.type_name == type_name || (is_text(column.kind) && is_text(new)) {
        return Ok(None);
    }
    let new_target = type_name.split_once(':').map(|(_, target)| target);
    let changes_target = matches!(new, Kind::Ref | Kind::RefList)
        && column.target().is_some_and(|target| Some(target) != new_target);
    let plain = |mut row: RawRow| {
        (row.id, to_plain(column.kind, row.fields.remove(&column.id).unwrap_or_default()))
    };
    let grist = &context.document()?.grist;
    let mut ids = Vec::new();
    let mut cells = Vec::new();
    let mut references = References::default();
    for (id, value) in grist.select(context.table_id, &Selection::default(), plain).await? {
        let cell = match changes_target && !is_empty(&value) {
            true => Err("would make it point at an unrelated row of another table"),
            false => converted(value, column.kind, new),
        };
        match cell {
            Ok(cell) => {
                references.note(type_name, &cell, || format!("The cell in row {id}"));
                cells.push(cell);
            }
            Err(why) => refuse!(
                "Nothing was changed. The value in row {id} does not fit: {type_name} {why}. Correct such cells first, or add a new column."
            ),
        }
        ids.push(id);
    }
    if let Some(problem) = references.check(context).await?.problems.first() {
        refuse!("Nothing was changed. {problem} Correct such cells first, or add a new column.");
    }
    let action = json!(["BulkUpdateRecord", context.table_id, ids, {&column.id: cells}]);
    Ok((!ids.is_empty()).then_some(action))
}

fn converted(value: Json, old: Kind, new: Kind) -> Result<Json, &'static str> {
    let value = match (old, new, value) {
        (_, _, value) if is_empty(&value) => Json::Null,
        (_, Kind::RefList | Kind::Attachments, value) if value == 0 => Json::Null,
        (Kind::DateTime(_), Kind::Date, Json::String(time)) => {
            time.split('T').next().filter(|day| day.len() == 10).unwrap_or(&time).into()
        }
        (_, Kind::Text | Kind::Choice, Json::Bool(yes)) => yes.to_string().into(),
        (_, Kind::Text, Json::Array(items)) => joined(&items).into(),
        (Kind::Text, Kind::ChoiceList, Json::String(text)) => split(&text).into(),
        (_, Kind::Choice, Json::Array(items)) => match items.as_slice() {
            [only] => as_text(only).into(),
            _ => return Err("takes one value, and this is a list of several"),
        },
        (_, _, value) => value,
    };
    // 0 and false are the defaults of number and toggle columns, so they may count as empty.
    let is_unfilled = value == 0 || value == false;
    to_grist(new, &value)
        .or_else(|why| if is_unfilled { to_grist(new, &Json::Null) } else { Err(why) })
}

fn as_text(item: &Json) -> String {
    item.as_str().map_or(item.to_string(), String::from)
}

/// Joins the items with commas, or writes them as JSON if [`split`] would not give them back.
fn joined(items: &[Json]) -> String {
    let items = Vec::from_iter(items.iter().map(as_text));
    let with_commas = items.join(", ");
    if split(&with_commas) == items { with_commas } else { json!(items).to_string() }
}

fn split(text: &str) -> Vec<Json> {
    let parts = text.split(',').map(str::trim).filter(|part| !part.is_empty());
    list_in(text).unwrap_or_else(|| parts.map(Json::from).collect())
}

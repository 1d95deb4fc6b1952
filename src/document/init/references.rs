//! Making references show a name instead of a row number.
//!
//! This needs the ids that Grist gives to new columns, so it runs after the `/apply` that adds
//! them.

use serde_json::{Value as Json, json};

use super::additions::{every_column, target_of};
use super::document::{Document, reference};
use crate::records::tables::Column;

/// The actions for each reference that we added and that still shows row numbers.
pub fn actions(document: &Document) -> Vec<Json> {
    every_column().filter_map(|column| show_name(document, column)).flatten().collect()
}

fn show_name(document: &Document, ours: &Column) -> Option<[Json; 2]> {
    let layout = &document.layout;
    let shown = layout.column(target_of(ours)?.shown_column()?)?;
    let column = layout.column(ours)?;
    let is_unfinished = reference(document.added_by_us(ours)?, "visibleCol") == 0;
    let table = layout.map.table(ours.table);
    is_unfinished.then(|| {
        [
            json!(["ModifyColumn", table, column.id, {"visibleCol": shown.col_ref}]),
            json!([
                "SetDisplayFormula",
                table,
                null,
                column.col_ref,
                format!("${}.{}", column.id, shown.id)
            ]),
        ]
    })
}

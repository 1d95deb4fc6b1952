//! Finding a column of ours that is empty, or would be added empty, while one of the chapter's own
//! columns holds its values.

use super::Finding;
use crate::grist::{Cell, Client, ColumnInfo, Filter, GristError, RawRow};
use crate::records::PUBLISHED_WARNING;
use crate::records::fit::has_usable_type;
use crate::records::layout::Layout;
use crate::records::tables::*;

/// An empty cell in these columns means something, such as "TBD", "unprocessed" or "no dues paid".
const MEANINGFUL_WHEN_EMPTY: &[Column] = &[
    person::ACCOUNT,
    status_action::PERSON,
    status_action::STATUS,
    status_action::EFFECTIVE,
    screener::PERSON,
    event::STARTS,
    event::ATTENDEES,
    rsvp::EVENT,
    rsvp::PERSON,
    rsvp::STATUS,
    donation::PERSON,
    donation::AMOUNT,
    donation::PAID,
    donation::EFFECTIVE,
    session::STARTS,
];
/// With this many events, it is unlikely that none has a date.
const SEVERAL_EVENTS: usize = 3;

/// Returns the chapter's own columns that may hold what belongs in `ours`. There are none if the
/// schema map names `ours`, because the admin has then already decided.
fn candidates<'a>(layout: &'a Layout, ours: &Column) -> Vec<&'a ColumnInfo> {
    let is_mapped = layout.map.columns.get(ours.table).is_some_and(|it| it.contains_key(ours.id));
    if is_mapped || !MEANINGFUL_WHEN_EMPTY.contains(ours) {
        return Vec::new();
    }
    let is_of_its_kind = |theirs: &&ColumnInfo| {
        !theirs.is_formula
            && !matches!(theirs.base_kind(), "Any" | "Text")
            && has_usable_type(ours, theirs, &layout.map)
    };
    let mut candidates: Vec<_> = layout.own_columns(ours.table).filter(is_of_its_kind).collect();
    // Grist lists columns in no fixed order.
    candidates.sort_by_key(|theirs| theirs.col_ref);
    candidates
}

/// Returns the question that `grist init` must ask before it adds `ours`, if there is one.
pub fn question(layout: &Layout, ours: &Column) -> Option<String> {
    let candidates = candidates(layout, ours);
    let first = &candidates.first()?.id;
    let names: Vec<String> = candidates.iter().map(|it| format!("`{}`", it.id)).collect();
    let Column { table, id, .. } = ours;
    Some(format!(
        "- {table}.{id} would be added empty. Is {} meant? {}Under [columns.{table}], write\n    \
         {id} = \"{first}\"  to use the existing column (or name the right one), or\n    {id} = \"{id}\"  to add the empty column anyway.",
        names.join(" or "),
        if ours.declared().is_published { PUBLISHED_WARNING } else { "" },
    ))
}

/// Returns `doctor`'s warnings about columns that seem wrongly empty. A table is read only if one
/// of its columns is in doubt.
pub async fn empty_columns(grist: &Client, layout: &Layout) -> Result<Vec<Finding>, GristError> {
    let mut findings = Vec::new();
    for ours in MEANINGFUL_WHEN_EMPTY {
        let Some(used) = layout.column(ours) else { continue };
        let candidates = candidates(layout, ours);
        if candidates.is_empty() && !ours.is(&event::STARTS) {
            continue;
        }
        let mut rows = grist.rows(layout.map.table(ours.table), &Filter::new(), |row| row).await?;
        let all = rows.len();
        rows.retain(|row| !is_filled(row, used));
        let fills_most = |spare: &&&ColumnInfo| {
            rows.iter().filter(|row| is_filled(row, spare)).count() * 2 > all
        };
        let meant = match candidates.iter().find(fills_most) {
            Some(spare) => spare.id.as_str(),
            None if ours.is(&event::STARTS) && rows.len() == all && all >= SEVERAL_EVENTS => "…",
            None => continue,
        };
        findings.push(Finding::warning(
            format!(
                "{} is empty in {} of {all} rows. That affects {}.",
                layout.name_of(ours),
                rows.len(),
                ours.needed_by
            ),
            format!(
                "If another column holds those values, put `{} = \"{meant}\"` under `[columns.{}]` \
                 in the schema map (PSSBOT_SCHEMA_MAP).",
                ours.id, ours.table
            ),
        ));
    }
    Ok(findings)
}

fn is_filled(row: &RawRow, column: &ColumnInfo) -> bool {
    match row.cell(&column.id) {
        Cell::Number(number) => number != 0.0,
        Cell::Text(text) => !text.is_empty(),
        _ => row.fields.get(&column.id).is_some_and(|cell| !cell.is_null()),
    }
}

//! The actions that add tables and columns.

use chrono_tz::Tz;
use serde_json::{Value as Json, json};

use super::additions::{Additions, target_of};
use super::formula;
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{Column, Formula, Kind, donation};

/// A trigger formula that begins with this runs at every change to its row, but keeps any value
/// that the cell already has.
const KEEPS_ITS_VALUE: &str = "value or ";
const ON_EVERY_UPDATE: u8 = 2;

/// Returns the actions that set an empty document's time zone and build the whole schema in it.
pub fn schema_actions(map: &SchemaMap, zone: Tz) -> Vec<Json> {
    let empty = Layout::new(map.clone(), Vec::new());
    std::iter::once(set_zone(zone)).chain(actions(&Additions::everything(), &empty, zone)).collect()
}

pub fn set_zone(zone: Tz) -> Json {
    json!(["UpdateRecord", "_grist_DocInfo", 1, {"timezone": zone.name()}])
}

pub fn actions(additions: &Additions, layout: &Layout, zone: Tz) -> Vec<Json> {
    let map = &layout.map;
    let mut actions = Vec::new();
    let mut amendments = Vec::new();
    let modify = |column: &Column, fields: Json| {
        json!(["ModifyColumn", map.table(column.table), map.column(column), fields])
    };
    for (index, table) in additions.tables.iter().enumerate() {
        let still_to_come = &additions.tables[index + 1..];
        let columns = additions.columns_of(table.id).map(|column| {
            let mut fields = definition(column, layout, zone);
            fields["id"] = json!(map.column(column));
            // The target table does not exist yet, so the column gets its type afterwards.
            if target_of(column)
                .is_some_and(|target| still_to_come.iter().any(|t| t.id == target.id))
            {
                let kind = std::mem::replace(&mut fields["type"], json!("Any"));
                amendments.push(modify(column, json!({"type": kind})));
            }
            fields
        });
        actions.push(json!(["AddTable", map.table(table.id), columns.collect::<Vec<_>>()]));
    }
    for column in &additions.columns {
        if !additions.adds_table(column.table) {
            let table = map.table(column.table);
            let id = map.column(column);
            let mut fields = definition(column, layout, zone);
            // Existing rows need UUIDs too. So add a formula column and then turn it into data,
            // which keeps the computed values.
            if column.formula == Formula::Initial("UUID()") {
                fields["isFormula"] = json!(true);
                amendments.push(modify(column, json!({"isFormula": false})));
            }
            if let Some(first_value) =
                formula::adapted(column, layout).strip_prefix(KEEPS_ITS_VALUE)
            {
                let trigger = std::mem::replace(&mut fields["formula"], json!(first_value));
                fields["isFormula"] = json!(true);
                amendments.push(modify(column, json!({"isFormula": false, "formula": trigger})));
            }
            actions.push(json!(["AddVisibleColumn", table, id, fields]));
        }
        // `AddTable` does not take these fields, so they are set afterwards. The label is untied
        // from the id, because Grist would otherwise rename the column.
        let mut rest = json!({"description": column.about, "label": column.label(), "untieColIdFromLabel": true});
        if matches!(column.formula, Formula::Initial(it) if it.starts_with(KEEPS_ITS_VALUE)) {
            rest["recalcWhen"] = json!(ON_EVERY_UPDATE);
        }
        amendments.push(modify(column, rest));
    }
    actions.append(&mut amendments);
    actions
}

fn definition(column: &Column, layout: &Layout, zone: Tz) -> Json {
    json!({
        "type": type_in_grist(column, &layout.map, zone),
        "isFormula": matches!(column.formula, Formula::Computed(_)),
        "formula": formula::adapted(column, layout),
        "widgetOptions": widget_options(column).to_string(),
    })
}

pub fn widget_options(column: &Column) -> Json {
    match column.kind {
        _ if column.is(&donation::MONTH) => {
            json!({"dateFormat": "MMM YYYY", "isCustomDateFormat": true})
        }

        Kind::Choice(choices) | Kind::ChoiceList(choices) => json!({"choices": choices}),
        _ => json!({}),
    }
}

/// Whether the column is a formula whose list can hold any words. It gets the type Any, because a
/// Choice List would mark each word as invalid.
pub fn is_open_list(column: &Column) -> bool {
    column.kind == Kind::ChoiceList(&[])
}

pub fn type_in_grist(column: &Column, map: &SchemaMap, zone: Tz) -> String {
    if is_open_list(column) { "Any".into() } else { column_type(column.kind, map, zone) }
}

pub fn column_type(kind: Kind, map: &SchemaMap, zone: Tz) -> String {
    match kind {
        Kind::Ref(target) | Kind::RefList(target) if kind != Kind::ATTACHMENTS => {
            format!("{}:{}", kind.base(), map.table(target))
        }
        Kind::DateTime => format!("{}:{zone}", kind.base()),
        _ => kind.base().into(),
    }
}

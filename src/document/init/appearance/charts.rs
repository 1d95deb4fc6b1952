//! The dashboard's axes.

use serde_json::{Value as Json, json};

use super::{Changes, Pages};
use crate::document::init::document::{Document, reference, text};
use crate::document::init::pages::SECTIONS;
use crate::document::init::pages::dashboard::{CHARTS, COUNT};
use crate::grist::TableInfo;
use crate::records::tables::{Column, person};

/// The summary table that Grist keeps for one grouping.
fn summary_by<'a>(document: &'a Document, group_by: &Column) -> Option<&'a TableInfo> {
    let map = &document.layout.map;
    let id = format!("{}_summary_{}", map.table(group_by.table), map.column(group_by));
    document.layout.tables.iter().find(|table| table.id == id)
}

/// Labels the charts' axes. An axis shows the heading of a summary table's column. The grouping
/// column takes its heading from the source table, but the summed column does not.
pub fn label_axes(document: &Document, changes: &mut Changes) {
    let mut actions = Vec::new();
    for chart in &CHARTS {
        let Some(summary) = summary_by(document, &chart.group_by) else { continue };
        let measure = chart.sum.as_ref().map_or(COUNT, |sum| document.layout.map.column(sum));
        if summary.column(measure).is_some_and(|column| column.label == column.id) {
            let fields = json!({"label": chart.axis, "untieColIdFromLabel": true});
            actions.push(json!(["ModifyColumn", summary.id, measure, fields]));
        }
    }
    changes.add("Name the charts' axes.", actions);
}

pub fn order_pipeline(document: &Document, pages: &Pages, changes: &mut Changes) {
    let Some(summary) = summary_by(document, &person::STATUS) else { return };
    let Some(status) = summary.column(document.layout.map.column(&person::STATUS)) else { return };
    let alphabetical = json!([status.col_ref]).to_string();
    // Flat bars are drawn from the bottom up, so the first step comes last.
    let by_step = json!([format!("-{}:orderByChoice", status.col_ref)]).to_string();
    let charts = pages.sections.iter().filter(|section| {
        reference(section, "tableRef") == summary.table_ref
            && text(section, "parentKey") == "chart"
            && text(section, "sortColRefs") == alphabetical
    });
    let sort = |id: i64| json!(["UpdateRecord", SECTIONS, id, {"sortColRefs": by_step}]);
    let actions: Vec<Json> = charts.map(|section| sort(section.id)).collect();
    changes.add("Put the intake pipeline in the order of its steps.", actions);
}

//! The dashboard: bar charts over summary tables.

use serde_json::{Value as Json, json};

use super::builder::Builder;
use super::{FIELDS, SECTIONS};
use crate::document::init::document::reference;
use crate::records::tables::{Column, donation, event, person};

pub const NAME: &str = "Dashboard";

/// The column in which a summary table counts each group's rows.
pub const COUNT: &str = "count";
const GROUP: &str = "group";

pub struct Chart {
    title: &'static str,
    pub group_by: Column,
    /// The column that the bars add up. If this is `None`, the bars count rows.
    pub sum: Option<Column>,
    /// What the bars measure, in a word or two.
    pub axis: &'static str,
    /// `h` lays the bars flat, which leaves room for long labels.
    orientation: &'static str,
}

pub const CHARTS: [Chart; 3] = [
    Chart {
        title: "Intake pipeline",
        group_by: person::STATUS,
        sum: None,
        axis: "People",
        orientation: "h",
    },
    Chart {
        title: "Attendance by region",
        group_by: event::REGION,
        sum: Some(event::ATTENDANCE),
        axis: "Attendees",
        orientation: "v",
    },
    Chart {
        title: "Donations by month",
        group_by: donation::MONTH,
        sum: Some(donation::KEPT),
        axis: "Amount, less refunds",
        orientation: "v",
    },
];

/// Adds the page, with a bare widget and a summary table for each chart.
pub fn create(builder: &mut Builder) {
    let view = builder.page(NAME);
    for Chart { group_by, .. } in &CHARTS {
        let table = builder.table_ref(group_by.table);
        let column = builder.column_ref(group_by);
        builder.actions.push(json!(["CreateViewSection", table, view, "chart", [column], null]));
    }
}

/// Gives each widget from [`create`] its title, its axes and its place on the page.
pub fn arrange(builder: &mut Builder) -> Option<i64> {
    let view = builder.view_named(NAME)?;
    let charts: Vec<Json> = (CHARTS.iter())
        .filter_map(|chart| Some(json!({"leaf": configure(builder, view, chart)?})))
        .collect();
    if let Some((last, others)) = charts.split_last() {
        builder.arrange(view, &[json!({"children": others}), last.clone()]);
    }
    Some(view)
}

fn configure(builder: &mut Builder, view: i64, chart: &Chart) -> Option<i64> {
    let layout = &builder.layout;
    let group_by = layout.map.column(&chart.group_by);
    let measure = chart.sum.as_ref().map_or(COUNT, |sum| layout.map.column(sum));
    let mut on_page = builder.sections.iter().filter(|row| reference(row, "parentId") == view);
    let (section, summary, axes) = on_page.find_map(|row| {
        let summary = layout.tables.iter().find(|it| it.table_ref == reference(row, "tableRef"))?;
        Some((
            row.id,
            summary,
            [summary.column(group_by)?.col_ref, summary.column(measure)?.col_ref],
        ))
    })?;
    // Grist has added a series for every numeric column. Remove them all, and add our own below.
    let unwanted = builder.fields.iter().filter(|field| reference(field, "parentId") == section);
    builder.actions.extend(unwanted.map(|field| json!(["RemoveRecord", FIELDS, field.id])));
    // Remove unused summary columns. While they exist, Grist will not give their names to new
    // columns of the source table.
    let unused = summary
        .columns
        .iter()
        .filter(|column| ![group_by, measure, COUNT, GROUP].contains(&column.id.as_str()));
    builder.actions.extend(unused.map(|column| json!(["RemoveColumn", summary.id, column.id])));
    for axis in axes {
        builder.field(section, axis, json!({}));
    }
    let settings = json!({
        "title": chart.title,
        "chartType": "bar",
        "options": json!({"orientation": chart.orientation}).to_string(),
        "sortColRefs": json!([axes[0]]).to_string(),
    });
    builder.update(SECTIONS, section, settings);
    Some(section)
}

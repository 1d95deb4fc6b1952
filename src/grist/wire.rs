//! The shapes of Grist's replies.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value as Json;

use super::Cell;

/// One row as `GET /records` sends it.
#[derive(Debug, Clone, Deserialize)]
pub struct RawRow {
    pub id: i64,
    #[serde(default)]
    pub fields: HashMap<String, Json>,
    /// The columns whose formula failed in this row.
    #[serde(default)]
    pub errors: HashMap<String, Json>,
}

impl RawRow {
    /// A column that is denied, absent or failed reads as [`Cell::Unknown`].
    pub fn cell(&self, column: &str) -> Cell {
        match self.fields.get(column) {
            Some(json) if !self.errors.contains_key(column) => Cell::decode(json),
            _ => Cell::Unknown,
        }
    }
}

/// The reply to `POST /apply`.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Applied {
    /// The result of each action. For an added row, that is the row's id.
    pub ret_values: Vec<Json>,
}

/// A table, with the columns that the caller may read.
#[derive(Debug, Clone)]
pub struct TableInfo {
    pub id: String,
    pub table_ref: i64,
    pub columns: Vec<ColumnInfo>,
}

/// A column as the document describes it.
#[derive(Debug, Clone)]
pub struct ColumnInfo {
    pub id: String,
    pub col_ref: i64,
    pub label: String,
    /// Such as `Text`, `Ref:People` or `DateTime:UTC`.
    pub kind: String,
    /// Whether the column is computed. A trigger formula, which only fills new rows, does not
    /// count.
    pub is_formula: bool,
    pub choices: Vec<String>,
}

impl TableInfo {
    pub(super) fn parse(table: &Json) -> Option<Self> {
        let columns = table["columns"].as_array().into_iter().flatten();
        Some(Self {
            id: table["id"].as_str().filter(|id| !id.is_empty())?.into(),
            table_ref: table["fields"]["tableRef"].as_i64().unwrap_or_default(),
            columns: columns.filter_map(ColumnInfo::parse).collect(),
        })
    }

    pub fn column(&self, id: &str) -> Option<&ColumnInfo> {
        self.columns.iter().find(|column| column.id == id)
    }
}

impl ColumnInfo {
    fn parse(column: &Json) -> Option<Self> {
        let fields = &column["fields"];
        let text = |name: &str| fields[name].as_str().unwrap_or_default();
        let options: Json = serde_json::from_str(text("widgetOptions")).unwrap_or_default();
        let choices = options["choices"].as_array().into_iter().flatten();
        Some(Self {
            id: column["id"].as_str().filter(|id| !id.is_empty())?.into(),
            col_ref: fields["colRef"].as_i64().unwrap_or_default(),
            label: text("label").into(),
            kind: text("type").into(),
            // Grist keeps an empty column as a formula column with no formula.
            is_formula: fields["isFormula"] == true && !text("formula").is_empty(),
            choices: choices.filter_map(|choice| Some(choice.as_str()?.into())).collect(),
        })
    }

    /// The type without its table or time zone.
    pub fn base_kind(&self) -> &str {
        self.kind.split_once(':').map_or(&self.kind, |(base, _)| base)
    }
}

/// The state of the document after one action. Each action's number is one higher than the last.
#[derive(Debug, Clone, Default, Deserialize)]
pub(crate) struct State {
    #[serde(alias = "n", rename = "actionNum")]
    pub number: u64,
    #[serde(alias = "h", rename = "actionHash")]
    pub hash: String,
}

/// The details of a column that [`ColumnInfo`] leaves out.
#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnDetails {
    /// The text of its formula or its trigger formula. It is empty if the column has neither.
    pub formula: Arc<str>,
    /// Whether its trigger formula also runs when the row is changed.
    pub follows_updates: bool,
    /// For a reference, the `col_ref` of the column that it shows; 0 if it shows row ids.
    pub shown_column: i64,
}

impl ColumnDetails {
    pub(super) fn parse(column: &Json) -> Option<(i64, Self)> {
        const ON_EVERY_UPDATE: i64 = 2;
        let fields = &column["fields"];
        let formula = fields["formula"].as_str().unwrap_or_default();
        let follows = fields["recalcWhen"] == ON_EVERY_UPDATE || fields["recalcDeps"].is_array();
        let details = Self {
            formula: formula.into(),
            follows_updates: !formula.is_empty() && follows,
            shown_column: fields["visibleCol"].as_i64().unwrap_or_default(),
        };
        Some((fields["colRef"].as_i64()?, details))
    }
}

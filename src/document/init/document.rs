//! The document as its owner sees it.

use serde_json::Value as Json;

use super::rules::{self, RuleBook};
use crate::grist::{Client, Filter, GristError, RawRow};
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::Column;

pub const DOCUMENT_INFO: &str = "_grist_DocInfo";
pub const COLUMNS: &str = "_grist_Tables_column";

/// The table that Grist puts in every new document.
pub const STARTER_TABLE: &str = "Table1";
/// A column is known as ours by its description. These are the ones that a release gave and that
/// have since been reworded, one on each line.
const FORMER_DESCRIPTIONS: &str = include_str!("former_descriptions.txt");
const STARTER_COLUMNS: [&str; 3] = ["A", "B", "C"];

/// Who built the document, which decides how much we may do to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The document is still as Grist created it.
    New,
    /// An earlier run of `grist init` built the document.
    Ours,
    /// The chapter built the document itself.
    Theirs,
}

/// Everything that the plan depends on.
pub struct Document {
    pub origin: Origin,
    pub layout: Layout,
    /// The rows of `_grist_Tables_column`, for what `Layout` leaves out.
    pub columns: Vec<RawRow>,
    pub rules: RuleBook,
    /// The reply to `GET /access`.
    pub members: Json,
    pub webhooks: Vec<Json>,
    /// Whether the document is new and nothing was typed into its starter table.
    pub is_blank: bool,
}

impl Document {
    pub async fn read(client: &Client, map: SchemaMap) -> Result<Self, GristError> {
        // Only an owner may list webhooks, so this call fails early for any other key. The later
        // calls would show such a key a part of the document as if it were all.
        let webhooks = client.get("webhooks").await?;
        let (layout, columns, resources, rules, members) = tokio::try_join!(
            Layout::fetch(client, map),
            metadata(client, COLUMNS),
            metadata(client, rules::RESOURCES),
            metadata(client, rules::RULES),
            client.get("access"),
        )?;
        let tables = &layout.tables;
        let rules = RuleBook::new(&resources, &rules);
        let only_the_starter = tables.iter().all(|table| {
            table.id == STARTER_TABLE
                && table.columns.iter().all(|column| STARTER_COLUMNS.contains(&column.id.as_str()))
        });
        let origin = if rules.is_ours() {
            Origin::Ours
        } else if only_the_starter && rules.is_empty() {
            Origin::New
        } else {
            Origin::Theirs
        };
        let is_blank = origin == Origin::New
            && (tables.is_empty() || !has_rows(client, STARTER_TABLE).await?);
        Ok(Self {
            origin,
            layout,
            columns,
            rules,
            members,
            webhooks: webhooks["webhooks"].as_array().cloned().unwrap_or_default(),
            is_blank,
        })
    }

    /// Returns the row of `_grist_Tables_column` that describes one of our columns.
    pub fn metadata_of(&self, ours: &Column) -> Option<&RawRow> {
        let col_ref = self.layout.column(ours)?.col_ref;
        self.columns.iter().find(|row| row.id == col_ref)
    }

    /// Like [`Self::metadata_of`], but only if the column's description shows that we added it.
    pub fn added_by_us(&self, ours: &Column) -> Option<&RawRow> {
        self.metadata_of(ours).filter(|row| {
            let description = text(row, "description");
            description == ours.about || FORMER_DESCRIPTIONS.lines().any(|it| it == description)
        })
    }
}

/// Every row of one of Grist's own tables.
pub async fn metadata(client: &Client, table: &str) -> Result<Vec<RawRow>, GristError> {
    client.rows(table, &Filter::new(), |row| row).await
}

pub async fn has_rows(client: &Client, table: &str) -> Result<bool, GristError> {
    let reply = client.get(&format!("tables/{table}/records?limit=1")).await?;
    Ok(reply["records"].as_array().is_none_or(|rows| !rows.is_empty()))
}

/// Parses a metadata cell that holds a JSON object. Any other cell gives an empty object.
pub fn object(row: &RawRow, column: &str) -> Json {
    Json::Object(serde_json::from_str(text(row, column)).unwrap_or_default())
}

/// A text cell of a metadata row.
pub fn text<'a>(row: &'a RawRow, column: &str) -> &'a str {
    row.fields.get(column).and_then(Json::as_str).unwrap_or_default()
}

/// A reference cell of a metadata row; 0 when it is empty.
pub fn reference(row: &RawRow, column: &str) -> i64 {
    row.cell(column).row_id().unwrap_or_default()
}

//! The tools that list the documents, tables and columns.

use std::collections::BTreeMap;

use rmcp::schemars::{self, JsonSchema};
use serde::{Deserialize, Serialize};

use super::{Context, Effect, Needs, Tool};
use crate::mcp::refusal::ToolResult;
use crate::mcp::scope::{Permission, Tables};
use crate::mcp::table::Column;

#[derive(Deserialize, JsonSchema)]
pub struct ListDocuments {}

#[derive(Serialize, JsonSchema)]
pub struct Documents {
    documents: Vec<Access>,
}

#[derive(Serialize, JsonSchema)]
struct Access {
    name: String,
    permissions: Vec<Permission>,
    /// For each permission that is limited, its tables.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    only_tables: BTreeMap<String, Vec<String>>,
}

impl Tool for ListDocuments {
    const NAME: &str = "list_documents";
    const DESCRIPTION: &str =
        "List the Grist documents that you may use, and what you may do in each. Start here.";
    const NEEDS: Needs = Needs::Nothing;
    const EFFECT: Effect = Effect::Reads;
    type Answer = Documents;

    async fn run(self, context: Context<'_>) -> ToolResult<Documents> {
        let access = |name: &str| {
            let mut permissions = Vec::new();
            let mut only_tables = BTreeMap::new();
            for permission in [Permission::Read, Permission::Write, Permission::Schema] {
                let Some(tables) = context.token.tables(name, permission) else { continue };
                permissions.push(permission);
                if let Tables::Only(tables) = tables {
                    let tables = tables.into_iter().map(String::from).collect();
                    only_tables.insert(permission.to_string(), tables);
                }
            }
            Access { name: name.into(), permissions, only_tables }
        };
        Ok(Documents { documents: context.token.documents().into_iter().map(access).collect() })
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ListTables {}

#[derive(Serialize, JsonSchema)]
pub struct TableIds {
    tables: Vec<String>,
}

impl Tool for ListTables {
    const NAME: &str = "list_tables";
    const DESCRIPTION: &str = "List the ids of the tables that you may read in a document.";
    const NEEDS: Needs = Needs::Document(Permission::Read);
    const EFFECT: Effect = Effect::Reads;
    type Answer = TableIds;

    async fn run(self, context: Context<'_>) -> ToolResult<TableIds> {
        let ids = context.document()?.tables().await?.into_iter().map(|table| table.id);
        Ok(TableIds { tables: ids.filter(|id| context.may_read(id)).collect() })
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DescribeTable {}

#[derive(Serialize, JsonSchema)]
pub struct Description {
    table: String,
    columns: Vec<Described>,
}

#[derive(Serialize, JsonSchema)]
struct Described {
    /// The name to use in the other tools.
    id: String,
    label: String,
    #[serde(rename = "type")]
    type_name: String,
    /// A formula computes it, so it cannot be written.
    is_formula: bool,
    /// If `is_formula` is false, it only fills a cell that a write leaves out.
    #[serde(skip_serializing_if = "Option::is_none")]
    formula: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    choices: Vec<String>,
    /// The table whose row ids it holds, if you may read that.
    #[serde(skip_serializing_if = "Option::is_none")]
    references: Option<String>,
}

impl Tool for DescribeTable {
    const NAME: &str = "describe_table";
    const DESCRIPTION: &str = "Describe a table's columns: their ids, labels, types and choices, \
        the tables that they refer to, and which are formulas. Call it before you filter or write.";
    const NEEDS: Needs = Needs::Table(Permission::Read);
    const EFFECT: Effect = Effect::Reads;
    type Answer = Description;

    async fn run(self, context: Context<'_>) -> ToolResult<Description> {
        let table = context.table().await?;
        let columns = table.columns.into_iter().map(|column| describe(context, column)).collect();
        Ok(Description { table: table.id, columns })
    }
}

/// Describes a column without naming any table that the token may not read. A formula could name
/// any table, so it is shown only to a token that may read them all.
fn describe(context: Context, column: Column) -> Described {
    let reads_all =
        context.token.tables(context.document_name, Permission::Read) == Some(Tables::All);
    let type_name = match column.target() {
        Some(target) if !context.may_read(target) => {
            column.type_name.split(':').next().unwrap_or_default()
        }
        _ => &column.type_name,
    };
    Described {
        type_name: type_name.into(),
        references: column.target().filter(|target| context.may_read(target)).map(String::from),
        id: column.id,
        label: column.label,
        is_formula: column.is_computed,
        formula: Some(column.formula).filter(|formula| reads_all && !formula.is_empty()),
        description: Some(column.description).filter(|text| !text.is_empty()),
        choices: column.choices,
    }
}

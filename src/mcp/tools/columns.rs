//! Changing a document's structure.

use chrono_tz::Tz;
use rmcp::schemars::{self, JsonSchema};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::{Context, Effect, Needs, Tool, retype};
use crate::mcp::refusal::{ToolResult, refuse};
use crate::mcp::scope::{Permission, is_id};
use crate::mcp::table::Kind;

const TYPES: &str = "Text, Numeric, Int, Bool, Date, DateTime, DateTime:ZONE, Choice, ChoiceList, \
    Ref:TABLE, RefList:TABLE, Attachments or Any";
/// Grist would change an id that is one of these, or one of Python's keywords.
const RESERVED: [&str; 2] = ["id", "manualSort"];
const KEYWORDS: &str = "False None True and as assert async await break class continue \
    def del elif else except finally for from global if import in is lambda nonlocal not or pass \
    raise return try while with yield";

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateTable {
    /// Letters, digits and underscores, such as Gear_loans.
    table_id: String,
    columns: Vec<NewColumn>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewColumn {
    id: String,
    #[serde(rename = "type")]
    #[schemars(description = TYPES)]
    type_name: String,
    /// In Grist's Python, such as $amount * 2.
    formula: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Created {
    /// Use these ids, which Grist may have adjusted.
    table_id: String,
    columns: Vec<String>,
}

impl Tool for CreateTable {
    const NAME: &str = "create_table";
    const DESCRIPTION: &str = "Create a table with these columns, and a page that shows it. \
        Whoever can open the document can read it, unless its access rules say otherwise.";
    const NEEDS: Needs = Needs::EveryTable(Permission::Schema);
    const EFFECT: Effect = Effect::Adds;
    type Answer = Created;

    async fn run(self, context: Context<'_>) -> ToolResult<Created> {
        let mut tables = table_ids(context).await?;
        // Grist begins a table's id with a capital.
        let mut table_id = self.table_id;
        if let Some(first) = table_id.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        check_new_id("table_id", &table_id, tables.iter().map(String::as_str))?;
        if self.columns.is_empty() {
            refuse!("`columns` must have at least one column.");
        }
        // A column may refer to its own table.
        tables.push(table_id.clone());
        let mut columns = Vec::new();
        for (index, column) in self.columns.iter().enumerate() {
            let earlier = self.columns[..index].iter().map(|it| it.id.as_str());
            check_new_id(&format!("columns[{index}].id"), &column.id, earlier)?;
            let mut info = with_formula(column.formula.as_deref().unwrap_or_default());
            info["id"] = json!(column.id);
            info["type"] = json!(checked_type(context, &column.type_name, &tables).await?);
            columns.push(info);
        }
        let result = apply(context, json!(["AddTable", table_id, columns])).await?;
        let created = Created {
            table_id: result["table_id"].as_str().unwrap_or(&table_id).into(),
            columns: Vec::deserialize(&result["columns"]).unwrap_or_default(),
        };
        Ok(created)
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AddColumn {
    /// Letters, digits and underscores, such as due_date.
    column_id: String,
    #[schemars(description = format!("Required. {TYPES}"))]
    column_type: String,
    /// In Grist's Python, such as $amount * 2. The column is then computed, and cannot be written.
    formula: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Changed {
    table: String,
    column_id: String,
}

impl Changed {
    fn column(context: Context, id: &str) -> Self {
        Self { table: context.table_id.into(), column_id: id.into() }
    }
}

impl Tool for AddColumn {
    const NAME: &str = "add_column";
    const DESCRIPTION: &str = "Add a column to a table. Use the column_id that it returns. Grist \
        takes even a faulty formula, so read a row afterwards if you may.";
    const NEEDS: Needs = Needs::Table(Permission::Schema);
    const EFFECT: Effect = Effect::Adds;
    type Answer = Changed;

    async fn run(self, context: Context<'_>) -> ToolResult<Changed> {
        let table = context.table().await?;
        let taken = table.columns.iter().map(|column| column.id.as_str());
        check_new_id("column_id", &self.column_id, taken)?;
        let mut info = with_formula(self.formula.as_deref().unwrap_or_default());
        info["type"] =
            json!(checked_type(context, &self.column_type, &table_ids(context).await?).await?);
        let result =
            apply(context, json!(["AddVisibleColumn", table.id, self.column_id, info])).await?;
        Ok(Changed::column(context, result["colId"].as_str().unwrap_or(&self.column_id)))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ModifyColumn {
    column_id: String,
    #[serde(rename = "type")]
    #[schemars(description = TYPES)]
    type_name: Option<String>,
    /// The column's new formula. An empty string takes it away, and keeps the values.
    formula: Option<String>,
}

impl Tool for ModifyColumn {
    const NAME: &str = "modify_column";
    const DESCRIPTION: &str = "Change a column's type, its formula, or both. A formula replaces \
        every value that the column holds. A new type converts the values as get_records shows \
        them, and is refused if one does not fit. Text that becomes a ChoiceList is split at its \
        commas. A DateTime that becomes a Date loses its time.";
    const NEEDS: Needs = Needs::Table(Permission::Schema);
    const EFFECT: Effect = Effect::Overwrites;
    type Answer = Changed;

    async fn run(self, context: Context<'_>) -> ToolResult<Changed> {
        if self.type_name.is_none() && self.formula.is_none() {
            refuse!("Give `type`, `formula` or both.");
        }
        let table = context.table().await?;
        let column = table.column(&self.column_id)?;
        let mut info = self.formula.as_deref().map_or(json!({}), with_formula);
        let mut conversion = None;
        if let Some(type_name) = &self.type_name {
            let type_name = checked_type(context, type_name, &table_ids(context).await?).await?;
            if !info["isFormula"].as_bool().unwrap_or(column.is_computed) {
                conversion = retype::conversion(context, column, &type_name).await?;
            }
            info["type"] = json!(type_name);
        }
        let mut actions = vec![json!(["ModifyColumn", table.id, column.id, info])];
        actions.extend(conversion);
        context.document()?.apply(&actions).await?;
        Ok(Changed::column(context, &column.id))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeleteColumn {
    column_id: String,
}

impl Tool for DeleteColumn {
    const NAME: &str = "delete_column";
    const DESCRIPTION: &str =
        "Delete a column with all its values. Formulas and programs that use it stop working.";
    const NEEDS: Needs = Needs::Table(Permission::Schema);
    const EFFECT: Effect = Effect::Overwrites;
    type Answer = Changed;

    async fn run(self, context: Context<'_>) -> ToolResult<Changed> {
        let table = context.table().await?;
        let column = table.column(&self.column_id)?;
        apply(context, json!(["RemoveColumn", table.id, column.id])).await?;
        Ok(Changed::column(context, &column.id))
    }
}

async fn apply(context: Context<'_>, action: Json) -> ToolResult<Json> {
    Ok(context.document()?.apply(&[action]).await?.pop().unwrap_or_default())
}

async fn table_ids(context: Context<'_>) -> ToolResult<Vec<String>> {
    Ok(context.document()?.tables().await?.into_iter().map(|table| table.id).collect())
}

fn with_formula(formula: &str) -> Json {
    let formula = formula.trim().trim_start_matches('=').trim_start();
    json!({"isFormula": !formula.is_empty(), "formula": formula})
}

/// Refuses an id that is invalid or taken. Grist would add a number to a taken id, so a repeated
/// call would make a second table or column.
fn check_new_id<'a>(
    name: &str,
    id: &str,
    mut taken: impl Iterator<Item = &'a str>,
) -> ToolResult<()> {
    if !is_id(id) {
        refuse!(
            "`{name}` must begin with a letter, and have only letters, digits and underscores."
        );
    }
    let is_keyword = KEYWORDS.split(' ').any(|word| word == id);
    if is_keyword || RESERVED.iter().any(|word| word.eq_ignore_ascii_case(id)) {
        refuse!("Grist keeps “{id}” for itself. Choose another `{name}`, such as {id}_name.");
    }
    if let Some(taken) = taken.find(|taken| taken.eq_ignore_ascii_case(id)) {
        refuse!(
            "Nothing was changed. There is already a “{taken}”; use that, or another `{name}`."
        );
    }
    Ok(())
}

/// Checks a column type, because Grist would accept a reference to a table that does not exist.
async fn checked_type(
    context: Context<'_>,
    type_name: &str,
    tables: &[String],
) -> ToolResult<String> {
    let detail = type_name.split_once(':').map(|(_, detail)| detail);
    match (Kind::named(type_name), detail) {
        (None, _) => refuse!("“{type_name}” is no type. Use {TYPES}."),
        (Some(Kind::Ref | Kind::RefList), _) if !tables.iter().any(|id| Some(&**id) == detail) => {
            refuse!("“{type_name}” names no table. Write it as Ref:People, with the table's id.")
        }
        (Some(Kind::DateTime(_)), None) => {
            Ok(format!("DateTime:{}", document_zone(context).await?))
        }
        (Some(Kind::DateTime(_)), Some(zone)) if zone.parse::<Tz>().is_err() => {
            refuse!("“{zone}” is no time zone. Write it as DateTime:America/Los_Angeles.")
        }
        _ => Ok(type_name.into()),
    }
}

async fn document_zone(context: Context<'_>) -> ToolResult<String> {
    let reply = context.document()?.grist.get("tables/_grist_DocInfo/records").await?;
    let zone = reply["records"][0]["fields"]["timezone"].as_str();
    Ok(zone.filter(|zone| !zone.is_empty()).unwrap_or("UTC").into())
}

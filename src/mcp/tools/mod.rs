//! The tools. Each declares the permission that it needs, which [`ToolEntry::call`] checks first.

mod arguments;
mod attachments;
mod browse;
mod columns;
mod filter;
mod page;
mod query;
mod references;
mod retype;
mod rows;
mod schema;
mod sort;
mod sql;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use futures::future::BoxFuture;
use rmcp::model::{self, JsonObject, ToolAnnotations};
use rmcp::schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use self::arguments::{fit_to, offer_both_type_names};
use self::schema::schema_of;
use super::document::Document;
use super::incoming::were_dropped;
use super::refusal::{Refusal, ToolResult, refuse};
use super::scope::{Permission, Tables, Token, is_id};
use super::table::Table;

pub static TOOLS: LazyLock<[ToolEntry; 13]> = LazyLock::new(|| {
    [
        ToolEntry::of::<browse::ListDocuments>(),
        ToolEntry::of::<browse::ListTables>(),
        ToolEntry::of::<browse::DescribeTable>(),
        ToolEntry::of::<query::GetRecords>(),
        ToolEntry::of::<sql::SqlQuery>(),
        ToolEntry::of::<rows::AddRecords>(),
        ToolEntry::of::<rows::UpdateRecords>(),
        ToolEntry::of::<rows::DeleteRecords>(),
        ToolEntry::of::<attachments::UploadAttachment>(),
        ToolEntry::of::<columns::CreateTable>(),
        ToolEntry::of::<columns::AddColumn>(),
        ToolEntry::of::<columns::ModifyColumn>(),
        ToolEntry::of::<columns::DeleteColumn>(),
    ]
});

/// Implemented by the struct of a tool's arguments. The struct leaves out `document` and `table`,
/// which [`Needs`] adds.
trait Tool: DeserializeOwned + JsonSchema + Send + 'static {
    const NAME: &str;
    const DESCRIPTION: &str;
    const NEEDS: Needs;
    const EFFECT: Effect;
    type Answer: Serialize + JsonSchema;

    fn run(self, context: Context) -> impl Future<Output = ToolResult<Self::Answer>> + Send;

    fn into_json(answer: Self::Answer) -> serde_json::Result<String> {
        serde_json::to_string(&answer)
    }

    /// Returns how many rows the call read or wrote, for the log.
    fn rows_in(_answer: &Self::Answer) -> usize {
        0
    }
}

#[derive(Clone, Copy)]
enum Needs {
    Nothing,
    /// The permission on any table of `document`.
    Document(Permission),
    /// The permission on all of `document`.
    EveryTable(Permission),
    /// The permission on `table` of `document`.
    Table(Permission),
}

impl Needs {
    fn added_to(self, mut schema: Json) -> Json {
        let mut required = Vec::new();
        if !matches!(self, Self::Nothing) {
            schema["properties"]["document"] = json!({"type": "string"});
            required.push(json!("document"));
        }
        if matches!(self, Self::Table(_)) {
            schema["properties"]["table"] =
                json!({"type": "string", "description": "The table's id, such as People"});
            required.push(json!("table"));
        }
        required.extend(schema["required"].as_array().into_iter().flatten().cloned());
        schema["required"] = required.into();
        schema
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Effect {
    Reads,
    Adds,
    Overwrites,
}

/// The caller's token, and the document and table that the call has been authorized for.
#[derive(Clone, Copy)]
struct Context<'a> {
    token: &'a Token,
    documents: &'a BTreeMap<String, Document>,
    /// This name and `table_id` are empty for a tool that does not take them.
    document_name: &'a str,
    table_id: &'a str,
}

impl<'a> Context<'a> {
    fn document(self) -> ToolResult<&'a Document> {
        let document = self.documents.get(self.document_name);
        document.ok_or_else(|| Refusal("This needs `document`.".into()))
    }

    fn may_read(self, table: &str) -> bool {
        self.token.may(self.document_name, Permission::Read, table)
    }

    async fn table(self) -> ToolResult<Table> {
        self.document()?.table(self.table_id, self.may_read(self.table_id)).await
    }
}

pub struct Reply {
    /// The tool's answer, as JSON text.
    pub answer: String,
    pub rows: usize,
}

type Run = for<'a> fn(JsonObject, Context<'a>) -> BoxFuture<'a, ToolResult<Reply>>;

pub struct ToolEntry {
    pub name: &'static str,
    needs: Needs,
    /// The arguments' schema, before [`Self::listing_for`] adds synonyms and the token's documents.
    input_schema: Json,
    /// The tool's listing without its input schema, which differs from token to token.
    listing: model::Tool,
    run: Run,
}

impl ToolEntry {
    fn of<T: Tool>() -> Self {
        let hints = ToolAnnotations::new()
            .read_only(T::EFFECT == Effect::Reads)
            .destructive(T::EFFECT == Effect::Overwrites)
            .open_world(false);
        let listing = model::Tool::new(T::NAME, T::DESCRIPTION, JsonObject::new())
            .with_raw_output_schema(schema_of::<T::Answer>().into())
            .with_annotations(hints);
        let run: Run = |arguments, context| Box::pin(run::<T>(arguments, context));
        let input_schema = T::NEEDS.added_to(schema_of::<T>().into());
        Self { name: T::NAME, needs: T::NEEDS, input_schema, listing, run }
    }

    /// Returns the documents in which the token may use this tool.
    fn documents<'a>(&self, token: &'a Token) -> Vec<&'a str> {
        let is_allowed = |document: &&str| match self.needs {
            Needs::Nothing => true,
            Needs::Document(permission) | Needs::Table(permission) => {
                token.tables(document, permission).is_some()
            }
            Needs::EveryTable(permission) => {
                token.tables(document, permission) == Some(Tables::All)
            }
        };
        token.documents().into_iter().filter(is_allowed).collect()
    }

    /// Returns the tool's listing for a token, or `None` if the token may not use the tool
    /// anywhere.
    pub fn listing_for(&self, token: &Token) -> Option<model::Tool> {
        let documents = self.documents(token);
        if documents.is_empty() {
            return None;
        }
        let mut schema = self.input_schema.clone();
        if let Some(document) = schema.pointer_mut("/properties/document") {
            document["enum"] = json!(documents);
        }
        offer_both_type_names(&mut schema);
        let mut listing = self.listing.clone();
        listing.input_schema = model::object(schema).into();
        Some(listing)
    }

    pub async fn call(
        &self,
        token: &Token,
        documents: &BTreeMap<String, Document>,
        mut arguments: JsonObject,
    ) -> ToolResult<Reply> {
        if were_dropped(&arguments) {
            refuse!(
                "Nothing was stored. The call is over 15 MB. Send less: a file may have 10 MB, and the rows of one write 1 MB."
            );
        }
        fit_to(&self.input_schema, &mut arguments)?;
        let (document, table) = self.authorize(token, &mut arguments)?;
        let context = Context { token, documents, document_name: &document, table_id: &table };
        (self.run)(arguments, context).await
    }

    /// Takes `document` and `table` out of the arguments, if the token may use them.
    fn authorize(&self, token: &Token, arguments: &mut JsonObject) -> ToolResult<(String, String)> {
        let allowed = self.documents(token);
        let (permission, extent) = match self.needs {
            Needs::Nothing => return Ok(Default::default()),
            Needs::EveryTable(permission) | Needs::Table(permission @ Permission::Schema) => {
                (permission, " on the whole document")
            }
            Needs::Document(permission) | Needs::Table(permission) => (permission, ""),
        };
        let needs = format!("{} needs the `{permission}` permission{extent}", self.name);
        if allowed.is_empty() {
            refuse!("{needs}, which this token lacks. list_documents shows what it has.");
        }
        let document = take_text(arguments, "document")?;
        if !allowed.contains(&document.as_str()) {
            refuse!("{needs}, and this token has that only in: {}.", allowed.join(", "));
        }
        if !matches!(self.needs, Needs::Table(_)) {
            return Ok((document, String::new()));
        }
        let table = take_text(arguments, "table")?;
        if let Some(Tables::Only(tables)) = token.tables(&document, permission)
            && !tables.contains(table.as_str())
        {
            let tables = Vec::from_iter(tables).join(", ");
            refuse!("{needs}, and this token has that only for these tables: {tables}.");
        }
        if !is_id(&table) {
            refuse!(
                "`table` must be a table's id, such as People: letters, digits and underscores. Grist's own tables are out of reach."
            );
        }
        Ok((document, table))
    }
}

fn take_text(arguments: &mut JsonObject, name: &str) -> ToolResult<String> {
    match arguments.remove(name) {
        Some(Json::String(text)) => Ok(text),
        _ => refuse!("Give `{name}`, as a string."),
    }
}

async fn run<T: Tool>(arguments: JsonObject, context: Context<'_>) -> ToolResult<Reply> {
    let tool: T = serde_path_to_error::deserialize(Json::Object(arguments)).map_err(|error| {
        Refusal(format!("The arguments do not fit {}'s schema: {error}.", T::NAME))
    })?;
    let answer = tool.run(context).await?;
    Ok(Reply { rows: T::rows_in(&answer), answer: T::into_json(answer)? })
}

//! `pssbot mcp`, as a process of its own beside the sample chapter's document.

mod arguments;
mod command_line;
mod fetching;
mod python_sdk;
mod reading;
mod references;
mod scopes;
mod transport;
mod typescript_sdk;
mod writing;

use pssbot::error::Error;
use pssbot::sandbox::mcp::{McpProcess, config_file};

use crate::support::prelude::*;

const EVERYTHING: [&str; 3] = ["read", "write", "schema"];

/// A server whose token `all` may do everything, in both documents.
struct Mcp {
    chapter: Chapter,
    server: McpProcess,
}

impl Mcp {
    async fn open() -> Self {
        Self::with(Chapter::prepare().await, &[]).await
    }

    /// For a test that makes Grist fail, or counts its calls.
    async fn on_the_stand_in(tokens: &[(&str, Json)]) -> Self {
        Self::with(Chapter::prepare_at(crate::support::today(), false).await, tokens).await
    }

    async fn with(chapter: Chapter, tokens: &[(&str, Json)]) -> Self {
        let all = ["owned", "restricted"]
            .map(|name| json!({"document": name, "permissions": EVERYTHING}));
        let tokens = [&[("all", json!(all))], tokens].concat();
        let config = config_file(&chapter.stage.document, &tokens).unwrap();
        Self { server: McpProcess::start(BINARY, config).await.unwrap(), chapter }
    }

    /// In the document `owned`, unless the arguments name another. The error is the tool's.
    async fn call_as(&self, token: &str, tool: &str, mut arguments: Json) -> Result<Json, String> {
        arguments.as_object_mut().unwrap().entry("document").or_insert("owned".into());
        self.server.call(token, tool, arguments).await.map_err(|error| match error {
            Error::Mistake(text) => text,
            fault => panic!("{tool}: {fault}"),
        })
    }

    async fn call(&self, tool: &str, arguments: Json) -> Json {
        self.call_as("all", tool, arguments).await.unwrap()
    }

    /// The tool's error, once it is certain that the document has not changed.
    async fn refusal(&self, tool: &str, arguments: Json) -> String {
        let before = self.chapter.document_state().await;
        let refusal = self.call_as("all", tool, arguments).await.unwrap_err();
        assert_eq!(self.chapter.document_state().await, before, "{refusal}");
        refusal
    }

    /// The table `Gear`, with a column of each type.
    async fn add_gear(&self) {
        let columns = [
            ("name", "Text"),
            ("price", "Numeric"),
            ("count", "Int"),
            ("lent", "Bool"),
            ("bought", "Date"),
            ("due", "DateTime"),
            ("size", "Choice"),
            ("tags", "ChoiceList"),
            ("holder", "Ref:People"),
            ("waiting", "RefList:People"),
            ("photo", "Attachments"),
        ];
        let columns = columns.map(|(id, kind)| json!({"id": id, "type": kind}));
        self.call("create_table", json!({"table_id": "gear", "columns": columns})).await;
    }
}

fn ids(result: &Json) -> Vec<i64> {
    result["records"].as_array().unwrap().iter().map(|row| row["id"].as_i64().unwrap()).collect()
}

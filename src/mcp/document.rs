//! The calls that the tools make to one Grist document.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::Value as Json;

use super::Config;
use super::refusal::{Refusal, ToolResult};
use super::scope::is_id;
use super::table::Table;
use crate::error::Result;
use crate::grist::{Client, GristError};

/// Grist allows ten calls at once to a document, and the bot needs some of them.
const MOST_IN_FLIGHT: usize = 4;
const LONGEST_WAIT_FOR_A_WRITE: Duration = Duration::from_secs(20);

pub struct Document {
    pub grist: Client,
}

impl Document {
    /// Returns the documents by name. Two names for the same document share one limit on calls.
    pub fn all(config: &Config) -> Result<BTreeMap<String, Self>> {
        let http = crate::http::client()?;
        let mut clients = BTreeMap::new();
        let mut documents = BTreeMap::new();
        for (name, source) in &config.documents {
            let connect = || {
                Client::new(http.clone(), &source.base_url, &source.id, source.key.clone())
                    .limited_to(MOST_IN_FLIGHT)
            };
            let client = clients.entry((&source.base_url, &source.id)).or_insert_with(connect);
            documents.insert(name.clone(), Self { grist: client.with_key(source.key.clone()) });
        }
        Ok(documents)
    }

    /// Every table that the key can see, in one call.
    pub async fn tables(&self) -> ToolResult<Vec<Table>> {
        let reply = self.grist.get("tables?expand=column").await?;
        let table = |entry: &Json| {
            let id = entry["id"].as_str().filter(|id| is_id(id))?;
            Some(Table::parse(id, &entry["columns"], true))
        };
        Ok(reply["tables"].as_array().into_iter().flatten().filter_map(table).collect())
    }

    pub async fn table(&self, id: &str, is_readable: bool) -> ToolResult<Table> {
        match self.grist.get(&format!("tables/{id}/columns")).await {
            Ok(reply) => Ok(Table::parse(id, &reply["columns"], is_readable)),
            Err(GristError::Refused { status: 404, reason }) if reason.contains("Table") => {
                Err(Refusal(format!(
                    "There is no table “{id}” that this document's key can see. Use a table's id, with its capitals, as list_tables gives it."
                )))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Stores all the actions or none, and returns each action's result. The write is never
    /// retried.
    pub async fn apply(&self, actions: &[Json]) -> ToolResult<Vec<Json>> {
        let outcome = self.grist.apply_once(actions).await;
        if matches!(outcome, Err(GristError::NoAnswer(_))) {
            // Wait for Grist to finish the write, so that the caller's next read shows the outcome.
            tokio::time::timeout(LONGEST_WAIT_FOR_A_WRITE, self.grist.finish_writes()).await.ok();
        }
        outcome.map(|(applied, _)| applied.ret_values).map_err(Refusal::of_write)
    }
}

//! Finishing erasures with an owner's key. This clears the cells that the bot may not read, and
//! Grist's own history.

use chrono::{DateTime, Utc};
use reqwest::Method;
use serde_json::{Value as Json, json};

use crate::config::InitConfig;
use crate::discord::text::count;
use crate::error::{Error, Result, refuse};
use crate::grist::{Client, Filter, GristError, RawRow};
use crate::records::layout::Layout;
use crate::records::personal::Sweep;
use crate::records::rows;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{Column, person};

/// Grist keeps the comments on cells here.
const COMMENTS: &str = "_grist_Cells";

pub(crate) struct Purge {
    client: Client,
    layout: Layout,
    sweep: Sweep,
}

impl Purge {
    /// Reads the document, and writes nothing. Returns `None` if every erasure is finished.
    pub async fn plan(config: &InitConfig) -> Result<Option<Self>> {
        let map = SchemaMap::load(config.grist.schema_map.as_deref()).map_err(Error::Mistake)?;
        let client = Client::for_document(crate::http::client()?, &config.grist, &config.owner_key);
        if client.get("").await?["access"] != "owners" {
            refuse!(
                "That key is not an owner's. Only an owner of the document can clear its history."
            );
        }
        let layout = Layout::fetch(&client, map).await?;
        let sweep = Sweep::plan(&client, &layout, true).await?;
        Ok((!sweep.people.is_empty()).then_some(Self { client, layout, sweep }))
    }

    pub fn describe(&self) -> String {
        let ids = Vec::from_iter(self.sweep.people.iter().map(|person| person.id.0));
        let mut text = format!(
            "This finishes {} ({} of {}). It will:\n  \
             1. Clear what the bot could not reach, such as vetting notes: {}.\n  \
             2. Delete the comments on their rows, and every attachment that no cell uses.\n  \
             3. Delete the whole document's history and its earlier snapshots. After that, nobody can undo an earlier edit or go back to an earlier version in Grist.",
            count(ids.len(), "erasure"),
            rows(&ids),
            self.layout.map.table(person::TABLE.id),
            count(self.sweep.rows_to_change(), "row"),
        );
        if !self.sweep.for_a_person.is_empty() {
            text += "\n\nThese cells are in the chapter's own tables and columns, and point at an erased person or may name one. I leave them alone. If any tells who they were, clear it in Grist before you go on:";
            text.extend(
                self.sweep
                    .for_a_person
                    .iter()
                    .map(|(name, ids)| format!("\n  {name}: {}", rows(ids))),
            );
        }
        text
    }

    /// Carries out the purge. Each step is safe to repeat, and people are marked as purged only
    /// after their data and the history are gone.
    pub async fn carry_out(&self, now: DateTime<Utc>) -> Result<()> {
        // Someone may have edited a note while the admin was reading the plan.
        let sweep = Sweep::plan(&self.client, &self.layout, true).await?;
        sweep.carry_out(&self.client).await?;
        self.remove_comments(&sweep).await?;
        self.post("attachments/removeUnused", json!({})).await?;
        // Grist always keeps the latest change, with the old values. So make the latest change one
        // whose old values are only hashes.
        self.set_for_each(&sweep, person::TRACES, json!("")).await?;
        self.forget_history().await?;
        self.set_for_each(&sweep, person::PURGED, json!(now.timestamp())).await?;
        self.forget_history().await
    }

    async fn remove_comments(&self, sweep: &Sweep) -> Result<()> {
        let is_on_their_row = |comment: &RawRow| {
            let table = self
                .layout
                .tables
                .iter()
                .find(|it| comment.cell("tableRef").row_id() == Some(it.table_ref));
            let theirs = table.and_then(|table| sweep.own_rows.get(&table.id));
            theirs
                .zip(comment.cell("rowId").row_id())
                .is_some_and(|(rows, row)| rows.contains(&row))
        };
        let theirs = self
            .client
            .rows(COMMENTS, &Filter::new(), |it| is_on_their_row(&it).then_some(it.id))
            .await?;
        let ids = Vec::from_iter(theirs.into_iter().flatten());
        if !ids.is_empty() {
            self.client.apply_once(&[json!(["BulkRemoveRecord", COMMENTS, ids])]).await?;
        }
        Ok(())
    }

    async fn set_for_each(&self, sweep: &Sweep, column: Column, value: Json) -> Result<()> {
        let map = &self.layout.map;
        let update = |id: i64| json!(["UpdateRecord", map.table(column.table), id, {map.column(&column): value}]);
        self.client
            .apply_once(&Vec::from_iter(sweep.people.iter().map(|it| update(it.id.0))))
            .await?;
        Ok(())
    }

    async fn forget_history(&self) -> Result<()> {
        self.post("states/remove", json!({"keep": 1})).await?;
        // Only the newest snapshot will be kept, so have Grist make one that has no history.
        self.post("flush", json!({})).await?;
        if self.client.get("snapshots").await?["snapshots"]
            .as_array()
            .is_some_and(|it| it.len() > 1)
        {
            self.post("snapshots/remove", json!({"select": "past"})).await?;
        }
        Ok(())
    }

    async fn post(&self, path: &str, body: Json) -> Result<(), GristError> {
        self.client.write(Method::POST, path, &body).await
    }
}

//! `POST /webhooks/grist/{table}`.

use std::collections::HashMap;

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::guard::{BAD_BODY, UNAUTHORIZED, credentials, is_secret};
use super::{Reply, Web};
use crate::bot::refresh::{CheckForChanges, Reread, WEBHOOKS_WORK};
use crate::grist::RawRow;
use crate::journal::Batch;
use crate::records::tables::TABLES;

/// A row with more bytes than this is read from Grist instead of being parsed, because parsed JSON
/// can take a hundred times the memory of its text.
const LONGEST_ROW_COMPARED: usize = 64 * 1024;

#[derive(Deserialize)]
struct RowId {
    id: i64,
}

/// Parses one row of a webhook's body. The rows include addresses, so they are compared with the
/// cache one at a time, and only their ids are kept.
fn parse_row(id: i64, text: &RawValue) -> Option<RawRow> {
    let text = Some(text.get()).filter(|text| text.len() <= LONGEST_ROW_COMPARED)?;
    Some(RawRow { id, fields: serde_json::from_str(text).ok()?, errors: HashMap::new() })
}

pub async fn receive(
    State(web): State<Web>,
    Path(named): Path<String>,
    headers: HeaderMap,
    body: Body,
) -> Result<Reply, Reply> {
    let secret = web
        .bot
        .settings
        .grist
        .webhook_secret
        .as_ref()
        .ok_or((StatusCode::NOT_FOUND, "GRIST_WEBHOOK_SECRET is not set"))?;
    if !credentials(&headers, "Bearer").is_some_and(|offered| is_secret(secret, offered.as_bytes()))
    {
        return Err(UNAUTHORIZED);
    }
    let layout = web.bot.records.layout();
    let table = TABLES
        .iter()
        .find(|table| [table.id, layout.map.table(table.id)].contains(&named.as_str()));
    let table = table.ok_or((StatusCode::NOT_FOUND, "no such table"))?;
    let body = web.bodies.read(&headers, body, true).await.inspect_err(|_| {
        // Grist keeps resending a refused batch and holds back later batches, so check the document
        // for changes instead.
        web.bot.journal.enqueue(&CheckForChanges).ok();
    })?;
    let rows: Vec<&RawValue> = serde_json::from_slice(&body).map_err(|_| BAD_BODY)?;
    let id_of = |row: &&RawValue| serde_json::from_str(row.get()).map(|RowId { id }| id);
    let ids: Vec<i64> = rows.iter().map(id_of).collect::<Result<_, _>>().map_err(|_| BAD_BODY)?;
    let row_at = |index: usize| parse_row(ids[index], rows[index]);
    let mut batch = Batch::default();
    if web.bot.marks.get(WEBHOOKS_WORK, &()).ok().flatten() != Some(true) {
        batch.set(WEBHOOKS_WORK, &(), &true);
    }
    if !web.bot.records.cache.hear_webhook(table.id, &ids, row_at).await {
        web.bot.records.cache.expire_check();
        batch.enqueue(&Reread { table: table.id.into(), ids: ids.into_iter().collect() });
    }
    web.bot.journal.store(&batch).map_err(|error| web.not_stored("Grist", &error))?;
    tracing::info!(table = table.id, rows = rows.len(), "webhook from Grist");
    Ok((StatusCode::OK, "ok"))
}

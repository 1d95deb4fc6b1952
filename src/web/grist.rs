//! `POST /webhooks/grist/{table}`.

use std::collections::HashMap;

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use serde::Deserialize;

use super::guard::{BROKEN, UNAUTHORIZED, credentials, is_secret};
use super::{Reply, Web};
use crate::bot::refresh::{CheckForChanges, Reread, WEBHOOKS_WORK};
use crate::grist::RawRow;
use crate::journal::Batch;
use crate::records::tables::TABLES;

/// A body holds whole rows, addresses included. They are compared with the cache, and only their
/// ids are kept.
#[derive(Deserialize)]
struct Row {
    id: i64,
    #[serde(flatten)]
    fields: HashMap<String, serde_json::Value>,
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
        // Grist keeps sending a batch that is refused, and holds back the later ones.
        web.bot.journal.enqueue(&CheckForChanges).ok();
    })?;
    let rows: Vec<Row> = serde_json::from_slice(&body).map_err(|_| BROKEN)?;
    let raw = |Row { id, fields }| RawRow { id, fields, errors: HashMap::new() };
    let rows: Vec<RawRow> = rows.into_iter().map(raw).collect();
    let mut batch = Batch::default();
    if web.bot.marks.get(WEBHOOKS_WORK, &()).ok().flatten() != Some(true) {
        batch.set(WEBHOOKS_WORK, &(), &true);
    }
    if !web.bot.records.cache.hear_webhook(table.id, &rows).await {
        web.bot.records.cache.expire_check();
        let ids = rows.iter().map(|row| row.id).collect();
        batch.enqueue(&Reread { table: table.id.into(), ids });
    }
    web.bot.journal.store(&batch).map_err(|error| web.not_stored("Grist", &error))?;
    tracing::info!(table = table.id, rows = rows.len(), "webhook from Grist");
    Ok((StatusCode::OK, "ok"))
}

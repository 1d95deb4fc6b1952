//! `POST /webhooks/opencollective`.

use axum::body::Body;
use axum::extract::{RawQuery, State};
use axum::http::{HeaderMap, StatusCode};
use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, Mac};
use secrecy::{ExposeSecret, SecretString};
use sha2::Sha256;

use super::guard::{BAD_BODY, UNAUTHORIZED, credentials, is_secret};
use super::{Reply, Web};
use crate::features::dues;
use crate::opencollective::Webhook;

pub async fn receive(
    State(web): State<Web>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
    body: Body,
) -> Result<Reply, Reply> {
    let secret = web
        .bot
        .settings
        .collective
        .webhook_secret
        .as_ref()
        .ok_or((StatusCode::NOT_FOUND, "OC_WEBHOOK_SECRET is not set"))?;
    let is_known =
        is_in_query(secret, &query.unwrap_or_default()) || is_basic_password(secret, &headers);
    let signature = signature(&headers);
    if !is_known && signature.is_none() {
        return Err(UNAUTHORIZED);
    }
    let body = web.bodies.read(&headers, body, is_known).await?;
    if !is_known && !signature.is_some_and(|signature| is_signed(secret, &body, &signature)) {
        return Err(UNAUTHORIZED);
    }
    let webhook = Webhook::parse(&body).ok_or_else(|| {
        // Open Collective never resends a webhook, so the admin must be told.
        web.bot.alerts.raise(
            "A webhook from Open Collective could not be read",
            "If OC_COLLECTIVE_SLUG is set, nothing is lost. Otherwise, look in Open Collective for a donation that Grist lacks.",
            "",
        );
        BAD_BODY
    })?;
    tracing::info!(is_donation = webhook.transaction.is_some(), "webhook from Open Collective");
    dues::accept_webhook(&web.bot, webhook)
        .map_err(|error| web.not_stored("Open Collective", &error))?;
    Ok((StatusCode::OK, "ok"))
}

/// Whether the query's `token` is the secret, either decoded or as written. A secret pasted into a
/// URL may not have been encoded, and decoding would turn its `+` into a space.
fn is_in_query(secret: &SecretString, query: &str) -> bool {
    let decoded = url::form_urlencoded::parse(query.as_bytes())
        .filter(|(name, _)| name == "token")
        .map(|(_, value)| value);
    let as_written =
        query.split('&').filter_map(|pair| pair.strip_prefix("token=")).map(Into::into);
    decoded.chain(as_written).take(2).any(|offered| is_secret(secret, offered.as_bytes()))
}

fn is_basic_password(secret: &SecretString, headers: &HeaderMap) -> bool {
    let login = credentials(headers, "Basic")
        .and_then(|encoded| BASE64_STANDARD.decode(encoded).ok())
        .unwrap_or_default();
    login.splitn(2, |byte| *byte == b':').nth(1).is_some_and(|password| is_secret(secret, password))
}

fn signature(headers: &HeaderMap) -> Option<Vec<u8>> {
    hex::decode(headers.get("X-Signature-256")?.to_str().ok()?.strip_prefix("sha256=")?).ok()
}

fn is_signed(secret: &SecretString, body: &[u8], signature: &[u8]) -> bool {
    Hmac::<Sha256>::new_from_slice(secret.expose_secret().as_bytes())
        .is_ok_and(|mac| mac.chain_update(body).verify_slice(signature).is_ok())
}

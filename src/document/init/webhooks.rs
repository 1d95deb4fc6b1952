//! The webhooks by which Grist tells the bot of changes.

use reqwest::Method;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value as Json, json};
use url::Url;

use super::document::Document;
use crate::config::GristConfig;
use crate::document::SetupError;
use crate::grist::{Client, GristError};
use crate::records::tables::{Table, WATCHED_TABLES};

/// Our webhooks have this name, which tells them apart from the chapter's other webhooks.
const NAME: &str = "pssbot";

/// The bot's public address, and the secret that it expects with each webhook.
#[derive(Debug, Clone)]
pub struct Target {
    base_url: String,
    secret: SecretString,
}

impl Target {
    pub fn parse(url: Option<&str>, config: &GristConfig) -> Result<Option<Self>, SetupError> {
        let Some(url) = url else { return Ok(None) };
        let is_base = |url: &Url| {
            matches!(url.scheme(), "http" | "https") && url.query().or(url.fragment()).is_none()
        };
        let url = Url::parse(url).ok().filter(is_base).ok_or_else(|| {
            SetupError::Invalid(
                "--webhook-url must be the bot's public address, such as https://bot.example.org."
                    .into(),
            )
        })?;
        let secret = config.webhook_secret.clone().ok_or_else(|| {
            SetupError::Invalid(
                "--webhook-url needs GRIST_WEBHOOK_SECRET. Set it to a long random word, the same \
                 one that the bot runs with."
                    .into(),
            )
        })?;
        let base_url =
            url.as_str().trim_end_matches('/').trim_end_matches("/webhooks/grist").into();
        Ok(Some(Self { base_url, secret }))
    }

    /// The webhooks that are absent, switched off, or have another address or secret.
    pub fn changes(&self, document: &Document) -> Vec<Webhook> {
        WATCHED_TABLES.iter().filter_map(|table| self.change(table, document)).collect()
    }

    fn change(&self, table: &Table, document: &Document) -> Option<Webhook> {
        let mut webhook = Webhook {
            table: document.layout.map.table(table.id).into(),
            url: format!("{}/webhooks/grist/{}", self.base_url, table.id),
            secret: self.secret.clone(),
            replaces: None,
        };
        let existing = document.webhooks.iter().find(|existing| {
            let fields = &existing["fields"];
            fields["tableId"] == webhook.table
                && (fields["name"] == NAME || fields["url"] == webhook.url)
        });
        let Some(existing) = existing else { return Some(webhook) };
        let wanted = webhook.fields();
        let differs = |field: &&str| existing["fields"][field] != wanted[field];
        webhook.replaces = existing["id"].as_str().map(Into::into);
        ["url", "authorization", "eventTypes", "enabled"].iter().any(differs).then_some(webhook)
    }
}

/// A webhook to create or to correct.
#[derive(Debug, Clone)]
pub struct Webhook {
    pub table: String,
    pub url: String,
    secret: SecretString,
    /// The id of the outdated webhook that this one replaces, if any.
    pub replaces: Option<String>,
}

impl Webhook {
    pub async fn save(&self, client: &Client) -> Result<(), GristError> {
        match &self.replaces {
            Some(id) => {
                client.write(Method::PATCH, &format!("webhooks/{id}"), &self.fields()).await
            }
            None => {
                let body = json!({"webhooks": [{"fields": self.fields()}]});
                client.write(Method::POST, "webhooks", &body).await
            }
        }
    }

    fn fields(&self) -> Json {
        json!({
            "name": NAME,
            "tableId": self.table,
            "url": self.url,
            "authorization": format!("Bearer {}", self.secret.expose_secret()),
            "eventTypes": ["add", "update"],
            "enabled": true,
        })
    }
}

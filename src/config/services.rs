//! The settings of Grist, mail and Open Collective.

use std::path::PathBuf;

use lettre::message::Mailbox;
use secrecy::SecretString;

use super::source::Reader;

#[derive(Debug, Clone)]
pub struct GristConfig {
    /// The server's address, with neither a trailing `/` nor `/api`.
    pub base_url: String,
    pub document: String,
    pub webhook_secret: Option<SecretString>,
    pub schema_map: Option<PathBuf>,
}

impl GristConfig {
    pub(crate) const DOCUMENT_ID: &str = "the id from the document's Settings page, not its URL";

    pub(crate) fn document_id(text: &str) -> Option<String> {
        let is_id = text.chars().all(|it| it.is_ascii_alphanumeric() || "-_~".contains(it));
        (is_id && !text.is_empty()).then(|| text.into())
    }

    pub(super) fn read(reader: &mut Reader) -> Self {
        let base_url = reader.require("GRIST_BASE_URL").url("GRIST_BASE_URL").unwrap_or_default();
        Self {
            base_url: base_url.trim_end_matches("/api").into(),
            document: (reader.require("GRIST_DOC_ID"))
                .parsed("GRIST_DOC_ID", Self::DOCUMENT_ID, Self::document_id)
                .unwrap_or_default(),
            webhook_secret: reader.token("GRIST_WEBHOOK_SECRET"),
            schema_map: reader.text("PSSBOT_SCHEMA_MAP").map(PathBuf::from),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SmtpSecurity {
    StartTls,
    Tls,
    None,
}

#[derive(Debug, Clone)]
pub struct SmtpConfig {
    pub host: String,
    pub port: u16,
    pub security: SmtpSecurity,
    pub user: String,
    pub password: SecretString,
    pub from: Mailbox,
}

impl SmtpConfig {
    /// Returns `None` if no login is set, which turns mail off.
    pub(super) fn read(reader: &mut Reader) -> Option<Self> {
        let host = reader.text("SMTP_HOST").unwrap_or_else(|| "smtp.protonmail.ch".into());
        let security = reader.parsed("SMTP_SECURITY", "starttls, tls or none", |word| {
            match word.to_lowercase().as_str() {
                "starttls" => Some(SmtpSecurity::StartTls),
                "tls" => Some(SmtpSecurity::Tls),
                "none" => Some(SmtpSecurity::None),
                _ => None,
            }
        });
        let security = security.unwrap_or(SmtpSecurity::StartTls);
        let is_loopback =
            host == "localhost" || host.parse().is_ok_and(|ip: std::net::IpAddr| ip.is_loopback());
        if security == SmtpSecurity::None && !is_loopback {
            reader
                .complain("SMTP_SECURITY may be none only when SMTP_HOST is this machine.".into());
        }
        let port =
            reader.parsed("SMTP_PORT", "a port number, such as 587", |port| port.parse().ok());
        let from = reader.parsed("SMTP_FROM", "an email address", |from| from.parse().ok());
        let (user, password) =
            match (reader.text("PROTON_SMTP_USER"), reader.text("PROTON_SMTP_PASSWORD")) {
                (Some(user), Some(password)) => (user, password),
                (None, None) => return None,
                _ => {
                    reader.require("PROTON_SMTP_USER").require("PROTON_SMTP_PASSWORD");
                    return None;
                }
            };
        let Some(from) = from.or_else(|| user.parse().ok()) else {
            reader.require("SMTP_FROM");
            return None;
        };
        Some(Self {
            host,
            port: port.unwrap_or(587),
            security,
            user,
            password: password.into(),
            from,
        })
    }
}

#[derive(Debug, Clone)]
pub struct CollectiveConfig {
    pub webhook_secret: Option<SecretString>,
    /// If this is set, donations are read from the ledger. Otherwise webhooks' bodies are trusted.
    pub slug: Option<String>,
    pub token: Option<SecretString>,
    pub api_url: String,
}

impl CollectiveConfig {
    pub(super) fn read(reader: &mut Reader) -> Self {
        let expected = "the last part of the collective's address, such as example-makers";
        Self {
            webhook_secret: reader.token("OC_WEBHOOK_SECRET"),
            slug: reader.parsed("OC_COLLECTIVE_SLUG", expected, |slug| {
                (!slug.contains(['/', ' '])).then(|| slug.into())
            }),
            token: reader.token("OC_API_TOKEN"),
            api_url: reader
                .url("OC_API_URL")
                .unwrap_or_else(|| "https://api.opencollective.com/graphql/v2".into()),
        }
    }
}

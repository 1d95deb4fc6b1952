//! All the stand-ins, peopled with the sample chapter, and the settings that point a bot at them.

use std::net::SocketAddr;

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use super::collective::FakeCollective;
use super::discord::{FakeDiscord, world};
use super::grist::FakeGrist;
use super::smtp::{self, FakeSmtp};
use crate::clock::SharedClock;
use crate::config::{InitConfig, Settings};
use crate::document::init::{Options, plan};
use crate::domain::tier::Tier;
use crate::error::{Error, Result};
use crate::grist::Client;
use crate::records::sample::MEMBERS;

pub const GRIST_SECRET: &str = "sample-grist-secret";
pub const COLLECTIVE_SECRET: &str = "sample-collective-secret";

/// An empty Grist document, and the keys of three accounts.
#[derive(Clone)]
pub struct Document {
    pub base_url: String,
    pub id: String,
    pub owner_key: String,
    pub bot: Login,
    pub mailer: Option<Login>,
}

#[derive(Clone)]
pub struct Login {
    pub email: String,
    pub key: String,
}

impl Document {
    pub fn on(grist: &FakeGrist) -> Self {
        let login = |email: &str, key: &str| Login { email: email.into(), key: key.into() };
        Self {
            base_url: grist.url(),
            id: FakeGrist::DOCUMENT.into(),
            owner_key: FakeGrist::OWNER_KEY.into(),
            bot: login(FakeGrist::BOT_EMAIL, FakeGrist::BOT_KEY),
            mailer: Some(login(FakeGrist::MAILER_EMAIL, FakeGrist::MAILER_KEY)),
        }
    }
}

pub struct Stage {
    pub clock: SharedClock,
    pub discord: FakeDiscord,
    pub smtp: FakeSmtp,
    pub collective: FakeCollective,
    pub document: Document,
    /// The document as its owner, who sees everything.
    pub owner: Client,
    /// Every feature is on. Change them before starting a bot.
    pub settings: Settings,
    pub state_dir: TempDir,
}

impl Stage {
    /// Builds `document` with `grist init --sample`.
    pub async fn set(clock: SharedClock, document: Document) -> Result<Self> {
        let stage = Self::with_empty_document(clock, document).await?;
        stage.init(None, true).await?;
        Ok(stage)
    }

    pub async fn with_empty_document(clock: SharedClock, document: Document) -> Result<Self> {
        let (discord, smtp, collective) =
            tokio::try_join!(FakeDiscord::start(), FakeSmtp::start(), FakeCollective::start())
                .map_err(Error::fault)?;
        add_members(&discord);
        discord.upload("receipt.pdf", "%PDF-1.4\n% An invented receipt.\n%%EOF\n");
        let owner = Client::new(
            crate::http::client()?,
            &document.base_url,
            &document.id,
            document.owner_key.clone().into(),
        );
        let state_dir = tempfile::tempdir().map_err(Error::fault)?;
        let mut stage = Self {
            clock,
            discord,
            smtp,
            collective,
            document,
            owner,
            settings: Settings::new(),
            state_dir,
        };
        stage.settings = stage.all_settings();
        Ok(stage)
    }

    /// Has Grist send its webhooks to a bot.
    pub async fn point_webhooks_at(&self, bot: SocketAddr) -> Result<()> {
        self.init(Some(format!("http://localhost:{}", bot.port())), false).await
    }

    pub(super) async fn init(&self, webhook_url: Option<String>, sample: bool) -> Result<()> {
        let mut settings = self.settings.clone();
        settings.insert("GRIST_OWNER_API_KEY".into(), self.document.owner_key.clone());
        let mailer_email = self.document.mailer.as_ref().map(|mailer| mailer.email.clone());
        let options = Options {
            bot_email: self.document.bot.email.clone(),
            mailer_email,
            webhook_url,
            sample,
        };
        let plan = plan(&InitConfig::parse(&settings)?, &options, self.clock.now())
            .await
            .map_err(Error::fault)?;
        plan.apply().await.map(drop).map_err(Error::fault)
    }

    /// Adds a row as a form or a person in Grist would, and returns its id.
    pub async fn add_row(&self, table: &str, cells: Json) -> Result<i64> {
        let applied = self.owner.apply(&[json!(["AddRecord", table, null, cells])]).await?;
        applied
            .ret_values
            .first()
            .and_then(Json::as_i64)
            .ok_or_else(|| Error::fault("Grist gave no row id"))
    }

    fn all_settings(&self) -> Settings {
        let ids = [
            ("DISCORD_GUILD_ID", world::MAIN_GUILD),
            ("UNVETTED_GUILD_ID", world::UNVETTED_GUILD),
            ("ROLE_ID_CENTRAL_COMMITTEE", world::CENTRAL_COMMITTEE),
            ("ROLE_ID_CHAPTER_REPRESENTATIVE", world::REPRESENTATIVE),
            ("ROLE_ID_CHAPTER_ORGANIZER", world::ORGANIZER),
            ("ROLE_ID_VETTED", world::VETTED),
            ("EVENTS_FORUM_CHANNEL_ID", world::EVENTS_FORUM),
            ("FIREARMS_INSTRUCTION_CHANNEL_ID", world::INSTRUCTION),
            ("FALLBACK_CHANNEL_ID", world::FALLBACK),
            ("DONATIONS_CHANNEL_ID", world::DONATIONS),
            ("FEEDBACK_CHANNEL_ID", world::FEEDBACK),
            ("BOT_ALERTS_CHANNEL_ID", world::ALERTS),
            ("RECORDS_WORKSTREAM_CHANNEL_ID", world::RECORDS_WORKSTREAM),
            ("RECORDS_COMMITTEE_CHANNEL_ID", world::RECORDS_COMMITTEE),
            ("MODERATOR_LOG_CHANNEL_ID", world::MODERATOR_LOG),
            ("SMTP_PORT", self.smtp.port().into()),
        ];
        let texts = [
            ("DISCORD_TOKEN", world::TOKEN),
            ("DISCORD_API_URL", &self.discord.url()),
            ("GRIST_BASE_URL", &self.document.base_url),
            ("GRIST_DOC_ID", &self.document.id),
            ("GRIST_API_KEY", &self.document.bot.key),
            ("GRIST_PII_API_KEY", self.document.mailer.as_ref().map_or("", |mailer| &mailer.key)),
            ("GRIST_WEBHOOK_SECRET", GRIST_SECRET),
            ("SMTP_HOST", "127.0.0.1"),
            ("SMTP_SECURITY", "none"),
            ("PROTON_SMTP_USER", smtp::USER),
            ("PROTON_SMTP_PASSWORD", smtp::PASSWORD),
            ("OC_API_URL", &self.collective.url()),
            ("OC_COLLECTIVE_SLUG", FakeCollective::SLUG),
            ("OC_API_TOKEN", FakeCollective::TOKEN),
            ("OC_WEBHOOK_SECRET", COLLECTIVE_SECRET),
            ("PSSBOT_FINGERPRINT_KEY", "sample-fingerprint-key"),
            ("PSSBOT_LISTEN", "127.0.0.1:0"),
            ("PSSBOT_STATE_DIR", &self.state_dir.path().to_string_lossy()),
            ("PSSBOT_CHAPTER_NAME", "Example Chapter"),
            ("SCREENER_URL", "https://example.org/apply"),
            ("DUES_URL", "https://example.org/dues"),
            ("VETTING_POLL_URL", "https://example.org/new-poll"),
        ];
        let texts = texts.into_iter().map(|(name, value)| (name.into(), value.into()));
        ids.into_iter().map(|(name, id)| (name.into(), id.to_string())).chain(texts).collect()
    }
}

/// The roles of someone at a tier.
pub fn roles_of(tier: Tier) -> &'static [u64] {
    match tier {
        Tier::Anyone => &[],
        Tier::Vetted => &[world::VETTED],
        Tier::Organizer => &[world::VETTED, world::ORGANIZER],
        Tier::Representative => &[world::VETTED, world::REPRESENTATIVE],
        Tier::CentralCommittee => &[world::VETTED, world::CENTRAL_COMMITTEE],
    }
}

fn add_members(discord: &FakeDiscord) {
    for member in MEMBERS {
        discord.add_user_with_id(member.snowflake, member.username, member.handle);
        let server =
            if member.tier == Tier::Anyone { world::UNVETTED_GUILD } else { world::MAIN_GUILD };
        discord.join(server, member.snowflake, roles_of(member.tier));
    }
}

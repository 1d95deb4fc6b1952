//! Every setting, parsed once.

mod discord;
mod log;
mod options;
mod services;
mod source;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use chrono::TimeDelta;
use chrono_tz::Tz;
use secrecy::SecretString;

pub use discord::{Channels, DiscordConfig, Optional, Roles};
pub(crate) use log::log_filter;
pub(crate) use options::Options;
pub use services::{CollectiveConfig, GristConfig, SmtpConfig, SmtpSecurity};
use source::Reader;
pub use source::{Problems, Settings, from_environment, parse_env};

use crate::domain::masking::is_email;
use crate::domain::matching::fold;
use crate::domain::tier::Tier;

/// What the running bot needs.
#[derive(Debug, Clone)]
pub struct Config {
    pub discord: DiscordConfig,
    pub grist: GristConfig,
    pub grist_key: SecretString,
    /// Used only to look up an address when sending an email.
    pub grist_pii_key: Option<SecretString>,
    pub smtp: Option<SmtpConfig>,
    pub collective: CollectiveConfig,
    pub listen: SocketAddr,
    pub state_dir: PathBuf,
    pub templates_dir: Option<PathBuf>,
    /// Discord ids and lower-cased addresses. When set, nobody else is contacted.
    pub notify_only: Option<Vec<String>>,
    pub zone: Tz,
    pub chapter_name: String,
    pub docs_url: Option<String>,
    pub poll_url: Option<String>,
    pub vetted_status_tier: Tier,
    pub stack_monthly: bool,
    /// How long before an event its reminders go out. `None` turns them off.
    pub reminder_lead: Option<TimeDelta>,
}

/// What `pssbot grist init` needs, which is nothing of Discord's.
#[derive(Debug, Clone)]
pub struct InitConfig {
    pub grist: GristConfig,
    pub owner_key: SecretString,
    pub zone: Tz,
    pub chapter_name: String,
}

impl Config {
    pub fn parse(settings: &Settings) -> Result<Self, Problems> {
        let mut reader = Reader::new(settings);
        let config = Self::read(&mut reader);
        reader.finish(config)
    }

    fn read(reader: &mut Reader) -> Self {
        // These are parsed by themselves. They are read here to be listed with other problems.
        log::read(reader);
        Options::read(reader);
        let default_templates = Some(Path::new("templates")).filter(|path| path.is_dir());
        Self {
            discord: DiscordConfig::read(reader),
            grist: GristConfig::read(reader),
            grist_key: reader.require("GRIST_API_KEY").token("GRIST_API_KEY").unwrap_or_default(),
            grist_pii_key: reader.token("GRIST_PII_API_KEY"),
            smtp: SmtpConfig::read(reader),
            collective: CollectiveConfig::read(reader),
            listen: (reader.parsed(
                "PSSBOT_LISTEN",
                "an address and port, such as 127.0.0.1:8080",
                |text| text.parse().ok(),
            ))
            .unwrap_or(SocketAddr::from(([127, 0, 0, 1], 8080))),
            state_dir: reader.text("PSSBOT_STATE_DIR").unwrap_or_else(|| "state".into()).into(),
            templates_dir: reader
                .text("PSSBOT_TEMPLATES_DIR")
                .map(PathBuf::from)
                .or(default_templates.map(Into::into)),
            notify_only: reader.parsed(
                "PSSBOT_NOTIFY_ONLY",
                "Discord ids and email addresses, separated by commas",
                recipients,
            ),
            zone: zone(reader),
            chapter_name: chapter_name(reader),
            docs_url: reader.url("PSSBOT_DOCS_URL"),
            poll_url: reader.url("VETTING_POLL_URL"),
            vetted_status_tier: (reader.parsed(
                "VETTED_STATUS_TIER",
                "representative or central_committee",
                officer_tier,
            ))
            .unwrap_or(Tier::Representative),
            stack_monthly: reader.flag("DUES_STACK_MONTHLY").unwrap_or(true),
            reminder_lead: (reader.parsed(
                "EVENT_REMINDER_HOURS",
                "a number of hours up to 336, or off",
                reminder_lead,
            ))
            .unwrap_or(Some(TimeDelta::hours(24))),
        }
    }

    /// Each absent setting that turns something off, with what that is.
    pub fn features_off(&self) -> Vec<(&'static str, &'static str)> {
        fn state<T>(setting: Optional<T>) -> (&'static str, &'static str, bool) {
            (setting.name, setting.feature, setting.value.is_some())
        }
        let others = [
            state(self.discord.unvetted_guild),
            (
                "GRIST_WEBHOOK_SECRET",
                "Grist webhooks (changes are still found every five minutes)",
                self.grist.webhook_secret.is_some(),
            ),
            ("PROTON_SMTP_USER", "email", self.smtp.is_some()),
            (
                "OC_WEBHOOK_SECRET",
                "Open Collective webhooks",
                self.collective.webhook_secret.is_some(),
            ),
            (
                "OC_COLLECTIVE_SLUG",
                "reading the Open Collective ledger",
                self.collective.slug.is_some(),
            ),
            ("VETTING_POLL_URL", "the link in /vetting session timeful", self.poll_url.is_some()),
        ];
        let roles = self.discord.roles.by_tier().map(|(_, role)| state(role));
        let all = roles.into_iter().chain(self.discord.channels.all().map(state)).chain(others);
        all.filter(|(_, _, is_on)| !is_on).map(|(name, feature, _)| (name, feature)).collect()
    }
}

impl InitConfig {
    pub fn parse(settings: &Settings) -> Result<Self, Problems> {
        let mut reader = Reader::new(settings);
        let config = Self::read(&mut reader);
        reader.finish(config)
    }

    fn read(reader: &mut Reader) -> Self {
        Self {
            grist: GristConfig::read(reader),
            owner_key: reader
                .require("GRIST_OWNER_API_KEY")
                .token("GRIST_OWNER_API_KEY")
                .unwrap_or_default(),
            zone: zone(reader),
            chapter_name: chapter_name(reader),
        }
    }
}

/// The name of every setting.
pub fn setting_names() -> std::collections::BTreeSet<&'static str> {
    let settings = Settings::new();
    let mut reader = Reader::new(&settings);
    Config::read(&mut reader);
    InitConfig::read(&mut reader);
    reader.names.into_iter().collect()
}

/// The mail settings by themselves. `None` means that mail is off.
pub(crate) fn smtp_config(settings: &Settings) -> Result<Option<SmtpConfig>, Problems> {
    let mut reader = Reader::new(settings);
    let config = SmtpConfig::read(&mut reader);
    reader.finish(config)
}

fn zone(reader: &mut Reader) -> Tz {
    let zone =
        reader.parsed("PSSBOT_TIMEZONE", "a time zone, such as America/Los_Angeles", |name| {
            name.parse().ok()
        });
    zone.unwrap_or(Tz::America__Los_Angeles)
}

fn chapter_name(reader: &mut Reader) -> String {
    reader.text("PSSBOT_CHAPTER_NAME").unwrap_or_else(|| "PSSRA".into())
}

fn recipients(list: &str) -> Option<Vec<String>> {
    let entries = list.split([',', ' ']).filter(|entry| !entry.is_empty());
    entries
        .map(|entry| {
            (is_email(entry) || entry.parse::<u64>().is_ok()).then(|| entry.to_lowercase())
        })
        .collect()
}

fn officer_tier(name: &str) -> Option<Tier> {
    let name = fold(&name.replace(['_', '-'], " "));
    [Tier::Representative, Tier::CentralCommittee]
        .into_iter()
        .find(|tier| fold(&tier.to_string()) == name)
}

fn reminder_lead(hours: &str) -> Option<Option<TimeDelta>> {
    match hours.to_lowercase().as_str() {
        "off" | "0" => Some(None),
        hours => hours
            .parse()
            .ok()
            .filter(|hours| (1..=336).contains(hours))
            .map(|hours| Some(TimeDelta::hours(hours))),
    }
}

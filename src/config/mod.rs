//! Every setting, parsed once.

mod bot;
mod discord;
mod env_text;
mod likely_mistakes;
mod log;
mod released;
mod services;
mod source;
mod values;

use std::path::PathBuf;

use chrono_tz::Tz;
use secrecy::SecretString;

pub(crate) use bot::BotSettings;
pub use discord::{Channels, DiscordConfig, Optional, Roles};
pub(crate) use env_text::{with_setting, without_setting};
pub(crate) use likely_mistakes::likely_mistakes_in;
pub(crate) use log::log_filter;
pub use released::Config;
pub use services::{CollectiveConfig, GristConfig, SmtpConfig, SmtpSecurity};
use source::Reader;
#[cfg(feature = "mcp")]
pub(crate) use source::readable_environment;
pub(crate) use source::{ENV_FILE, environment_variables, read_env_file};
pub use source::{Problems, Settings, from_environment, parse_env};

/// The setting that holds the key of an owner of the document. The running bot never reads it.
pub(crate) const OWNER_KEY: &str = "GRIST_OWNER_API_KEY";

/// The settings that `pssbot grist init` needs. It needs no Discord settings.
#[derive(Debug, Clone)]
pub struct InitConfig {
    pub grist: GristConfig,
    pub owner_key: SecretString,
    pub zone: Tz,
    pub chapter_name: String,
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
            owner_key: reader.require(OWNER_KEY).token(OWNER_KEY).unwrap_or_default(),
            zone: values::zone(reader),
            chapter_name: values::chapter_name(reader),
        }
    }
}

/// What `pssbot backup` and `pssbot restore` need.
pub(crate) struct BackupConfig {
    pub grist: GristConfig,
    pub owner_key: SecretString,
    pub state_dir: PathBuf,
    pub templates_dir: Option<PathBuf>,
}

impl BackupConfig {
    pub fn parse(settings: &Settings) -> Result<Self, Problems> {
        let mut reader = Reader::new(settings);
        let config = Self {
            grist: GristConfig::read(&mut reader),
            owner_key: reader.require(OWNER_KEY).token(OWNER_KEY).unwrap_or_default(),
            state_dir: values::state_dir(&mut reader),
            templates_dir: values::templates_dir(&mut reader),
        };
        reader.finish(config)
    }
}

/// The name of every setting.
pub fn setting_names() -> std::collections::BTreeSet<&'static str> {
    let settings = Settings::new();
    let mut reader = Reader::new(&settings);
    BotSettings::read(&mut reader);
    InitConfig::read(&mut reader);
    reader.names.into_iter().collect()
}

/// Parses only the mail settings. Returns `None` if mail is off.
pub(crate) fn smtp_config(settings: &Settings) -> Result<Option<SmtpConfig>, Problems> {
    let mut reader = Reader::new(settings);
    let config = SmtpConfig::read(&mut reader);
    reader.finish(config)
}

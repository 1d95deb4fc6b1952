//! Every setting, parsed once.

mod bot;
mod discord;
mod log;
mod released;
mod services;
mod source;
mod values;

use chrono_tz::Tz;
use secrecy::SecretString;

pub(crate) use bot::BotSettings;
pub use discord::{Channels, DiscordConfig, Optional, Roles};
pub(crate) use log::log_filter;
pub use released::Config;
pub use services::{CollectiveConfig, GristConfig, SmtpConfig, SmtpSecurity};
use source::Reader;
pub use source::{Problems, Settings, from_environment, parse_env};

/// What `pssbot grist init` needs, which is nothing of Discord's.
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
            owner_key: reader
                .require("GRIST_OWNER_API_KEY")
                .token("GRIST_OWNER_API_KEY")
                .unwrap_or_default(),
            zone: values::zone(reader),
            chapter_name: values::chapter_name(reader),
        }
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

/// The mail settings by themselves. `None` means that mail is off.
pub(crate) fn smtp_config(settings: &Settings) -> Result<Option<SmtpConfig>, Problems> {
    let mut reader = Reader::new(settings);
    let config = SmtpConfig::read(&mut reader);
    reader.finish(config)
}

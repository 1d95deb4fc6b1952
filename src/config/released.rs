//! The settings type that was released. It cannot gain a field, so the bot uses `BotSettings`.

use std::net::SocketAddr;
use std::path::PathBuf;

use chrono::TimeDelta;
use chrono_tz::Tz;
use secrecy::SecretString;

use super::source::Reader;
use super::{
    BotSettings, CollectiveConfig, DiscordConfig, GristConfig, Problems, Settings, SmtpConfig,
};
use crate::domain::tier::Tier;

macro_rules! released_settings {
    ($($field:ident: $type:ty,)*) => {
        /// The settings that release 0.1.0 had.
        #[derive(Debug, Clone)]
        pub struct Config {
            $(pub $field: $type,)*
        }

        impl From<&BotSettings> for Config {
            fn from(settings: &BotSettings) -> Self {
                Self { $($field: settings.$field.clone(),)* }
            }
        }

        /// The later settings take their defaults.
        impl From<&Config> for BotSettings {
            fn from(config: &Config) -> Self {
                let defaults = Self::read(&mut Reader::new(&Settings::new()));
                Self { $($field: config.$field.clone(),)* ..defaults }
            }
        }
    };
}

released_settings! {
    discord: DiscordConfig,
    grist: GristConfig,
    grist_key: SecretString,
    grist_pii_key: Option<SecretString>,
    smtp: Option<SmtpConfig>,
    collective: CollectiveConfig,
    listen: SocketAddr,
    state_dir: PathBuf,
    templates_dir: Option<PathBuf>,
    notify_only: Option<Vec<String>>,
    zone: Tz,
    chapter_name: String,
    docs_url: Option<String>,
    poll_url: Option<String>,
    vetted_status_tier: Tier,
    stack_monthly: bool,
    reminder_lead: Option<TimeDelta>,
}

impl Config {
    pub fn parse(settings: &Settings) -> Result<Self, Problems> {
        Ok(Self::from(&BotSettings::parse(settings)?))
    }

    /// Each absent setting that turns something off, with what that is.
    pub fn features_off(&self) -> Vec<(&'static str, &'static str)> {
        let mut absent = BotSettings::from(self).features_off();
        // This struct does not hold these settings, so it cannot tell whether they are set.
        absent.retain(|(name, _)| {
            !["DUES_URL", "SCREENER_URL", "PSSBOT_FINGERPRINT_KEY"].contains(name)
        });
        absent
    }
}

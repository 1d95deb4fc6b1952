//! The settings of the running bot.

use std::net::SocketAddr;
use std::path::PathBuf;

use chrono::TimeDelta;
use chrono_tz::Tz;
use secrecy::SecretString;
use serenity::all::RoleId;

use super::source::Reader;
use super::{
    CollectiveConfig, DiscordConfig, GristConfig, Optional, Problems, Settings, SmtpConfig, log,
    values,
};
use crate::domain::tier::Tier;

const GRASS_ROLE: &str = "ROLE_ID_TOUCHER_OF_GRASS";
const REGION_ROLES: &str = "REGION_ROLE_IDS";

/// Declares each setting once: its field, its type, and how it is read.
macro_rules! settings {
    ($reader:ident => $($(#[doc = $about:literal])* $field:ident: $type:ty = $value:expr;)*) => {
        /// Every setting of the running bot, parsed.
        #[derive(Debug, Clone)]
        pub(crate) struct BotSettings {
            $($(#[doc = $about])* pub $field: $type,)*
        }

        impl BotSettings {
            pub(super) fn read($reader: &mut Reader) -> Self {
                // `log_filter` parses this setting. It is also read here to list any problem.
                log::read($reader);
                let settings = Self { $($field: $value,)* };
                settings.refuse_tier_roles($reader);
                settings
            }
        }
    };
}

settings! { reader =>
    discord: DiscordConfig = DiscordConfig::read(reader);
    grist: GristConfig = GristConfig::read(reader);
    grist_key: SecretString =
        reader.require("GRIST_API_KEY").token("GRIST_API_KEY").unwrap_or_default();
    /// The mailer's key, which is used only to look up an address when sending an email.
    grist_pii_key: Option<SecretString> = reader.token("GRIST_PII_API_KEY");
    /// The key of the fingerprints that recognize erased people.
    fingerprint_key: Option<SecretString> = reader.token("PSSBOT_FINGERPRINT_KEY");
    /// The calls that Grist's plan allows in a month. `None` means that there is no limit.
    monthly_calls: Option<u32> = reader.parsed(
        "GRIST_MONTHLY_CALLS", "a whole number of 100 or more, such as 3000", values::monthly_calls,
    );
    smtp: Option<SmtpConfig> = SmtpConfig::read(reader);
    collective: CollectiveConfig = CollectiveConfig::read(reader);

    listen: SocketAddr = reader
        .parsed("PSSBOT_LISTEN", "an address and port, such as 127.0.0.1:8080", |it| it.parse().ok())
        .unwrap_or(SocketAddr::from(([127, 0, 0, 1], 8080)));
    /// Where Grist and Open Collective reach the bot.
    public_url: Option<String> = reader.url("PSSBOT_PUBLIC_URL");
    state_dir: PathBuf = values::state_dir(reader);
    templates_dir: Option<PathBuf> = values::templates_dir(reader);
    /// Where `pssbot backup` puts its files. The bot only reads their names.
    backup_dir: Option<PathBuf> = reader.text("PSSBOT_BACKUP_DIR").map(PathBuf::from);
    /// The URL that the bot pings. It is secret, because anyone who has it can hide an outage.
    heartbeat_url: Option<SecretString> = values::link(reader, "PSSBOT_HEARTBEAT_URL").map(Into::into);
    /// If this is set, the bot contacts only these Discord ids and lower-cased addresses.
    notify_only: Option<Vec<String>> = reader.parsed(
        "PSSBOT_NOTIFY_ONLY", "Discord ids and email addresses, separated by commas", values::recipients,
    );

    zone: Tz = values::zone(reader);
    chapter_name: String = values::chapter_name(reader);
    docs_url: Option<String> = reader.url("PSSBOT_DOCS_URL");
    poll_url: Option<String> = reader.url("VETTING_POLL_URL");
    /// The page on which people apply.
    screener_url: Option<String> = values::link(reader, "SCREENER_URL");
    /// The page on which people pay.
    dues_url: Option<String> = values::link(reader, "DUES_URL");

    vetted_status_tier: Tier = reader
        .parsed("VETTED_STATUS_TIER", "representative or central_committee", values::officer_tier)
        .unwrap_or(Tier::Representative);
    /// Whether an applicant's donation sends their vetting invite without an officer's approval.
    auto_advance: bool = reader.flag("INTAKE_AUTO_ADVANCE").unwrap_or(false);
    stack_monthly: bool = reader.flag("DUES_STACK_MONTHLY").unwrap_or(true);
    /// How long before an event its reminders go out. `None` turns them off.
    reminder_lead: Option<TimeDelta> = reader
        .parsed("EVENT_REMINDER_HOURS", "a number of hours up to 336, or off", values::reminder_lead)
        .unwrap_or(Some(TimeDelta::hours(24)));
    /// How many days before dues end each renewal letter is sent. Days after the end are negative.
    reminder_days: Vec<i64> = reader
        .parsed(
            "DUES_REMINDER_DAYS",
            "off, or days before the end of dues, from 300 to -300, such as 30,7,-14",
            values::reminder_days,
        )
        .unwrap_or_default();
    grass_role: Option<RoleId> = reader.id(GRASS_ROLE);
    region_roles: Vec<(String, RoleId)> = reader
        .parsed(REGION_ROLES, "regions with their roles' ids, such as North=123,South=456", values::region_roles)
        .unwrap_or_default();
}

impl BotSettings {
    pub fn parse(settings: &Settings) -> Result<Self, Problems> {
        let mut reader = Reader::new(settings);
        let parsed = Self::read(&mut reader);
        reader.finish(parsed)
    }

    /// Returns the Discord roles that the bot keeps in step with the roster, each with the name of
    /// its setting. The vetted role is not included.
    pub fn roster_roles(&self) -> Vec<(&'static str, RoleId)> {
        let regions = self.region_roles.iter().map(|(_, role)| (REGION_ROLES, *role));
        self.grass_role.map(|role| (GRASS_ROLE, role)).into_iter().chain(regions).collect()
    }

    /// Returns each absent setting that turns a feature off, with a description of the feature.
    pub fn features_off(&self) -> Vec<(&'static str, &'static str)> {
        fn state<T>(setting: Optional<T>) -> (&'static str, &'static str, bool) {
            (setting.name, setting.feature, setting.value.is_some())
        }
        let dues_letters = match self.reminder_days.is_empty() {
            true => "the dues request",
            false => "the dues request, and the renewal letters of DUES_REMINDER_DAYS",
        };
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
            ("DUES_URL", dues_letters, self.dues_url.is_some()),
            (
                "PSSBOT_FINGERPRINT_KEY",
                "recognizing an erased person in a later import or application",
                self.fingerprint_key.is_some(),
            ),
            ("SCREENER_URL", "telling strangers where to apply", self.screener_url.is_some()),
        ];
        let roles = self.discord.roles.by_tier().map(|(_, role)| state(role));
        let all = roles.into_iter().chain(self.discord.channels.all().map(state)).chain(others);
        all.filter(|(_, _, is_on)| !is_on).map(|(name, feature, _)| (name, feature)).collect()
    }

    /// Refuses a region role or the Toucher of Grass role that is also a tier's role. Otherwise,
    /// members could make themselves officers by setting their own region.
    fn refuse_tier_roles(&self, reader: &mut Reader) {
        for (_, tier) in self.discord.roles.by_tier() {
            for (setting, _) in self.roster_roles().iter().filter(|it| Some(it.1) == tier.value) {
                reader.complain(format!("{setting} must not name the role in {}.", tier.name));
            }
        }
    }
}

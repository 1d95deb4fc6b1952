//! The settings that name things in Discord.

use secrecy::SecretString;
use serenity::all::{ChannelId, GuildId, RoleId};

use super::source::Reader;
use crate::domain::tier::Tier;
use crate::error::{Error, Result};

/// A setting that turns a feature on. It keeps its name, so that an error can say what to set.
#[derive(Debug, Clone, Copy)]
pub struct Optional<T> {
    pub name: &'static str,
    /// The feature that is off when this setting is absent.
    pub feature: &'static str,
    pub value: Option<T>,
}

impl<T: Copy> Optional<T> {
    pub fn require(&self) -> Result<T> {
        self.value.ok_or_else(|| {
            Error::mistake(format!("This is turned off. Ask the admin to set `{}`.", self.name))
        })
    }
}

#[derive(Debug, Clone)]
pub struct DiscordConfig {
    pub token: SecretString,
    /// Replaces `https://discord.com`.
    pub api_url: Option<String>,
    pub guild: GuildId,
    pub unvetted_guild: Optional<GuildId>,
    pub roles: Roles,
    pub channels: Channels,
    pub scheduled_events: bool,
}

#[derive(Debug, Clone)]
pub struct Roles {
    pub central_committee: Optional<RoleId>,
    pub representative: Optional<RoleId>,
    pub organizer: Optional<RoleId>,
    pub vetted: Optional<RoleId>,
}

impl Roles {
    /// Each tier's role, highest first.
    pub fn by_tier(&self) -> [(Tier, Optional<RoleId>); 4] {
        [
            (Tier::CentralCommittee, self.central_committee),
            (Tier::Representative, self.representative),
            (Tier::Organizer, self.organizer),
            (Tier::Vetted, self.vetted),
        ]
    }

    /// The highest tier that the roles give.
    pub fn tier_of(&self, held: &[RoleId]) -> Tier {
        let is_held = |role: &Optional<RoleId>| role.value.is_some_and(|id| held.contains(&id));
        self.by_tier()
            .into_iter()
            .find(|(_, role)| is_held(role))
            .map_or(Tier::Anyone, |(tier, _)| tier)
    }
}

#[derive(Debug, Clone)]
pub struct Channels {
    pub forum: Optional<ChannelId>,
    pub instruction: Optional<ChannelId>,
    pub fallback: Optional<ChannelId>,
    pub donations: Optional<ChannelId>,
    pub feedback: Optional<ChannelId>,
    pub alerts: Optional<ChannelId>,
    pub records_workstream: Optional<ChannelId>,
    pub records_committee: Optional<ChannelId>,
    pub moderator_log: Optional<ChannelId>,
}

impl Channels {
    pub fn all(&self) -> [Optional<ChannelId>; 9] {
        [
            self.forum,
            self.instruction,
            self.fallback,
            self.donations,
            self.feedback,
            self.alerts,
            self.records_workstream,
            self.records_committee,
            self.moderator_log,
        ]
    }

    /// Whether this is one of the two records channels, where national numbers may be shown in
    /// full.
    pub fn is_records(&self, channel: ChannelId) -> bool {
        [self.records_workstream.value, self.records_committee.value].contains(&Some(channel))
    }
}

impl DiscordConfig {
    pub(super) fn read(reader: &mut Reader) -> Self {
        fn optional<Id: From<std::num::NonZeroU64>>(
            reader: &mut Reader,
            name: &'static str,
            feature: &'static str,
        ) -> Optional<Id> {
            Optional { name, feature, value: reader.id(name) }
        }
        let roles = Roles {
            central_committee: optional(
                reader,
                "ROLE_ID_CENTRAL_COMMITTEE",
                "the Central Committee tier",
            ),
            representative: optional(
                reader,
                "ROLE_ID_CHAPTER_REPRESENTATIVE",
                "the Representative tier",
            ),
            organizer: optional(reader, "ROLE_ID_CHAPTER_ORGANIZER", "the Organizer tier"),
            vetted: optional(
                reader,
                "ROLE_ID_VETTED",
                "members' own commands, and granting the vetted role",
            ),
        };
        let mut channels = Channels {
            forum: optional(reader, "EVENTS_FORUM_CHANNEL_ID", "/event post"),
            instruction: optional(reader, "FIREARMS_INSTRUCTION_CHANNEL_ID", "/event new"),
            fallback: optional(
                reader,
                "FALLBACK_CHANNEL_ID",
                "notices of RSVPs that have no event or thread",
            ),
            donations: optional(reader, "DONATIONS_CHANNEL_ID", "donation notices"),
            feedback: optional(reader, "FEEDBACK_CHANNEL_ID", "feedback notices"),
            alerts: optional(reader, "BOT_ALERTS_CHANNEL_ID", "alerts in Discord"),
            records_workstream: optional(
                reader,
                "RECORDS_WORKSTREAM_CHANNEL_ID",
                "screener and joiner notices",
            ),
            records_committee: optional(
                reader,
                "RECORDS_COMMITTEE_CHANNEL_ID",
                "full national numbers in the committee's channel",
            ),
            moderator_log: optional(
                reader,
                "MODERATOR_LOG_CHANNEL_ID",
                "/treasurer arrears, and the log of changes of standing",
            ),
        };
        channels.donations.value = channels.donations.value.or(channels.records_workstream.value);
        Self {
            token: reader.require("DISCORD_TOKEN").token("DISCORD_TOKEN").unwrap_or_default(),
            api_url: reader.url("DISCORD_API_URL"),
            guild: reader.require("DISCORD_GUILD_ID").id("DISCORD_GUILD_ID").unwrap_or_default(),
            unvetted_guild: optional(
                reader,
                "UNVETTED_GUILD_ID",
                "linking people who join the unvetted server",
            ),
            roles,
            channels,
            scheduled_events: reader.flag("DISCORD_SCHEDULED_EVENTS").unwrap_or(false),
        }
    }
}

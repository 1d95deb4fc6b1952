//! Everything that the stand-in remembers.

use std::{
    collections::{BTreeMap, HashMap},
    time::Instant,
};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{
    commands::Registered,
    error::{ApiError, ApiResult},
    gateway::Gateway,
    interaction::Interaction,
    message::Message,
    rate_limits::RateLimits,
    rest::{LoggedRequest, ScheduledEvent},
    troubles::Quirks,
    uploads::Upload,
    world::{self, BOT_USER, MAIN_GUILD, UNVETTED_GUILD, permission},
};

/// The start of 2015 in Unix milliseconds, from which snowflakes count.
const DISCORD_EPOCH: u64 = 1_420_070_400_000;
/// A snowflake's time lies above this many bits.
const TIME_SHIFT: u32 = 22;

#[derive(Default)]
pub struct State {
    pub users: BTreeMap<u64, User>,
    /// By guild, then user.
    pub members: BTreeMap<(u64, u64), Member>,
    pub channels: BTreeMap<u64, Channel>,
    /// By guild.
    pub commands: BTreeMap<u64, Registered>,
    pub interactions: HashMap<u64, Interaction>,
    pub scheduled_events: BTreeMap<u64, ScheduledEvent>,
    /// The files that people can attach to a command, by name.
    pub uploads: BTreeMap<String, Upload>,
    pub gateway: Gateway,
    pub rate_limits: RateLimits,
    pub quirks: Quirks,
    /// Those that people on the main server can hold, lowest first.
    pub roles: Vec<(u64, String)>,
    pub bot_permissions: u64,
    pub bot_role_lowered: bool,
    pub tag_required: bool,
    pub keep_history: bool,
    pub requests: Vec<LoggedRequest>,
    pub violations: Vec<String>,
    /// Ids only grow, so they also order posts and edits.
    pub last_id: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct User {
    pub username: String,
    pub display: String,
    pub dms_closed: bool,
    pub dm_channel: Option<u64>,
}

impl User {
    pub fn new(username: &str, display: &str) -> Self {
        Self {
            username: username.to_owned(),
            display: display.to_owned(),
            dms_closed: false,
            dm_channel: None,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    pub roles: Vec<u64>,
    pub joined_at: DateTime<Utc>,
}

impl Member {
    pub fn new(roles: &[u64]) -> Self {
        Self { roles: roles.to_vec(), joined_at: Utc::now() }
    }
}

/// Numbered as Discord numbers them.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ChannelKind {
    #[default]
    Text = 0,
    Dm = 1,
    PublicThread = 11,
    PrivateThread = 12,
    Forum = 15,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Channel {
    pub id: u64,
    pub kind: ChannelKind,
    pub name: String,
    pub guild: Option<u64>,
    pub parent: Option<u64>,
    /// Who started a thread, or whom a DM is with.
    pub owner: Option<u64>,
    pub archived: bool,
    pub locked: bool,
    pub tags: Vec<u64>,
    /// Those who were added to a thread.
    pub members: std::collections::BTreeSet<u64>,
    /// Permission bits that an overwrite takes from the bot.
    pub denied: u64,
    /// As the bot gave them when it made the channel.
    pub overwrites: Vec<serde_json::Value>,
    #[serde(skip)]
    pub renames: Vec<Instant>,
    pub messages: BTreeMap<u64, Message>,
}

impl Channel {
    pub fn is_thread(&self) -> bool {
        self.parent.is_some()
    }

    /// The messages that everyone in the channel can see, oldest first.
    pub fn lasting(&self) -> impl DoubleEndedIterator<Item = &Message> {
        self.messages.values().filter(|message| !message.ephemeral)
    }
}

impl State {
    pub fn new() -> Self {
        let mut state = Self {
            bot_permissions: permission::BOT_DEFAULT,
            keep_history: true,
            roles: world::ROLES.map(|(id, name)| (id, name.into())).into(),
            ..Self::default()
        };
        state.users.insert(BOT_USER, User::new("pssbot", "pssbot"));
        state.members.insert((MAIN_GUILD, BOT_USER), Member::new(&[world::BOT_ROLE]));
        state.members.insert((UNVETTED_GUILD, BOT_USER), Member::new(&[world::UNVETTED_BOT_ROLE]));
        for (id, name) in world::TEXT_CHANNELS {
            state.add_channel(MAIN_GUILD, id, name, ChannelKind::Text);
        }
        state.add_channel(MAIN_GUILD, world::EVENTS_FORUM, "events", ChannelKind::Forum);
        state.add_channel(UNVETTED_GUILD, world::WELCOME, "welcome", ChannelKind::Text);
        state
    }

    pub fn add_channel(&mut self, guild: u64, id: u64, name: &str, kind: ChannelKind) {
        let channel =
            Channel { id, kind, name: name.to_owned(), guild: Some(guild), ..Channel::default() };
        self.channels.insert(id, channel);
    }

    /// A new snowflake that holds the present time.
    pub fn next_id(&mut self) -> u64 {
        let now = Utc::now().timestamp_millis().unsigned_abs().saturating_sub(DISCORD_EPOCH);
        self.last_id = (now << TIME_SHIFT).max(self.last_id + 1);
        self.last_id
    }

    pub fn add_thread(
        &mut self,
        parent: u64,
        name: &str,
        kind: ChannelKind,
        owner: u64,
    ) -> &mut Channel {
        let id = self.next_id();
        let guild = self.channels.get(&parent).and_then(|parent| parent.guild);
        let name = name.to_owned();
        let parent = Some(parent);
        let owner = Some(owner);
        self.channels.entry(id).or_insert(Channel {
            id,
            kind,
            name,
            guild,
            parent,
            owner,
            ..Channel::default()
        })
    }

    /// The DM channel between the bot and `user`, opened on first use.
    pub fn dm_channel(&mut self, user: u64) -> Option<u64> {
        let fresh = self.next_id();
        let account = self.users.get_mut(&user)?;
        let id = *account.dm_channel.get_or_insert(fresh);
        let name = account.username.clone();
        let channel =
            Channel { id, kind: ChannelKind::Dm, name, owner: Some(user), ..Channel::default() };
        self.channels.entry(id).or_insert(channel);
        Some(id)
    }

    pub fn channel(&self, id: u64) -> ApiResult<&Channel> {
        self.channels.get(&id).ok_or(ApiError::UnknownChannel)
    }

    pub fn channel_mut(&mut self, id: u64) -> ApiResult<&mut Channel> {
        self.channels.get_mut(&id).ok_or(ApiError::UnknownChannel)
    }

    pub fn message(&self, channel: u64, id: u64) -> ApiResult<&Message> {
        self.channel(channel)?.messages.get(&id).ok_or(ApiError::UnknownMessage)
    }

    pub fn user_named(&self, username: &str) -> Option<u64> {
        let mut users = self.users.iter();
        users.find(|(_, user)| user.username.eq_ignore_ascii_case(username)).map(|(id, _)| *id)
    }

    /// What the bot may do in `channel`. A thread follows its parent's overwrites.
    pub fn permissions_in(&self, channel: &Channel) -> u64 {
        let parent = channel.parent.and_then(|parent| self.channels.get(&parent));
        self.bot_permissions & !channel.denied & !parent.map_or(0, |parent| parent.denied)
    }

    /// The channel, if the bot can see it and holds the permissions `needed` there.
    pub fn channel_allowing(&self, id: u64, needed: u64) -> ApiResult<&Channel> {
        let channel = self.channel(id)?;
        let held =
            if channel.kind == ChannelKind::Dm { u64::MAX } else { self.permissions_in(channel) };
        if held & permission::VIEW_CHANNEL == 0 {
            return Err(ApiError::MissingAccess);
        }
        if held & needed != needed {
            return Err(ApiError::MissingPermissions);
        }
        Ok(channel)
    }
}

/// When a snowflake was made.
pub fn time_of(id: u64) -> DateTime<Utc> {
    DateTime::from_timestamp_millis(((id >> TIME_SHIFT) + DISCORD_EPOCH).cast_signed())
        .unwrap_or_default()
}

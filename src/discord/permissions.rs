//! Discord's permission arithmetic. serenity drops the Pin Messages bit, so this reads the JSON.

use serde::{Deserialize, Deserializer};
use serenity::all::{ApplicationId, ChannelType, GenericId, GuildId};

/// A permission's name in Discord's settings, and its bit.
pub type Permission = (&'static str, u64);

const ADMINISTRATOR: u64 = 1 << 3;
pub const CREATE_INVITE: Permission = ("Create Invite", 1 << 0);
/// Only `pssbot setup` needs this permission.
pub const MANAGE_CHANNELS: Permission = ("Manage Channels", 1 << 4);
pub const VIEW: Permission = ("View Channel", 1 << 10);
pub const SEND: Permission = ("Send Messages", 1 << 11);
pub const EMBED: Permission = ("Embed Links", 1 << 14);
pub const ATTACH: Permission = ("Attach Files", 1 << 15);
pub const HISTORY: Permission = ("Read Message History", 1 << 16);
pub const MANAGE_ROLES: Permission = ("Manage Roles", 1 << 28);
pub const MANAGE_THREADS: Permission = ("Manage Threads", 1 << 34);
pub const CREATE_THREADS: Permission = ("Create Public Threads", 1 << 35);
pub const SEND_IN_THREADS: Permission = ("Send Messages in Threads", 1 << 38);
pub const CREATE_EVENTS: Permission = ("Create Events", 1 << 44);
pub const PIN: Permission = ("Pin Messages", 1 << 51);
pub const ALL: [Permission; 12] = [
    CREATE_INVITE,
    VIEW,
    SEND,
    EMBED,
    ATTACH,
    HISTORY,
    MANAGE_ROLES,
    MANAGE_THREADS,
    CREATE_THREADS,
    SEND_IN_THREADS,
    CREATE_EVENTS,
    PIN,
];

pub fn sum(permissions: &[Permission]) -> u64 {
    permissions.iter().fold(0, |bits, (_, bit)| bits | bit)
}

pub fn invite_link(application: ApplicationId, permissions: &[Permission]) -> String {
    format!(
        "https://discord.com/oauth2/authorize?client_id={application}&scope=bot+applications.commands&permissions={}",
        sum(permissions)
    )
}

#[derive(Deserialize)]
pub struct Role {
    pub id: GenericId,
    pub name: String,
    pub position: i64,
    /// Whether the role belongs to a bot or an integration, so that nobody else can be given it.
    #[serde(default)]
    pub managed: bool,
    #[serde(deserialize_with = "bits")]
    permissions: u64,
}

#[derive(Deserialize)]
pub struct Channel {
    pub id: GenericId,
    pub name: String,
    #[serde(rename = "type")]
    pub kind: ChannelType,
    #[serde(default)]
    position: i64,
    #[serde(default)]
    permission_overwrites: Vec<Overwrite>,
}

impl Channel {
    pub fn is_hidden_from_everyone(&self, server: GuildId) -> bool {
        let hides = |overwrite: &Overwrite| {
            overwrite.id.get() == server.get() && overwrite.deny & VIEW.1 != 0
        };
        self.permission_overwrites.iter().any(hides)
    }

    pub(crate) fn is_shown_to(&self, role: &Role) -> bool {
        let shows =
            |overwrite: &Overwrite| overwrite.id == role.id && overwrite.allow & VIEW.1 != 0;
        self.permission_overwrites.iter().any(shows)
    }
}

#[derive(Deserialize)]
struct Overwrite {
    id: GenericId,
    #[serde(deserialize_with = "bits")]
    allow: u64,
    #[serde(deserialize_with = "bits")]
    deny: u64,
}

fn bits<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
}

/// The roles that the bot holds on one server, together with all of that server's roles.
pub struct Standing {
    pub server: GuildId,
    pub user: u64,
    pub held: Vec<u64>,
    pub roles: Vec<Role>,
}

impl Standing {
    /// Returns the bot's roles, including `@everyone`, whose id is the server's id.
    fn own_roles(&self) -> impl Iterator<Item = &Role> {
        self.roles
            .iter()
            .filter(|role| role.id.get() == self.server.get() || self.held.contains(&role.id.get()))
    }

    /// Whether one of the bot's roles is above `role`. If two roles have the same position, Discord
    /// ranks the older one higher, which is the one with the lower id.
    pub fn outranks(&self, role: &Role) -> bool {
        let rank = |role: &Role| (role.position, std::cmp::Reverse(role.id));
        self.own_roles().any(|own| rank(own) > rank(role))
    }

    /// Returns the first text channel in which the bot may make an invite, preferring a public one.
    pub fn invite_channel<'a>(&self, channels: &'a [Channel]) -> Option<&'a Channel> {
        let allows_it = |channel: &&Channel| {
            channel.kind == ChannelType::Text
                && self.lacks(&[VIEW, CREATE_INVITE], Some(channel)).is_empty()
        };
        let rank =
            |channel: &&Channel| (channel.is_hidden_from_everyone(self.server), channel.position);
        channels.iter().filter(allows_it).min_by_key(rank)
    }

    /// Returns the names of the `needed` permissions that the bot lacks, in a channel or a server.
    pub fn lacks(&self, needed: &[Permission], channel: Option<&Channel>) -> Vec<&'static str> {
        let mut granted = self.own_roles().fold(0, |bits, role| bits | role.permissions);
        if granted & ADMINISTRATOR != 0 {
            return Vec::new();
        }
        for layer in [&[self.server.get()], self.held.as_slice(), &[self.user]] {
            let overwrites = channel
                .iter()
                .flat_map(|channel| &channel.permission_overwrites)
                .filter(|overwrite| layer.contains(&overwrite.id.get()));
            let (allow, deny) = overwrites.fold((0, 0), |(allow, deny), overwrite| {
                (allow | overwrite.allow, deny | overwrite.deny)
            });
            granted = granted & !deny | allow;
        }
        needed.iter().filter(|(_, bit)| granted & bit == 0).map(|(name, _)| *name).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_two_roles_with_one_position_the_older_is_higher() {
        let role =
            |id: &str| serde_json::json!({"id": id, "name": "", "position": 1, "permissions": "0"});
        let roles = serde_json::from_value(["4", "5", "6"].map(role).into()).unwrap();
        let standing = Standing { server: GuildId::new(1), user: 3, held: vec![5], roles };
        let outranked = Vec::from_iter(standing.roles.iter().map(|role| standing.outranks(role)));
        assert_eq!(outranked, [false, false, true]);
    }

    #[test]
    fn a_roles_overwrite_beats_everyones_and_the_bots_own_beats_both() {
        let roles = serde_json::json!([{"id": "1", "name": "@everyone", "position": 0, "permissions": (VIEW.1 | SEND.1).to_string()}]);
        let standing = Standing {
            server: GuildId::new(1),
            user: 3,
            held: vec![2],
            roles: serde_json::from_value(roles).unwrap(),
        };
        let overwrite = |id: &str, allow: u64, deny: u64| serde_json::json!({"id": id, "allow": allow.to_string(), "deny": deny.to_string()});
        let overwrites = [
            overwrite("3", 0, SEND.1),
            overwrite("2", VIEW.1 | SEND.1, 0),
            overwrite("1", 0, VIEW.1),
        ];
        let channel = serde_json::from_value(serde_json::json!({"id": "9", "name": "private", "type": 0, "permission_overwrites": overwrites})).unwrap();
        assert_eq!(
            standing.lacks(&[VIEW, SEND, PIN], Some(&channel)),
            ["Send Messages", "Pin Messages"]
        );
    }
}

//! The JSON in which Discord describes users, roles, channels and messages.

use serde_json::{Value, json};

use super::{
    mentions::Ping,
    message::{EPHEMERAL, Message},
    state::{Channel, ChannelKind, State, time_of},
    world::{self, BOT_USER, MAIN_GUILD, permission},
};

const MEMBERS_INTENT_FLAG: u64 = 1 << 15;
const REQUIRE_TAG_FLAG: u64 = 1 << 4;
const MEMBER_OVERWRITE: u8 = 1;
/// What any person may do; the bot tells people apart by role, not by permission.
const MEMBER_PERMISSIONS: u64 = permission::VIEW_CHANNEL | permission::SEND_MESSAGES;

/// Discord writes ids as strings, because they do not fit in a JavaScript number.
pub fn id_strings(ids: &[u64]) -> Vec<String> {
    ids.iter().map(u64::to_string).collect()
}

fn decorations() -> Value {
    json!({
        "avatar_decoration_data": {"asset": "a_0123456789abcdef0123456789abcdef", "sku_id": null},
        "collectibles": {"nameplate": {"asset": "nameplates/a/", "label": "", "palette": "sky", "sku_id": null}},
        "primary_guild": {"identity_guild_id": null, "identity_enabled": null, "tag": null, "badge": null},
        "banner": null,
        "accent_color": null,
    })
}

impl State {
    /// `usual`, with the fields of `odd` too if odd payloads are on.
    fn with_oddities(&self, mut usual: Value, odd: Value) -> Value {
        if let (true, Value::Object(usual), Value::Object(odd)) =
            (self.quirks.has_odd_payloads, &mut usual, odd)
        {
            usual.extend(odd);
        }
        usual
    }

    pub fn application_json(&self) -> Value {
        let usual = json!({
            "id": world::APPLICATION.to_string(),
            "name": "pssbot",
            "description": "",
            "bot_public": false,
            "bot_require_code_grant": false,
            "verify_key": "",
            "owner": self.user_json(world::OWNER),
            "flags": if self.gateway.members_intent_off { 0 } else { MEMBERS_INTENT_FLAG },
            "interactions_endpoint_url": self.quirks.interactions_endpoint,
        });
        let partial_guild =
            json!({"id": MAIN_GUILD.to_string(), "name": "Example Chapter", "icon": null});
        self.with_oddities(
            usual,
            json!({"guild": partial_guild, "team": null, "type": null, "icon": null}),
        )
    }

    pub fn user_json(&self, id: u64) -> Value {
        let user = self.users.get(&id);
        let usual = json!({
            "id": id.to_string(),
            "username": user.map_or("unknown-user", |user| &user.username),
            "global_name": user.map(|user| &user.display),
            "discriminator": "0",
            "avatar": null,
            "bot": id == BOT_USER,
        });
        self.with_oddities(usual, decorations())
    }

    pub fn member_json(&self, guild: u64, user: u64) -> Option<Value> {
        let member = self.members.get(&(guild, user))?;
        let usual = json!({
            "user": self.user_json(user),
            "nick": null,
            "roles": id_strings(&member.roles),
            "joined_at": member.joined_at,
            "deaf": false,
            "mute": false,
            "flags": 0,
            "permissions": MEMBER_PERMISSIONS.to_string(),
        });
        Some(self.with_oddities(usual, decorations()))
    }

    /// The `resolved` part of an interaction that names `users`.
    pub fn resolved_json(&self, guild: Option<u64>, users: &[u64]) -> Value {
        let mut resolved = json!({"users": {}, "members": {}});
        for &user in users {
            resolved["users"][user.to_string()] = self.user_json(user);
            if let Some(Value::Object(mut member)) =
                guild.and_then(|guild| self.member_json(guild, user))
            {
                member.remove("user");
                resolved["members"][user.to_string()] = member.into();
            }
        }
        resolved
    }

    /// The guild's roles, lowest first. The first is `@everyone`, which shares the guild's id.
    pub fn roles_json(&self, guild: u64) -> Vec<Value> {
        let (bot_role, others) = match guild {
            MAIN_GUILD => (world::BOT_ROLE, self.roles.as_slice()),
            _ => (world::UNVETTED_BOT_ROLE, [].as_slice()),
        };
        let mut roles = vec![(guild, "@everyone")];
        roles.extend(others.iter().map(|(id, name)| (*id, name.as_str())));
        roles.insert(if self.bot_role_lowered { 1 } else { roles.len() }, (bot_role, "pssbot"));
        let describe = |(position, (id, name)): (usize, (u64, &str))| {
            json!({
                "id": id.to_string(),
                "name": name,
                "position": position,
                "permissions": (if id == bot_role { self.bot_permissions } else { 0 }).to_string(),
                "color": 0,
                "colors": {"primary_color": 0, "secondary_color": null, "tertiary_color": null},
                "hoist": false,
                "managed": id == bot_role,
                "mentionable": true,
            })
        };
        roles.into_iter().enumerate().map(describe).collect()
    }

    pub fn guild_json(&self, id: u64, name: &str) -> Value {
        json!({
            "id": id.to_string(),
            "name": name,
            "owner_id": world::OWNER.to_string(),
            "roles": self.roles_json(id),
            "emojis": [],
            "stickers": [],
            "features": ["COMMUNITY"],
            "preferred_locale": "en-US",
            "verification_level": 1,
            "default_message_notifications": 1,
            "explicit_content_filter": 2,
            "mfa_level": u8::from(self.quirks.requires_two_factor),
            "nsfw_level": 0,
            "system_channel_flags": 0,
            "premium_tier": 0,
            "premium_progress_bar_enabled": false,
        })
    }

    pub fn channel_json(&self, channel: &Channel) -> Value {
        let mut json = json!({
            "id": channel.id.to_string(),
            "type": channel.kind as u8,
            "last_message_id": channel.lasting().next_back().map(|last| last.id.to_string()),
        });
        if channel.kind == ChannelKind::Dm {
            json["recipients"] = channel.owner.iter().map(|user| self.user_json(*user)).collect();
            return json;
        }
        json["name"] = json!(channel.name);
        json["guild_id"] = json!(channel.guild.map(|id| id.to_string()));
        json["parent_id"] = json!(channel.parent.map(|id| id.to_string()));
        if channel.is_thread() {
            json["owner_id"] = json!(channel.owner.map(|id| id.to_string()));
            json["applied_tags"] = json!(id_strings(&channel.tags));
            json["thread_metadata"] = json!({
                "archived": channel.archived,
                "locked": channel.locked,
                "auto_archive_duration": 10080,
                "archive_timestamp": (!self.quirks.has_odd_payloads).then(|| time_of(channel.id)),
                "create_timestamp": time_of(channel.id),
            });
        } else if !channel.overwrites.is_empty() {
            json["permission_overwrites"] = json!(channel.overwrites);
        } else if channel.denied != 0 {
            json["permission_overwrites"] = json!([{
                "id": BOT_USER.to_string(),
                "type": MEMBER_OVERWRITE,
                "allow": "0",
                "deny": channel.denied.to_string(),
            }]);
        }
        if channel.kind == ChannelKind::Forum {
            json["flags"] = json!(if self.tag_required { REQUIRE_TAG_FLAG } else { 0 });
            json["available_tags"] = json!([{
                "id": world::EVENT_TAG.to_string(),
                "name": "Event",
                "moderated": false,
                "emoji_id": null,
                "emoji_name": null,
            }]);
        }
        json
    }

    pub fn message_json(&self, message: &Message) -> Value {
        let mut users = Vec::new();
        let mut roles = Vec::new();
        for ping in &message.pings {
            match ping {
                Ping::User(id) => users.push(self.user_json(*id)),
                Ping::Role(id) => roles.push(id.to_string()),
                Ping::Everyone => {}
            }
        }
        let attachments = message.attachments.iter().map(|file| {
            let url = format!("https://cdn.invalid/{}", file.id);
            json!({
                "id": file.id.to_string(),
                "filename": file.name,
                "size": file.bytes.len(),
                "url": url,
                "proxy_url": url,
            })
        });
        json!({
            "id": message.id.to_string(),
            "type": 0,
            "channel_id": message.channel.to_string(),
            "author": self.user_json(message.author),
            "content": message.content,
            "embeds": message.embeds,
            "components": message.components,
            "attachments": attachments.collect::<Value>(),
            "timestamp": time_of(message.id),
            "edited_timestamp": message.last_edit.map(time_of),
            "mentions": users,
            "mention_roles": roles,
            "mention_everyone": message.pings.contains(&Ping::Everyone),
            "pinned": message.pinned,
            "tts": false,
            "nonce": message.nonce,
            "flags": if message.ephemeral { EPHEMERAL } else { 0 },
        })
    }
}

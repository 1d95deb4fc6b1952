//! The events that the bot acts on.

use serde::Deserialize;
use serde_json::{Value as Json, json};
use serenity::all::{ChannelId, GuildId, Interaction, InteractionId, Member, UserId};

use crate::discord::api::Author;
use crate::discord::{Discord, Message, Newcomer, dialog, payload};

pub(crate) enum Event {
    /// Discord replays nothing to a new session, so anything may have been missed.
    NewSession,
    Interaction(Box<Interaction>),
    /// A person, never a bot, joined a server.
    Joined(Newcomer),
    Left {
        server: GuildId,
        user: UserId,
    },
    /// A member's username, or any other detail of the member, has changed.
    MemberChanged {
        user: UserId,
        username: String,
    },
    DirectMessage {
        from: UserId,
    },
    ThreadArchived(ChannelId),
}

/// An event that was dropped because it could not be parsed.
pub(crate) struct Unreadable {
    /// Names the event and the field at fault. It never quotes a value.
    pub problem: String,
    /// The interaction that someone is waiting on.
    waiting: Option<(InteractionId, String)>,
}

impl Unreadable {
    /// Answers whoever is waiting, if anyone is.
    pub async fn tell_user(&self, discord: &Discord, message: &Message) {
        if let Some((id, token)) = &self.waiting {
            discord.respond(*id, token, &dialog::private_reply(message)).await.ok();
        }
    }
}

#[derive(Deserialize)]
struct Departure {
    guild_id: GuildId,
    user: Author,
}

#[derive(Deserialize)]
struct ChangedMember {
    user: NamedUser,
}

#[derive(Deserialize)]
struct NamedUser {
    id: UserId,
    username: String,
}

#[derive(Deserialize)]
struct NewMessage {
    guild_id: Option<GuildId>,
    author: Author,
}

#[derive(Deserialize)]
struct ChangedThread {
    id: ChannelId,
    #[serde(default)]
    thread_metadata: Json,
}

/// Parses an event. Returns `None` for an event that the bot does not act on.
pub(super) fn read(name: &str, data: &str) -> Result<Option<Event>, Unreadable> {
    let data = || serde_json::from_str::<Json>(data).unwrap_or_default();
    let event = match name {
        "INTERACTION_CREATE" => interaction(data()),
        "GUILD_MEMBER_ADD" => payload::read(data()).map(|member: Member| {
            (!member.user.bot).then(|| Event::Joined(Newcomer::from(&member)))
        }),
        "GUILD_MEMBER_REMOVE" => payload::read(data()).map(|Departure { guild_id, user }| {
            Some(Event::Left { server: guild_id, user: user.id })
        }),
        "GUILD_MEMBER_UPDATE" => payload::read(data()).map(|ChangedMember { user }| {
            Some(Event::MemberChanged { user: user.id, username: user.username })
        }),
        "MESSAGE_CREATE" => payload::read(data()).map(|NewMessage { guild_id, author }| {
            (guild_id.is_none() && !author.bot).then_some(Event::DirectMessage { from: author.id })
        }),
        "THREAD_UPDATE" => payload::read(data()).map(|ChangedThread { id, thread_metadata }| {
            (thread_metadata["archived"] == true).then_some(Event::ThreadArchived(id))
        }),
        _ => Ok(None),
    };
    event.map_err(|why| {
        let data = data();
        let waiting = serde_json::from_value(json!([data["id"], data["token"]])).ok();
        Unreadable { problem: format!("in {name}, {why}"), waiting }
    })
}

/// Parses each kind of interaction by its own type, because serenity's `Interaction` would hide
/// which field is wrong.
fn interaction(mut data: Json) -> Result<Option<Event>, String> {
    if let Some(fields) = data.as_object_mut() {
        // serenity requires these fields, but the bot does not use them, so they get dummy values.
        fields.extend([
            ("entitlements".into(), json!([])),
            ("attachment_size_limit".into(), json!(0)),
            ("locale".into(), json!("")),
        ]);
        // The bot only needs to know whether a control is on a message, so a dummy message will do.
        if let Some(message) = fields.get_mut("message").filter(|message| message.is_object()) {
            *message = json!(serenity::all::Message::default());
        }
    }
    let interaction = match data["type"].as_u64() {
        Some(2) => Interaction::Command(payload::read(data)?),
        Some(3) => Interaction::Component(payload::read(data)?),
        Some(4) => Interaction::Autocomplete(payload::read(data)?),
        Some(5) => Interaction::Modal(payload::read(data)?),
        _ => return Ok(None),
    };
    Ok(Some(Event::Interaction(Box::new(interaction))))
}

//! A message: how the bot's requests change it, and how it reads.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    error::{ApiError, ApiResult},
    json::{component, controls, list, snowflake, text},
    limits,
    mentions::{DefaultPings, Ping, pings},
    state::State,
    world::BOT_USER,
};

/// The message flag for "only you can see this".
pub const EPHEMERAL: u64 = 1 << 6;

/// A message as it was when it was looked at. `Display` gives what a reader would see.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Message {
    /// Its id.
    pub id: u64,
    /// The channel, thread or DM that holds it.
    pub channel: u64,
    /// Who wrote it.
    pub author: u64,
    /// Its text, as sent.
    pub content: String,
    /// Its embeds, as sent.
    pub embeds: Vec<Value>,
    /// Its action rows, as sent.
    pub components: Vec<Value>,
    /// Its files.
    #[serde(skip)]
    pub attachments: Vec<Attachment>,
    /// Whether it is pinned.
    pub pinned: bool,
    /// Whether only one person can see it.
    pub ephemeral: bool,
    /// Whom it pings.
    #[serde(skip)]
    pub pings: Vec<Ping>,
    #[serde(skip)]
    pub(super) nonce: Option<Value>,
    /// A snowflake made at the latest edit.
    #[serde(skip)]
    pub(super) last_edit: Option<u64>,
    /// Filled in by [`State::snapshot`], which knows the names behind the ids.
    #[serde(skip)]
    shown: String,
}

/// A file on a message.
#[derive(Clone, Debug)]
pub struct Attachment {
    /// The file's name.
    pub name: String,
    /// The file's content.
    pub bytes: Vec<u8>,
    pub(super) id: u64,
}

/// What a request asks a message to say.
#[derive(Clone, Copy)]
pub struct Draft<'a> {
    pub body: &'a Value,
    pub files: &'a [Attachment],
    pub default_pings: DefaultPings,
}

impl Message {
    pub(super) fn blank(id: u64, channel: u64, author: u64) -> Self {
        Self { id, channel, author, ..Self::default() }
    }

    /// The content and the text of every embed, exactly as sent.
    pub fn raw_text(&self) -> String {
        let embedded = self.embeds.iter().flat_map(limits::embed_texts);
        let parts = std::iter::once(self.content.as_str()).chain(embedded);
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// The labels of its buttons, in order.
    pub fn buttons(&self) -> Vec<&str> {
        self.controls_of(component::BUTTON).map(label_of).collect()
    }

    pub(super) fn controls_of(&self, kind: u64) -> impl Iterator<Item = &Value> {
        controls(&self.components).filter(move |control| control["type"] == kind)
    }

    /// Replaces the parts that `draft` names, and refuses a result that Discord would refuse.
    pub(super) fn revised(mut self, draft: Draft) -> ApiResult<Self> {
        let Draft { body, files, default_pings } = draft;
        limits::check_allowed_mentions(&body["allowed_mentions"])?;
        if let Some(content) = body.get("content") {
            self.content = text(content).to_owned();
            self.pings = pings(&self.content, &body["allowed_mentions"], default_pings);
        }
        if let Some(embeds) = body.get("embeds") {
            self.embeds = list(embeds).to_vec();
        }
        if let Some(rows) = body.get("components") {
            self.components = list(rows).to_vec();
        }
        if let Some(kept) = body["attachments"].as_array() {
            self.attachments
                .retain(|file| kept.iter().any(|kept| snowflake(&kept["id"]) == Some(file.id)));
        }
        self.attachments.extend_from_slice(files);
        limits::check_message(&self)?;
        Ok(self)
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = vec![self.content.clone()];
        for embed in &self.embeds {
            let heading = [&embed["author"]["name"], &embed["title"], &embed["description"]];
            lines.extend(heading.map(|part| text(part).to_owned()));
            lines.extend(list(&embed["fields"]).iter().map(show_field));
            lines.push(text(&embed["footer"]["text"]).to_owned());
        }
        for row in &self.components {
            lines.push(
                list(&row["components"]).iter().map(show_control).collect::<Vec<_>>().join(" "),
            );
        }
        lines.extend(self.attachments.iter().map(|file| format!("📎 {}", file.name)));
        lines.retain(|line| !line.is_empty());
        lines
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

/// What a button, a menu's option or a text input is called.
pub fn label_of(control: &Value) -> &str {
    control["label"].as_str().unwrap_or_else(|| text(&control["emoji"]["name"]))
}

fn show_field(field: &Value) -> String {
    let value = text(&field["value"]);
    let gap = if value.contains('\n') { '\n' } else { ' ' };
    format!("{}:{gap}{value}", text(&field["name"]))
}

fn show_control(control: &Value) -> String {
    let state = if control["disabled"] == true { " (disabled)" } else { "" };
    if control["type"] == component::BUTTON {
        return format!("[{}{state}]", label_of(control));
    }
    let placeholder = control["placeholder"].as_str().unwrap_or("Make a selection");
    let options: Vec<String> = list(&control["options"]).iter().map(show_option).collect();
    if options.is_empty() {
        format!("<{placeholder}{state}>")
    } else {
        format!("<{placeholder}{state}: {}>", options.join(" | "))
    }
}

fn show_option(option: &Value) -> String {
    format!("{}{}", label_of(option), if option["default"] == true { " ✓" } else { "" })
}

impl State {
    /// A copy of `message` to hand out, rendered with the names that things have now.
    pub fn snapshot(&self, message: &Message) -> Message {
        Message { shown: self.readable(&message.lines().join("\n")), ..message.clone() }
    }

    /// Puts `message` in its channel, in place of any earlier version.
    pub fn store(&mut self, message: Message) -> ApiResult<Message> {
        self.channel_mut(message.channel)?.messages.insert(message.id, message.clone());
        Ok(message)
    }

    /// A new message by the bot, checked but not yet stored.
    pub fn compose(&mut self, channel: u64, draft: Draft) -> ApiResult<Message> {
        Message::blank(self.next_id(), channel, BOT_USER).revised(draft)
    }

    /// Edits one of the bot's messages.
    pub fn edit_message(&mut self, channel: u64, id: u64, draft: Draft) -> ApiResult<Message> {
        let message = self.message(channel, id)?.clone();
        if message.author != BOT_USER {
            return Err(ApiError::NotTheAuthor);
        }
        let edited = Message { last_edit: Some(self.next_id()), ..message.revised(draft)? };
        self.store(edited)
    }
}

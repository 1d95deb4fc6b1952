//! Messages that a change owes to a channel.

use serde::{Deserialize, Serialize};
use serenity::all::{ChannelId, MessageId};

use super::{Discord, Message};
use crate::error::Result;
use crate::journal::{Job, Journal, Outcome};

/// A message that is posted once.
#[derive(Debug, Serialize, Deserialize)]
pub struct Post {
    key: String,
    channel: ChannelId,
    message: Message,
    /// Where it goes if the channel was deleted, and under what heading.
    fallback: Option<(ChannelId, String)>,
}

impl Post {
    /// A post that one action owes.
    pub fn new(channel: ChannelId, message: impl Into<Message>) -> Self {
        Self {
            key: uuid::Uuid::new_v4().to_string(),
            channel,
            message: message.into(),
            fallback: None,
        }
    }

    /// For a post that several causes may owe: one key is posted once.
    pub fn keyed(self, key: String) -> Self {
        Self { key, ..self }
    }

    pub fn or_in(self, fallback: Option<ChannelId>, heading: String) -> Self {
        Self { fallback: fallback.map(|channel| (channel, heading)), ..self }
    }
}

impl Job for Post {
    const KIND: &'static str = "post";

    fn key(&self) -> String {
        self.key.clone()
    }

    fn describe(&self) -> String {
        format!("A message to channel {}", self.channel)
    }

    fn lane(&self) -> Option<String> {
        Some(self.channel.to_string())
    }
}

/// Posts messages, and remembers those that are edited later.
#[derive(Clone)]
pub struct Outbox {
    pub discord: Discord,
    pub journal: Journal,
}

impl Outbox {
    pub async fn post(&self, post: Post) -> Result<Outcome> {
        match (self.discord.send(post.channel, &post.key, &post.message).await, post.fallback) {
            (Err(error), Some((fallback, heading))) if error.is_gone() || error.is_forbidden() => {
                let message = Message {
                    content: format!("{heading}\n{}", post.message.content),
                    ..post.message
                };
                self.discord.send(fallback, &post.key, &message).await?
            }
            (sent, _) => sent?,
        };
        Ok(Outcome::DONE)
    }

    /// Posts the notice called `name`, or brings it up to date if it is already posted.
    pub async fn publish(&self, name: &str, channel: ChannelId, message: &Message) -> Result<()> {
        if !self.revise(name, message).await? {
            // Noted first, because it can arrive even if its reply does not.
            self.journal.set_mark(&mark_of(name), (channel, None::<MessageId>))?;
            self.send_and_note(name, channel, message).await?;
        }
        Ok(())
    }

    /// Brings a notice up to date, however old. `false` means that it was never posted; one that
    /// someone deleted stays deleted.
    pub async fn revise(&self, name: &str, message: &Message) -> Result<bool> {
        let Some((channel, id)) =
            self.journal.mark::<(ChannelId, Option<MessageId>)>(&mark_of(name))?
        else {
            return Ok(false);
        };
        let id = match id {
            Some(id) => id,
            // Discord answers a repeated send with the first message, if that arrived.
            None => self.send_and_note(name, channel, message).await?,
        };
        self.discord.edit(channel, id, message).await?;
        Ok(true)
    }

    async fn send_and_note(
        &self,
        name: &str,
        channel: ChannelId,
        message: &Message,
    ) -> Result<MessageId> {
        let id = self.discord.send(channel, name, message).await?;
        self.journal.set_mark(&mark_of(name), (channel, id)).map(|()| id)
    }
}

fn mark_of(name: &str) -> String {
    format!("notice:{name}")
}

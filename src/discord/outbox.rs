//! Posting messages to channels, and remembering the messages that are edited later.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use serde_tuple::{Deserialize_tuple, Serialize_tuple};
use serenity::all::{ChannelId, MessageId, UserId};

use super::{Discord, DiscordError, Message};
use crate::error::Result;
use crate::journal::{
    BackgroundJob, JobContext, Journal, Lifetime, Mark, MarkKey, Outcome, RETENTION,
};

/// The prefix of every mark that holds a [`Posted`] begins with this.
pub(super) const POSTED_PREFIX: &str = "notice:";

/// A message that is posted once.
#[derive(Debug, Serialize, Deserialize)]
pub struct Post {
    key: String,
    channel: ChannelId,
    message: Message,
    /// The channel to use, and the heading to add, if the post cannot go in `channel`.
    fallback: Option<(ChannelId, String)>,
    #[serde(default)]
    is_for_a_thread: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

impl Post {
    pub fn new(channel: ChannelId, message: impl Into<Message>) -> Self {
        Self {
            key: uuid::Uuid::new_v4().to_string(),
            channel,
            message: message.into(),
            fallback: None,
            is_for_a_thread: false,
            name: None,
        }
    }

    /// Sets the job's key, so that the message is posted once however often it is enqueued.
    pub fn keyed(self, key: String) -> Self {
        Self { key, ..self }
    }

    /// Sends the post to the fallback if its channel is not a thread. Use this when the channel
    /// comes from a link that someone typed.
    pub(crate) fn only_in_a_thread(self) -> Self {
        Self { is_for_a_thread: true, ..self }
    }

    /// Names the post, so that a [`Revision`] can edit it. A later post can take over the name.
    pub(crate) fn named(self, name: String) -> Self {
        Self { name: Some(name), ..self }
    }

    /// Returns a job that edits the post called `name`, so that it shows this message.
    pub(crate) fn into_revision(self, name: String) -> Revision {
        Revision { key: self.key, name, channel: self.channel, message: self.message }
    }

    pub fn or_in(self, fallback: Option<ChannelId>, heading: String) -> Self {
        Self { fallback: fallback.map(|channel| (channel, heading)), ..self }
    }
}

impl BackgroundJob for Post {
    const KIND: &'static str = "post";
    const GOES_STALE: bool = true;
    type Context = Outbox;

    fn key(&self) -> String {
        self.key.clone()
    }

    fn describe(&self) -> String {
        format!("A message in <#{}>", self.channel)
    }

    fn lane(&self) -> Option<String> {
        Some(self.channel.to_string())
    }

    async fn run(self, outbox: &Outbox) -> Result<Outcome> {
        outbox.post(self).await
    }
}

/// New words for a [named](Post::named) post, such as the answer in place of a question.
#[derive(Serialize, Deserialize)]
pub(crate) struct Revision {
    key: String,
    name: String,
    channel: ChannelId,
    message: Message,
}

impl BackgroundJob for Revision {
    const KIND: &'static str = "revise-post";
    type Context = Outbox;

    fn key(&self) -> String {
        self.key.clone()
    }

    fn describe(&self) -> String {
        format!("Updating a message in <#{}>", self.channel)
    }

    /// A revision shares the post's lane, so that it runs after the post is sent.
    fn lane(&self) -> Option<String> {
        Some(self.channel.to_string())
    }

    async fn run(self, outbox: &Outbox) -> Result<Outcome> {
        outbox.edit_if_posted(Outbox::named_post_mark::<()>(), &self.name, &self.message).await?;
        Ok(Outcome::DONE)
    }
}

/// Where a message is, so that it can be edited.
#[derive(Serialize_tuple, Deserialize_tuple)]
pub(crate) struct Posted {
    channel: ChannelId,
    /// The message's id. It is `None` from just before the send until Discord's reply is stored.
    message: Option<MessageId>,
}

/// Posts messages, and remembers those that are edited later.
#[derive(Clone)]
pub struct Outbox {
    pub discord: Discord,
    pub journal: Journal,
}

impl JobContext for Outbox {}

impl Outbox {
    /// The mark that remembers whether a channel, which a link in Grist names, is a thread.
    pub(crate) const fn is_thread_mark<Context>() -> Mark<ChannelId, bool, Context> {
        Mark::new("is-thread:", Lifetime::For(TimeDelta::days(30)))
    }

    pub(crate) const fn named_post_mark<Context>() -> Mark<String, Posted, Context> {
        Mark::new("notice:named:", Lifetime::For(TimeDelta::days(90)))
    }

    pub(crate) const fn dm_channel_mark<Context>() -> Mark<UserId, ChannelId, Context> {
        Mark::new("dm-channel:", Lifetime::For(RETENTION))
    }

    /// Runs `request` on someone's DM channel. The channel is opened once and then remembered.
    pub(crate) async fn in_dm<T, F>(
        &self,
        user: UserId,
        request: impl Fn(ChannelId) -> F,
    ) -> Result<T, DiscordError>
    where
        F: Future<Output = Result<T, DiscordError>>,
    {
        let mark = Self::dm_channel_mark::<()>();
        if let Ok(Some(channel)) = self.journal.get(mark, &user) {
            match request(channel).await {
                // The remembered channel may belong to another bot, if the token has been changed.
                Err(error) if error.is_gone() || error.is_forbidden() => {}
                other => return other,
            }
        }
        let channel = self.discord.dm_channel(user).await?;
        // A failure to store the channel is harmless, because it is opened again next time.
        self.journal.set(mark, &user, &channel).ok();
        request(channel).await
    }

    /// Whether `id` is an ordinary channel and not a thread. Returns `false` if the channel is
    /// deleted or hidden from the bot.
    pub(crate) async fn is_plain_channel(&self, id: ChannelId) -> Result<bool> {
        let mark = Self::is_thread_mark::<()>();
        if let Some(is_thread) = self.journal.get(mark, &id)? {
            return Ok(!is_thread);
        }
        let channel = match self.discord.channel(id).await {
            Err(error) if error.is_forbidden() => None,
            found => found?,
        };
        let Some(channel) = channel else { return Ok(false) };
        self.journal.set(mark, &id, &channel.thread_metadata.is_some())?;
        Ok(channel.thread_metadata.is_none())
    }

    /// If someone has deleted the post with this name, returns the id that it had.
    pub(crate) async fn if_deleted(&self, name: &str) -> Result<Option<MessageId>> {
        let posted = self.journal.get(Self::named_post_mark::<()>(), &name.into())?;
        let Some(Posted { channel, message: Some(id) }) = posted else { return Ok(None) };
        Ok(self.discord.embeds(channel, id).await?.is_none().then_some(id))
    }

    pub async fn post(&self, post: Post) -> Result<Outcome> {
        if post.is_for_a_thread && self.is_plain_channel(post.channel).await? {
            if let Some(fallback) = post.fallback.clone() {
                self.send_instead(post, fallback).await?;
            }
            return Ok(Outcome::DONE);
        }
        let sent = self.discord.send(post.channel, &post.key, &post.message).await;
        match (sent, post.fallback.clone()) {
            (Err(error), Some(fallback)) if error.is_gone() || error.is_forbidden() => {
                self.send_instead(post, fallback).await?;
            }
            (sent, _) => {
                let posted = Posted { channel: post.channel, message: Some(sent?) };
                if let Some(name) = &post.name {
                    self.journal.set(Self::named_post_mark::<()>(), name, &posted)?;
                }
            }
        }
        Ok(Outcome::DONE)
    }

    async fn send_instead(
        &self,
        post: Post,
        (channel, heading): (ChannelId, String),
    ) -> Result<MessageId> {
        let content = format!("{heading}\n{}", post.message.content);
        Ok(self.discord.send(channel, &post.key, &Message { content, ..post.message }).await?)
    }

    /// Posts the message that a mark stands for, or edits it if it is already posted.
    pub(crate) async fn post_or_edit<K: MarkKey, C>(
        &self,
        mark: Mark<K, Posted, C>,
        key: &K,
        channel: ChannelId,
        message: &Message,
    ) -> Result<()> {
        if !self.edit_if_posted(mark, key, message).await? {
            // Store the mark first, because the message can arrive even if Discord's reply does
            // not.
            self.journal.set(mark, key, &Posted { channel, message: None })?;
            self.send_and_remember(mark, key, channel, message).await?;
        }
        Ok(())
    }

    /// Edits the message that a mark stands for. Returns `false` if the message was never posted. A
    /// message that someone deleted is not posted again.
    pub(crate) async fn edit_if_posted<K: MarkKey, C>(
        &self,
        mark: Mark<K, Posted, C>,
        key: &K,
        message: &Message,
    ) -> Result<bool> {
        let Some(posted) = self.journal.get(mark, key)? else { return Ok(false) };
        let id = match posted.message {
            Some(id) => id,
            // Discord answers a repeated send with the first message, if that arrived.
            None => self.send_and_remember(mark, key, posted.channel, message).await?,
        };
        self.discord.edit(posted.channel, id, message).await?;
        Ok(true)
    }

    async fn send_and_remember<K: MarkKey, C>(
        &self,
        mark: Mark<K, Posted, C>,
        key: &K,
        channel: ChannelId,
        message: &Message,
    ) -> Result<MessageId> {
        let stored_key = mark.stored_key(key);
        let nonce_key = stored_key.trim_start_matches(POSTED_PREFIX);
        let id = self.discord.send(channel, nonce_key, message).await?;
        self.journal.set(mark, key, &Posted { channel, message: Some(id) })?;
        Ok(id)
    }
}

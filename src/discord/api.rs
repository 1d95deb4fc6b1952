//! Sending and editing messages.

use std::sync::Arc;
use std::time::Duration;

use backon::Retryable;
use secrecy::ExposeSecret;
use serde_json::{Value as Json, json};
use serenity::all::{
    ChannelId, GuildId, Http, HttpBuilder, InteractionId, MessageId, MessagePagination, UserId,
};
use sha2::{Digest, Sha256};

use super::error::unless_gone;
use super::text::split;
use super::{DiscordError, Embed, Message};
use crate::config::DiscordConfig;

pub(super) type Result<T> = std::result::Result<T, DiscordError>;

/// Discord's REST API, as the bot.
#[derive(Clone)]
pub struct Discord {
    pub http: Arc<Http>,
    /// For answering interactions.
    pub replies: Arc<Http>,
    pub guild: GuildId,
}

fn builder(config: &DiscordConfig, client: reqwest::Client) -> HttpBuilder {
    let builder = HttpBuilder::new(config.token.expose_secret()).client(client);
    config.api_url.iter().fold(builder, HttpBuilder::proxy)
}

impl Discord {
    pub fn new(config: &DiscordConfig, client: reqwest::Client) -> Self {
        // serenity's rate limiter ignores a proxy, so the two never go together.
        let http =
            builder(config, client.clone()).ratelimiter_disabled(config.api_url.is_some()).build();
        Self {
            http: Arc::new(http),
            replies: Arc::new(Self::unlimited(config, client)),
            guild: config.guild,
        }
    }

    /// For interactions, which Discord limits one by one. serenity's limiter would make them all
    /// wait for each other, and would keep a bucket for each one for ever.
    pub fn unlimited(config: &DiscordConfig, client: reqwest::Client) -> Http {
        builder(config, client).ratelimiter_disabled(true).build()
    }

    /// The link to a channel or a thread of the main server.
    pub fn link(&self, channel: impl Into<ChannelId>) -> String {
        format!("https://discord.com/channels/{}/{}", self.guild, channel.into())
    }

    /// Sends a message, in several parts if it is long, and returns the last. For some minutes
    /// Discord takes a second send with the same `key` as the first.
    pub async fn send(
        &self,
        channel: ChannelId,
        key: &str,
        message: &Message,
    ) -> Result<MessageId> {
        let mut parts = split(&message.content, Message::CONTENT_WIDTH);
        let last = Message { content: parts.pop().unwrap_or_default().into(), ..message.clone() };
        for (index, part) in
            parts.into_iter().enumerate().filter(|(_, part)| !part.trim().is_empty())
        {
            self.send_part(channel, &format!("{key}/{index}"), &part.into()).await?;
        }
        self.send_part(channel, key, &last).await
    }

    async fn send_part(
        &self,
        channel: ChannelId,
        key: &str,
        message: &Message,
    ) -> Result<MessageId> {
        let mut body = message.body();
        body["nonce"] = json!(hex::encode(&Sha256::digest(format!("{channel}/{key}"))[..12]));
        body["enforce_nonce"] = json!(true);
        Ok(self.http.send_message(channel, message.files(), &body).await?.id)
    }

    /// Replaces a message. `false` means that it, or its channel, was deleted.
    pub async fn edit(&self, channel: ChannelId, id: MessageId, message: &Message) -> Result<bool> {
        let body = message.body();
        let edited = self
            .reopening(channel, || self.http.edit_message(channel, id, &body, Vec::new()))
            .await;
        Ok(unless_gone(edited)?.is_some())
    }

    pub async fn pin(&self, channel: ChannelId, id: MessageId) -> Result<()> {
        self.reopening(channel, || self.http.pin_message(channel, id, None)).await
    }

    /// The embeds of a message as they are now, or `None` if it was deleted.
    pub async fn embeds(&self, channel: ChannelId, id: MessageId) -> Result<Option<Vec<Embed>>> {
        let message = unless_gone(self.http.get_message(channel, id).await)?;
        let ours = |embed: serenity::all::Embed| Embed {
            title: embed.title.unwrap_or_default(),
            text: embed.description.unwrap_or_default(),
        };
        Ok(message.map(|message| message.embeds.into_iter().map(ours).collect()))
    }

    /// The newest recent message of a bot's that has an embed with this title.
    pub async fn find_embed(&self, channel: ChannelId, title: &str) -> Result<Option<MessageId>> {
        let messages =
            unless_gone(self.http.get_messages(channel, None, Some(50)).await)?.unwrap_or_default();
        let has_it = |message: &&serenity::all::Message| {
            message.author.bot
                && message.embeds.iter().any(|embed| embed.title.as_deref() == Some(title))
        };
        Ok(messages.iter().filter(has_it).map(|message| message.id).max())
    }

    pub async fn dm_channel(&self, user: UserId) -> Result<ChannelId> {
        Ok(self.http.create_private_channel(&json!({ "recipient_id": user })).await?.id)
    }

    /// What a user has written to the bot after a message, oldest first.
    pub async fn dms_from(
        &self,
        user: UserId,
        after: Option<MessageId>,
    ) -> Result<Vec<(MessageId, String)>> {
        let channel = self.dm_channel(user).await?;
        let messages =
            self.http.get_messages(channel, after.map(MessagePagination::After), Some(100)).await?;
        let theirs = messages.into_iter().filter(|message| message.author.id == user);
        let mut texts: Vec<_> = theirs.map(|message| (message.id, message.content)).collect();
        texts.sort();
        Ok(texts)
    }

    /// Acknowledges an interaction. A quick second try can still fall inside the three seconds.
    pub(super) async fn respond(&self, id: InteractionId, token: &str, body: &Json) -> Result<()> {
        let respond = || self.replies.create_interaction_response(id, token, body, Vec::new());
        match respond().await.map_err(DiscordError::from) {
            Err(error) if error.is_transient() => match respond().await.map_err(DiscordError::from)
            {
                // The first one arrived after all.
                Err(DiscordError::Refused { code: 40060, .. }) => Ok(()),
                second => second,
            },
            first => first,
        }
    }

    /// Fills or replaces the reply to an interaction. That is safe to repeat, so it is retried.
    pub(super) async fn edit_reply(&self, token: &str, message: &Message) -> Result<()> {
        let body = message.body();
        let edit = || async {
            self.replies.edit_original_interaction_response(token, &body, message.files()).await?;
            Ok(())
        };
        let pauses = [200, 1000, 3000].map(Duration::from_millis).into_iter();
        edit.retry(pauses).when(DiscordError::is_transient).await
    }

    /// Runs a request, and once more after unarchiving the thread if that was what stopped it.
    pub(super) async fn reopening<T, F>(
        &self,
        thread: ChannelId,
        request: impl Fn() -> F,
    ) -> Result<T>
    where
        F: Future<Output = serenity::Result<T>>,
    {
        match request().await.map_err(DiscordError::from) {
            Err(error) if error.is_archived() => {
                self.http.edit_thread(thread, &json!({ "archived": false }), None).await?;
                Ok(request().await?)
            }
            other => other,
        }
    }
}

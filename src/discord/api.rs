//! Sending and editing messages.

use std::sync::Arc;
use std::time::Duration;

use backon::Retryable;
use reqwest::Method;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Value as Json, json};
use serenity::all::{ChannelId, GuildId, Http, HttpBuilder, InteractionId, MessageId, UserId};
use sha2::{Digest, Sha256};

use super::error::unless_gone;
use super::rest::Rest;
use super::text::split;
use super::{DiscordError, Embed, File, Message, Request};
use crate::clock::{SharedClock, SystemClock};
use crate::config::DiscordConfig;

pub(super) type Result<T> = std::result::Result<T, DiscordError>;

/// Discord's REST API, as the bot.
#[derive(Clone)]
pub struct Discord {
    /// Holds the token and Discord's address. Send no request through it, because that would skip
    /// the bot's rate limiter.
    pub http: Arc<Http>,
    /// The client through which poise answers autocomplete requests.
    pub replies: Arc<Http>,
    pub guild: GuildId,
}

/// A reply of which only the id is needed.
#[derive(Deserialize)]
pub(crate) struct WithId<Id> {
    pub id: Id,
}

#[derive(Deserialize)]
pub(crate) struct Author {
    pub id: UserId,
    #[serde(default)]
    pub bot: bool,
}

#[derive(Deserialize)]
pub(super) struct SentMessage {
    id: MessageId,
    author: Author,
    content: String,
    embeds: Vec<SentEmbed>,
}

#[derive(Deserialize)]
struct SentEmbed {
    title: Option<String>,
    description: Option<String>,
}

pub(super) fn builder(
    token: &SecretString,
    api_url: Option<&str>,
    client: reqwest::Client,
) -> HttpBuilder {
    let builder = HttpBuilder::new(token.expose_secret()).client(client);
    api_url.into_iter().fold(builder, HttpBuilder::proxy)
}

pub(crate) fn link_to(server: GuildId, channel: ChannelId) -> String {
    format!("https://discord.com/channels/{server}/{channel}")
}

impl Discord {
    pub fn new(config: &DiscordConfig, client: reqwest::Client) -> Self {
        Self::on_clock(config, client, Arc::new(SystemClock))
    }

    pub(crate) fn on_clock(
        config: &DiscordConfig,
        client: reqwest::Client,
        clock: SharedClock,
    ) -> Self {
        Self {
            guild: config.guild,
            ..Self::with_token(&config.token, config.api_url.as_deref(), client, clock)
        }
    }

    /// Makes a client that has no main server yet, as `pssbot setup` needs at first.
    pub(crate) fn with_token(
        token: &SecretString,
        api_url: Option<&str>,
        client: reqwest::Client,
        clock: SharedClock,
    ) -> Self {
        // serenity's limiter would ignore `api_url`, and go to Discord itself.
        let http = Arc::new(
            builder(token, api_url, client.clone()).ratelimiter_disabled(api_url.is_some()).build(),
        );
        let replies =
            Arc::new(builder(token, api_url, client.clone()).ratelimiter_disabled(true).build());
        Rest::attach(&http, client, clock);
        Self { http, replies, guild: GuildId::default() }
    }

    /// The HTTP client that all services share.
    pub(crate) fn client(&self) -> reqwest::Client {
        Rest::of(&self.http).client.clone()
    }

    /// Sends a request in its turn, and reads the reply.
    pub(crate) async fn fetch<T: DeserializeOwned>(&self, request: &Request) -> Result<T> {
        Rest::of(&self.http).send(&self.http, request).await
    }

    /// Like [`Self::fetch`], but ignores the body of the reply.
    pub(crate) async fn perform(&self, request: &Request) -> Result<()> {
        self.fetch(request).await.map(|IgnoredAny| ())
    }

    /// The link to a channel or a thread of the main server.
    pub fn link(&self, channel: impl Into<ChannelId>) -> String {
        link_to(self.guild, channel.into())
    }

    /// Sends a message, in several parts if it is long, and returns the id of the last part. For a
    /// few minutes, another send with the same `key` returns that message and posts nothing.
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
        let request = Request::post(format!("channels/{channel}/messages"), body);
        self.fetch(&request.with_file_of(message)).await.map(|WithId { id }| id)
    }

    /// Replaces a message. Returns `false` if the message or its channel was deleted.
    pub async fn edit(&self, channel: ChannelId, id: MessageId, message: &Message) -> Result<bool> {
        let request = Request::patch(format!("channels/{channel}/messages/{id}"), message.body());
        Ok(unless_gone(self.perform_unarchiving(channel, &request).await)?.is_some())
    }

    pub async fn pin(&self, channel: ChannelId, id: MessageId) -> Result<()> {
        let request = Request::new(Method::PUT, format!("channels/{channel}/messages/pins/{id}"));
        self.perform_unarchiving(channel, &request).await
    }

    /// The embeds of a message as they are now, or `None` if it was deleted.
    pub async fn embeds(&self, channel: ChannelId, id: MessageId) -> Result<Option<Vec<Embed>>> {
        let request = Request::get(format!("channels/{channel}/messages/{id}"));
        let message: Option<SentMessage> = unless_gone(self.fetch(&request).await)?;
        let ours = |embed: SentEmbed| Embed {
            title: embed.title.unwrap_or_default(),
            text: embed.description.unwrap_or_default(),
        };
        Ok(message.map(|message| message.embeds.into_iter().map(ours).collect()))
    }

    /// Among the last 50 messages, finds the newest by any bot that has an embed with this title.
    pub async fn find_embed(&self, channel: ChannelId, title: &str) -> Result<Option<MessageId>> {
        let request = Request::get(format!("channels/{channel}/messages?limit=50"));
        let messages: Vec<SentMessage> =
            unless_gone(self.fetch(&request).await)?.unwrap_or_default();
        let has_it = |message: &&SentMessage| {
            message.author.bot
                && message.embeds.iter().any(|embed| embed.title.as_deref() == Some(title))
        };
        Ok(messages.iter().filter(has_it).map(|message| message.id).max())
    }

    /// Opens a DM channel. Discord allows few such calls, so use [`Outbox`](super::Outbox), which
    /// remembers each channel.
    pub async fn dm_channel(&self, user: UserId) -> Result<ChannelId> {
        let request = Request::post("users/@me/channels", json!({ "recipient_id": user }));
        self.fetch(&request).await.map(|WithId { id }| id)
    }

    /// What a user has written in a channel after a message, oldest first.
    pub(crate) async fn texts_from(
        &self,
        user: UserId,
        channel: ChannelId,
        after: Option<MessageId>,
    ) -> Result<Vec<(MessageId, String)>> {
        let after = after.map(|after| format!("&after={after}")).unwrap_or_default();
        let request = Request::get(format!("channels/{channel}/messages?limit=100{after}"));
        let messages: Vec<SentMessage> = self.fetch(&request).await?;
        let theirs = messages.into_iter().filter(|message| message.author.id == user);
        let mut texts: Vec<_> = theirs.map(|message| (message.id, message.content)).collect();
        texts.sort();
        Ok(texts)
    }

    /// Sends the first response to an interaction. A transient failure is retried once, at once,
    /// because Discord allows only three seconds.
    pub(super) async fn respond(&self, id: InteractionId, token: &str, body: &Json) -> Result<()> {
        let request = Request::post(format!("interactions/{id}/{token}/callback"), body.clone());
        match self.perform(&request).await {
            Err(error) if error.is_transient() => match self.perform(&request).await {
                // Code 40060 means "already acknowledged", so the first try did arrive.
                Err(DiscordError::Refused { code: 40060, .. }) => Ok(()),
                second => second,
            },
            first => first,
        }
    }

    /// Fills or replaces the reply to an interaction. That is safe to repeat, so it is retried.
    pub(super) async fn edit_reply(
        &self,
        token: &str,
        message: &Message,
        files: Vec<File>,
    ) -> Result<()> {
        let application = self.replies.application_id().unwrap_or_default();
        let path = format!("webhooks/{application}/{token}/messages/@original");
        let request = Request::patch(path, message.body()).with_file_of(message).with_files(files);
        let pauses = [200, 1000, 3000].map(Duration::from_millis).into_iter();
        (|| self.perform(&request)).retry(pauses).when(DiscordError::is_transient).await
    }

    /// Runs a request. If it fails because the thread is archived, unarchives the thread and
    /// retries.
    pub(super) async fn perform_unarchiving(
        &self,
        thread: ChannelId,
        request: &Request,
    ) -> Result<()> {
        match self.perform(request).await {
            Err(error) if error.is_archived() => {
                self.unarchive(thread).await?;
                self.perform(request).await
            }
            other => other,
        }
    }
}

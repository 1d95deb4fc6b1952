//! Threads and forum posts.

use serde::Deserialize;
use serde_json::{Value as Json, json};
use serenity::all::{ChannelFlags, ChannelId, GuildChannel, UserId};

use super::api::{Result, WithId};
use super::error::unless_gone;
use super::{Discord, DiscordError, Message, Request, payload};

const PUBLIC_THREAD: u8 = 11;
const ONE_WEEK: u16 = 10080;

#[derive(Deserialize)]
struct ActiveThreads {
    threads: Vec<Thread>,
}

#[derive(Deserialize)]
struct Thread {
    id: ChannelId,
    name: String,
    parent_id: Option<ChannelId>,
    owner_id: Option<UserId>,
}

impl Discord {
    /// A channel or thread of a server, or `None` if it was deleted.
    pub async fn channel(&self, id: ChannelId) -> Result<Option<GuildChannel>> {
        let channel: Option<Json> =
            unless_gone(self.fetch(&Request::get(format!("channels/{id}"))).await)?;
        let on_a_server = channel.filter(|channel| !channel["guild_id"].is_null());
        on_a_server.map(payload::read).transpose().map_err(DiscordError::unreadable)
    }

    pub async fn create_thread(&self, parent: ChannelId, name: &str) -> Result<ChannelId> {
        let body =
            json!({ "name": name, "type": PUBLIC_THREAD, "auto_archive_duration": ONE_WEEK });
        self.start_thread(parent, body).await
    }

    async fn start_thread(&self, parent: ChannelId, body: Json) -> Result<ChannelId> {
        let request = Request::post(format!("channels/{parent}/threads"), body);
        self.fetch(&request).await.map(|WithId { id }| id)
    }

    /// Creates a post with those of the forum's tags that are named in `topics`, or with its
    /// first tag if it insists on one.
    pub async fn create_forum_post(
        &self,
        forum: ChannelId,
        name: &str,
        topics: &[String],
        message: &Message,
    ) -> Result<ChannelId> {
        let channel = self.channel(forum).await?;
        let offered =
            channel.iter().flat_map(|channel| &channel.available_tags).filter(|tag| !tag.moderated);
        let fitting = offered
            .clone()
            .filter(|tag| topics.iter().any(|topic| topic.eq_ignore_ascii_case(&tag.name)));
        let mut tags: Vec<_> = fitting.map(|tag| tag.id).take(5).collect();
        if tags.is_empty()
            && channel
                .as_ref()
                .is_some_and(|channel| channel.flags.contains(ChannelFlags::REQUIRE_TAG))
        {
            tags.extend(offered.map(|tag| tag.id).take(1));
        }
        let body = json!({ "name": name, "auto_archive_duration": ONE_WEEK, "applied_tags": tags, "message": message.body() });
        self.start_thread(forum, body).await
    }

    /// The bot's own open threads of this name. Creating one cannot be made safe to repeat, so a
    /// second try looks here first.
    pub async fn own_threads_named(&self, parent: ChannelId, name: &str) -> Result<Vec<ChannelId>> {
        let request = Request::get(format!("guilds/{}/threads/active", self.guild));
        let ActiveThreads { mut threads } = self.fetch(&request).await?;
        threads.retain(|thread| thread.parent_id == Some(parent) && thread.name == name);
        if !threads.is_empty() {
            let bot = self.own_account().await?.id;
            threads.retain(|thread| thread.owner_id == Some(bot));
        }
        Ok(threads.into_iter().map(|thread| thread.id).collect())
    }

    pub async fn rename_thread(&self, thread: ChannelId, name: &str) -> Result<()> {
        let request = Request::patch(format!("channels/{thread}"), json!({ "name": name }));
        unless_gone(self.reopening(thread, &request).await).map(drop)
    }
}

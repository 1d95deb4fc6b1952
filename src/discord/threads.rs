//! Threads and forum posts.

use reqwest::Method;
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

    /// Creates a forum post with the tags that are named in `topics`. If none match and the forum
    /// requires a tag, the post gets the forum's first tag.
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

    /// Returns the bot's own open threads with this name. Creating a thread is not safe to repeat,
    /// so a retry looks here first.
    pub async fn own_threads_named(&self, parent: ChannelId, name: &str) -> Result<Vec<ChannelId>> {
        self.own_threads_named_any(parent, &[name.to_owned()]).await
    }

    /// Like [`Self::own_threads_named`], for several names. The threads come in the order of
    /// `names`.
    pub(crate) async fn own_threads_named_any(
        &self,
        parent: ChannelId,
        names: &[String],
    ) -> Result<Vec<ChannelId>> {
        let mut threads = self.active_threads().await?;
        threads.retain(|thread| thread.parent_id == Some(parent) && names.contains(&thread.name));
        threads.sort_by_key(|thread| names.iter().position(|name| *name == thread.name));
        if !threads.is_empty() {
            let bot = self.own_account().await?.id;
            threads.retain(|thread| thread.owner_id == Some(bot));
        }
        Ok(threads.into_iter().map(|thread| thread.id).collect())
    }

    async fn active_threads(&self) -> Result<Vec<Thread>> {
        let request = Request::get(format!("guilds/{}/threads/active", self.guild));
        self.fetch(&request).await.map(|ActiveThreads { threads }| threads)
    }

    /// Unarchives any of `threads` that are archived. A locked thread stays archived.
    pub(crate) async fn reopen_threads(&self, threads: &[ChannelId]) -> Result<()> {
        let active = self.active_threads().await?;
        for id in threads.iter().filter(|id| !active.iter().any(|thread| thread.id == **id)) {
            let reopened = async {
                let state = self.channel(*id).await?.and_then(|thread| thread.thread_metadata);
                if state.is_some_and(|state| state.archived && !state.locked) {
                    self.unarchive(*id).await?;
                }
                Ok::<_, DiscordError>(())
            };
            match reopened.await {
                Err(error) if error.is_gone() || error.is_forbidden() => {}
                other => other?,
            }
        }
        Ok(())
    }

    pub(super) async fn unarchive(&self, thread: ChannelId) -> Result<()> {
        self.perform(&Request::patch(format!("channels/{thread}"), json!({ "archived": false })))
            .await
    }

    /// Someone who has left, or cannot see the thread's channel, is not added.
    pub(crate) async fn add_to_thread(&self, thread: ChannelId, user: UserId) -> Result<()> {
        let request = Request::new(Method::PUT, format!("channels/{thread}/thread-members/{user}"));
        match self.perform_unarchiving(thread, &request).await {
            Err(error) if error.is_gone() || error.is_forbidden() => Ok(()),
            added => added,
        }
    }

    /// Removes a user from a thread. If the bot lacks Manage Threads, the user stays, with no
    /// error.
    pub(crate) async fn remove_from_thread(&self, thread: ChannelId, user: UserId) -> Result<()> {
        let path = format!("channels/{thread}/thread-members/{user}");
        match self.perform_unarchiving(thread, &Request::new(Method::DELETE, path)).await {
            Err(error) if error.is_gone() || error.is_forbidden() => Ok(()),
            removed => removed,
        }
    }

    pub(crate) async fn delete_thread(&self, thread: ChannelId) -> Result<()> {
        let request = Request::new(Method::DELETE, format!("channels/{thread}"));
        unless_gone(self.perform(&request).await).map(drop)
    }

    pub async fn rename_thread(&self, thread: ChannelId, name: &str) -> Result<()> {
        let request = Request::patch(format!("channels/{thread}"), json!({ "name": name }));
        unless_gone(self.perform_unarchiving(thread, &request).await).map(drop)
    }
}

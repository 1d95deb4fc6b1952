//! Threads and forum posts.

use serde_json::json;
use serenity::all::{Channel, ChannelFlags, ChannelId, GuildChannel};

use super::api::Result;
use super::error::unless_gone;
use super::{Discord, Message};

const PUBLIC_THREAD: u8 = 11;
const ONE_WEEK: u16 = 10080;

impl Discord {
    /// A channel or thread of a server, or `None` if it was deleted.
    pub async fn channel(&self, id: ChannelId) -> Result<Option<GuildChannel>> {
        Ok(unless_gone(self.http.get_channel(id).await)?.and_then(Channel::guild))
    }

    pub async fn create_thread(&self, parent: ChannelId, name: &str) -> Result<ChannelId> {
        let body =
            json!({ "name": name, "type": PUBLIC_THREAD, "auto_archive_duration": ONE_WEEK });
        Ok(self.http.create_thread(parent, &body, None).await?.id)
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
        Ok(self.http.create_forum_post(forum, &body, None).await?.id)
    }

    /// The bot's own open threads of this name. Creating one cannot be made safe to repeat, so a
    /// second try looks here first.
    pub async fn own_threads_named(&self, parent: ChannelId, name: &str) -> Result<Vec<ChannelId>> {
        let mut threads = self.http.get_guild_active_threads(self.guild).await?.threads;
        threads.retain(|thread| thread.parent_id == Some(parent) && thread.name == name);
        if !threads.is_empty() {
            let bot = self.http.get_current_user().await?.id;
            threads.retain(|thread| thread.owner_id == Some(bot));
        }
        Ok(threads.into_iter().map(|thread| thread.id).collect())
    }

    pub async fn rename_thread(&self, thread: ChannelId, name: &str) -> Result<()> {
        let body = json!({ "name": name });
        unless_gone(self.reopening(thread, || self.http.edit_thread(thread, &body, None)).await)
            .map(drop)
    }
}

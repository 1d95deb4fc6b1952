//! Forwards for code that was written against release 0.1.0.

use serenity::all::{ChannelId, Http, MessageId, UserId};

use super::outbox::POSTED_PREFIX;
use super::{Discord, DiscordError, Message, Outbox, Posted};
use crate::config::DiscordConfig;
use crate::error::Result;
use crate::journal::{Lifetime, Mark};

const BY_NAME: Mark<String, Posted, ()> = Mark::new(POSTED_PREFIX, Lifetime::UntilRemoved);

#[doc(hidden)]
#[deprecated = "marks are declared inside the crate"]
impl Outbox {
    pub async fn publish(&self, name: &str, channel: ChannelId, message: &Message) -> Result<()> {
        self.post_or_edit(BY_NAME, &name.into(), channel, message).await
    }

    pub async fn revise(&self, name: &str, message: &Message) -> Result<bool> {
        self.edit_if_posted(BY_NAME, &name.into(), message).await
    }
}

#[doc(hidden)]
#[deprecated = "renamed"]
impl DiscordError {
    pub fn is_passing(&self) -> bool {
        self.is_transient()
    }
}

#[doc(hidden)]
#[deprecated = "no longer used by the bot"]
impl Discord {
    pub fn unlimited(config: &DiscordConfig, client: reqwest::Client) -> Http {
        let builder = super::api::builder(&config.token, config.api_url.as_deref(), client);
        builder.ratelimiter_disabled(true).build()
    }

    pub async fn dms_from(
        &self,
        user: UserId,
        after: Option<MessageId>,
    ) -> Result<Vec<(MessageId, String)>, DiscordError> {
        self.texts_from(user, self.dm_channel(user).await?, after).await
    }
}

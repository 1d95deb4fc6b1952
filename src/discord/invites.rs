//! Invites to a server, and what the bot may do there.

use chrono::TimeDelta;
use serde::Deserialize;
use serde_json::json;
use serenity::all::{GuildId, UserId};

use super::api::Result;
use super::permissions::{Channel, Standing};
use super::{Discord, DiscordError, Request};

/// The longest life of an invite that every server allows.
pub(crate) const INVITE_LASTS: TimeDelta = TimeDelta::days(7);

#[derive(Deserialize)]
struct Invite {
    code: String,
}

impl Discord {
    /// Makes an invite that lets one person in. Returns `None` if the bot may not make invites.
    pub(crate) async fn invite_one(&self, server: GuildId) -> Result<Option<String>> {
        let own = self.own_account().await?;
        let Some(standing) = self.standing_on(server, own.id).await? else { return Ok(None) };
        let channels: Vec<Channel> =
            self.fetch(&Request::get(format!("guilds/{server}/channels"))).await?;
        let Some(channel) = standing.invite_channel(&channels) else { return Ok(None) };

        // Without `unique`, Discord may hand two applicants the same invite.
        let body = json!({"max_age": INVITE_LASTS.num_seconds(), "max_uses": 1, "unique": true});
        match self.fetch(&Request::post(format!("channels/{}/invites", channel.id), body)).await {
            Ok(Invite { code }) => Ok(Some(format!("https://discord.gg/{code}"))),
            Err(error) if error.is_forbidden() => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Returns an account's roles on a server, or `None` if the account is not on the server.
    pub(crate) async fn standing_on(
        &self,
        server: GuildId,
        user: UserId,
    ) -> Result<Option<Standing>> {
        let held = match self.member(server, user).await {
            Ok(Some(member)) => member.roles.iter().map(|role| role.get()).collect(),
            Ok(None) | Err(DiscordError::Refused { status: 403 | 404, .. }) => return Ok(None),
            Err(error) => return Err(error),
        };
        let roles = self.fetch(&Request::get(format!("guilds/{server}/roles"))).await?;
        Ok(Some(Standing { server, user: user.get(), held, roles }))
    }
}

//! The bot's own account and application, and its commands.

use reqwest::Method;
use serde::Deserialize;
use serenity::all::{ApplicationFlags, ApplicationId, CreateCommand, UserId};

use super::api::Result;
use super::{Discord, Request};

#[derive(Deserialize)]
pub(crate) struct Account {
    pub id: UserId,
    pub username: String,
}

#[derive(Deserialize)]
pub(crate) struct Application {
    pub id: ApplicationId,
    flags: Option<ApplicationFlags>,
    /// While this is set, Discord sends every command to this URL, and none to the gateway.
    pub interactions_endpoint_url: Option<String>,
    pub owner: Option<Account>,
}

#[derive(Deserialize)]
pub(crate) struct RegisteredCommand {
    pub id: serenity::all::CommandId,
    pub name: String,
}

impl Application {
    pub fn has_members_intent(&self) -> bool {
        let either = ApplicationFlags::GATEWAY_GUILD_MEMBERS
            | ApplicationFlags::GATEWAY_GUILD_MEMBERS_LIMITED;
        self.flags.is_some_and(|flags| flags.intersects(either))
    }
}

impl Discord {
    pub(crate) async fn own_account(&self) -> Result<Account> {
        self.fetch(&Request::get("users/@me")).await
    }

    pub(crate) async fn application(&self) -> Result<Application> {
        self.fetch(&Request::get("applications/@me")).await
    }

    /// Replaces the main server's commands, which is safe to repeat.
    pub(crate) async fn register_commands(
        &self,
        commands: &[CreateCommand],
    ) -> Result<(Application, Vec<RegisteredCommand>)> {
        let application = self.application().await?;
        self.http.set_application_id(application.id);
        self.replies.set_application_id(application.id);
        let path = format!("applications/{}/guilds/{}/commands", application.id, self.guild);
        let request = Request::new(Method::PUT, path).with_body(serde_json::json!(commands));
        Ok((application, self.fetch(&request).await?))
    }
}

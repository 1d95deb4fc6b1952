//! The token, and the members' server.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use serenity::all::GuildId;

use super::env_file::EnvFile;
use super::list::Outcome;
use super::{ask, list};
use crate::clock::SystemClock;
use crate::discord::permissions::{ALL, MANAGE_CHANNELS, invite_link};
use crate::discord::{Application, Discord, DiscordError, Request};
use crate::error::Result;

const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(2);
const WHERE_THE_TOKEN_IS: &str = "\
At https://discord.com/developers/applications, press New Application. On its Bot page, switch on
Server Members Intent, then press Reset Token and copy the token.";

#[derive(Clone, Deserialize)]
pub struct Server {
    pub id: GuildId,
    pub name: String,
}

impl Server {
    pub fn is_for_applicants(&self) -> bool {
        ask::first_matching_word(&self.name, &["vetting", "unvetted", "intake", "applicant"])
            .is_some()
    }
}

pub async fn set_up(env: &mut EnvFile, http: &reqwest::Client) -> Result<()> {
    ask::heading("Discord");
    let (mut discord, mut application) = log_in(env, http).await?;
    if !application.has_members_intent() {
        println!(
            "Server Members Intent is off. Switch it on, on the Bot page, and press Save. I am waiting…"
        );
    }
    while !application.has_members_intent() {
        tokio::time::sleep(LOOK_AGAIN_AFTER).await;
        application = discord.application().await?;
    }
    let permissions = [&ALL[..], &[MANAGE_CHANNELS]].concat();
    println!(
        "Open this link to add the bot to the members' server, and again if you have a server for applicants:\n{}",
        invite_link(application.id, &permissions)
    );

    let mut main = propose_server(env, &discord).await?;
    loop {
        discord.guild = main.id;
        match list::agree_and_carry_out(env, &discord, &application, &main).await? {
            Outcome::Settled => return Ok(()),
            Outcome::WrongServer => main = choose_server(&discord).await?,
        }
    }
}

async fn log_in(env: &mut EnvFile, http: &reqwest::Client) -> Result<(Discord, Application)> {
    let api_url = env.get("DISCORD_API_URL").map(|url| url.trim_end_matches('/').to_owned());
    let mut saved = env.get("DISCORD_TOKEN").map(String::from);
    if saved.is_none() {
        println!("{WHERE_THE_TOKEN_IS}");
    }
    loop {
        let is_saved = saved.is_some();
        let token = saved.take().map_or_else(|| ask::token("The bot's token"), Ok)?;
        let discord = Discord::with_token(
            &token.as_str().into(),
            api_url.as_deref(),
            http.clone(),
            Arc::new(SystemClock),
        );
        match discord.application().await {
            Ok(application) if is_saved => return Ok((discord, application)),
            Ok(application) => {
                return env.set("DISCORD_TOKEN", token).map(|()| (discord, application));
            }
            Err(DiscordError::Refused { status: 401, .. }) => {
                println!(
                    "Discord does not know that token. Press Reset Token on the Bot page, and copy the new one."
                );
            }
            Err(error) => return Err(error.into()),
        }
    }
}

pub async fn servers(discord: &Discord) -> Result<Vec<Server>> {
    Ok(discord.fetch(&Request::get("users/@me/guilds")).await?)
}

/// Guesses the members' server, and asks only if there is no single candidate. The admin can still
/// change the server in the list that follows.
async fn propose_server(env: &EnvFile, discord: &Discord) -> Result<Server> {
    let mut joined = servers(discord).await?;
    if joined.is_empty() {
        println!("I am waiting for the bot to join a server…");
    }
    while joined.is_empty() {
        tokio::time::sleep(LOOK_AGAIN_AFTER).await;
        joined = servers(discord).await?;
    }
    match env.id::<GuildId>("DISCORD_GUILD_ID") {
        Some(known) => joined.retain(|server| server.id == known),
        None => joined.retain(|server| !server.is_for_applicants()),
    }
    match <[Server; 1]>::try_from(joined) {
        Ok([only]) => Ok(only),
        Err(_) => choose_server(discord).await,
    }
}

async fn choose_server(discord: &Discord) -> Result<Server> {
    loop {
        let mut servers = servers(discord).await?;
        servers.sort_by_key(Server::is_for_applicants);
        let options = servers.into_iter().map(|server| (server.name.clone(), Some(server)));
        let look_again = ("I have just added the bot to it: look again".into(), None);
        if let Some(server) =
            ask::one_of("The members' server", options.chain([look_again]).collect())?
        {
            return Ok(server);
        }
    }
}

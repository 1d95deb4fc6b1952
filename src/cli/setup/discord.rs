//! The token and the two servers.

use std::sync::Arc;

use serde::Deserialize;
use serenity::all::GuildId;

use super::env_file::EnvFile;
use super::{ask, channels, roles};
use crate::clock::SystemClock;
use crate::discord::permissions::{ALL, MANAGE_CHANNELS, invite_link};
use crate::discord::{Application, Discord, DiscordError, Request};
use crate::error::Result;

const WHERE_THE_TOKEN_IS: &str = "\
At https://discord.com/developers/applications, press New Application. On its Bot page, switch on
Server Members Intent, then press Reset Token and copy the token.";

#[derive(Clone, Deserialize)]
struct Server {
    id: GuildId,
    name: String,
}

/// Returns the main server's name.
pub async fn set_up(env: &mut EnvFile, http: &reqwest::Client) -> Result<String> {
    ask::heading("Discord");
    let (mut discord, mut application) = log_in(env, http).await?;
    while !application.has_members_intent() {
        println!(
            "The Server Members intent is off. Switch it on in the developer portal, under Bot, and save."
        );
        if !ask::yes("Look again?", true)? {
            break;
        }
        application = discord.application().await?;
    }
    let permissions = [&ALL[..], &[MANAGE_CHANNELS]].concat();
    println!(
        "To add the bot to a server, open this link:\n{}",
        invite_link(application.id, &permissions)
    );

    let known = env.id("DISCORD_GUILD_ID");
    let main = match servers(&discord).await?.into_iter().find(|server| Some(server.id) == known) {
        Some(server) => server,
        None => loop {
            if let Some(server) = choose_server(&discord, "The members' server", None).await? {
                env.set("DISCORD_GUILD_ID", server.id)?;
                break server;
            }
        },
    };
    println!("The members' server is {}.", main.name);
    if !env.has("UNVETTED_GUILD_ID")
        && let Some(server) =
            choose_server(&discord, "The server where applicants are vetted", Some(main.id)).await?
    {
        env.set("UNVETTED_GUILD_ID", server.id)?;
    }

    discord.guild = main.id;
    roles::set_up(env, &discord, &application).await?;
    channels::set_up(env, &discord).await?;
    Ok(main.name)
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

async fn servers(discord: &Discord) -> Result<Vec<Server>> {
    Ok(discord.fetch(&Request::get("users/@me/guilds")).await?)
}

/// With `main`, this is the other server, which may be skipped.
async fn choose_server(
    discord: &Discord,
    question: &str,
    main: Option<GuildId>,
) -> Result<Option<Server>> {
    enum Answer {
        Server(Server),
        LookAgain,
        Skip,
    }
    loop {
        let mut servers = servers(discord).await?;
        servers.retain(|server| Some(server.id) != main);
        let is_for_vetting =
            |server: &Server| ask::fit(&server.name, &["vetting", "unvetted", "intake"]).is_some();
        servers.sort_by_key(|server| is_for_vetting(server) != main.is_some());
        let fitting = servers.iter().filter(|server| is_for_vetting(server)).count();
        let mut options: Vec<_> = servers
            .into_iter()
            .map(|server| (server.name.clone(), Answer::Server(server)))
            .collect();
        options.push(("I have just added the bot to it: look again".into(), Answer::LookAgain));
        if main.is_some() {
            options.insert(fitting, ("Skip it for now".into(), Answer::Skip));
        }
        match ask::one_of(question, options)? {
            Answer::Server(server) => return Ok(Some(server)),
            Answer::Skip => return Ok(None),
            Answer::LookAgain => {}
        }
    }
}

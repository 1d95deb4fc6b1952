//! The connection to Discord's gateway, and registering the commands.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use serenity::all::{ClientBuilder, ConnectionStage, GatewayError, GatewayIntents, ShardManager};

use super::http_client;
use crate::discord::{Discord, DiscordError};
use crate::error::{Error, Result};
use crate::features::{Bot, Command, dispatch, gateway};

const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const ALERT_AFTER: chrono::TimeDelta = chrono::TimeDelta::minutes(2);
const BAD_TOKEN: &str =
    "Discord refused DISCORD_TOKEN. Reset the token in the developer portal, and copy it again.";

#[derive(Default)]
pub struct Gateway {
    shards: OnceLock<Arc<ShardManager>>,
    has_registered: AtomicBool,
}

impl Gateway {
    /// Returns only when Discord will not have us.
    pub async fn run(&self, bot: &Arc<Bot>, commands: Vec<Command>) -> Result<()> {
        register(bot, &commands).await?;
        self.has_registered.store(true, SeqCst);
        let intents = GatewayIntents::GUILDS
            | GatewayIntents::GUILD_MEMBERS
            | GatewayIntents::DIRECT_MESSAGES;
        let http = Discord::unlimited(&bot.config.discord, http_client()?);
        let mut client = ClientBuilder::new_with_http(http, intents)
            .framework(framework(bot, commands))
            .await
            .map_err(DiscordError::from)?;
        if let Some(api_url) = &bot.config.discord.api_url {
            // When serenity cannot ask for the gateway's address, it falls back to Discord's own.
            let told = patiently("asking for the gateway", || bot.discord.http.get_gateway())
                .await
                .map(|gateway| gateway.url);
            *client.ws_url.lock().await =
                told.unwrap_or_else(|_| api_url.replacen("http", "ws", 1));
        }
        self.shards.get_or_init(|| client.shard_manager.clone());
        match tokio::select! { ended = client.start() => ended, never = self.report_outages(bot) => match never {} }
        {
            Err(serenity::Error::Gateway(GatewayError::InvalidAuthentication)) => {
                Err(Error::mistake(BAD_TOKEN))
            }
            Err(serenity::Error::Gateway(GatewayError::DisallowedGatewayIntents)) => {
                Err(Error::mistake(
                    "Discord refused the Server Members intent. Switch it on in the developer portal, under Bot.",
                ))
            }
            Err(error) => Err(DiscordError::from(error).into()),
            Ok(()) => Err(Error::fault("the gateway closed")),
        }
    }

    /// serenity reconnects by itself, and says nothing. Alerts go by REST, so they still arrive.
    async fn report_outages(&self, bot: &Bot) -> std::convert::Infallible {
        let (mut was_down, mut alert_at) = (None, None);
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            let is_down = self.trouble().await.is_some();
            if was_down.replace(is_down) != Some(is_down) {
                alert_at = is_down.then(|| bot.now() + ALERT_AFTER);
                if is_down {
                    tracing::warn!("the Discord gateway is down; connecting")
                } else {
                    tracing::info!("connected to the Discord gateway")
                }
            }
            if alert_at.take_if(|due| *due <= bot.now()).is_some() {
                bot.alerts.raise(
                    "The Discord gateway is down",
                    "Commands fail until I reconnect. Webhooks and jobs go on.",
                    "",
                );
            }
        }
    }

    pub async fn trouble(&self) -> Option<&'static str> {
        let is_connected = match self.shards.get() {
            Some(shards) => shards
                .runners
                .lock()
                .await
                .values()
                .any(|shard| shard.stage == ConnectionStage::Connected),
            None => false,
        };
        match (self.has_registered.load(SeqCst), is_connected) {
            (false, _) => Some("the commands are not registered with Discord yet"),
            (_, false) => Some("the Discord gateway is down"),
            _ => None,
        }
    }

    pub async fn close(&self) {
        if let Some(shards) = self.shards.get() {
            shards.shutdown_all().await;
        }
    }
}

/// Replaces the server's commands with ours, which is safe to repeat.
async fn register(bot: &Bot, commands: &[Command]) -> Result<()> {
    let (http, definitions) =
        (&bot.discord.http, poise::builtins::create_application_commands(commands));
    let registered = patiently("registering the commands", || async {
        let application = http.get_current_application_info().await?.id;
        http.set_application_id(application);
        bot.discord.replies.set_application_id(application);
        http.create_guild_commands(bot.discord.guild, &definitions).await
    });
    registered.await.map(drop).map_err(|error| match error {
        DiscordError::Refused { status: 401, .. } => Error::mistake(BAD_TOKEN),
        DiscordError::Refused { status: 403 | 404, .. } => {
            Error::mistake("The bot is not on the server DISCORD_GUILD_ID. `pssbot doctor` prints its invite link.")
        }
        other => other.into(),
    })
}

/// Repeats a request for as long as Discord is merely unwell.
async fn patiently<T, F: Future<Output = serenity::Result<T>>>(
    what: &str,
    request: impl Fn() -> F,
) -> Result<T, DiscordError> {
    let mut pause = Duration::from_millis(250);
    loop {
        match request().await.map_err(DiscordError::from) {
            Err(error) if error.is_passing() => {
                tracing::warn!(%error, "{what} failed; trying again")
            }
            settled => return settled,
        }
        tokio::time::sleep(pause).await;
        pause = LONGEST_PAUSE.min(pause * 2);
    }
}

fn framework(bot: &Arc<Bot>, commands: Vec<Command>) -> poise::Framework<Arc<Bot>, Error> {
    let options = poise::FrameworkOptions {
        commands,
        command_check: Some(|context| Box::pin(dispatch::check_access(context))),
        post_command: |context| Box::pin(dispatch::conclude_command(context, Ok(()))),
        on_error: |error| Box::pin(dispatch::on_error(error)),
        event_handler: |framework, event| Box::pin(gateway::on_event(framework.user_data, event)),
        prefix_options: poise::PrefixFrameworkOptions {
            mention_as_prefix: false,
            ..Default::default()
        },
        initialize_owners: false,
        manual_cooldowns: true,
        ..Default::default()
    };
    let bot = bot.clone();
    poise::Framework::new(options, move |_, _, _| Box::pin(async move { Ok(bot) }))
}

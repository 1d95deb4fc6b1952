//! The connection to Discord's gateway, and registering the commands.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};
use serenity::all::{ClientBuilder, ConnectionStage, GatewayError, GatewayIntents, ShardManager};

use crate::bot::{Bot, Command, Framework, Registry};
use crate::discord::{Discord, DiscordError};
use crate::error::{Error, Result};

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
    /// Returns only when Discord refuses the bot for good.
    pub async fn run(&self, bot: &Arc<Bot>, registry: Registry) -> Result<()> {
        register(bot, &registry.commands).await?;
        self.has_registered.store(true, SeqCst);
        let intents = GatewayIntents::GUILDS
            | GatewayIntents::GUILD_MEMBERS
            | GatewayIntents::DIRECT_MESSAGES;
        let http = Discord::unlimited(&bot.config.discord, crate::http::client()?);
        let mut client = ClientBuilder::new_with_http(http, intents)
            .framework(Framework::new(bot, registry))
            .await
            .map_err(DiscordError::from)?;
        if let Some(api_url) = &bot.config.discord.api_url {
            // When serenity cannot ask for the gateway's address, it falls back to Discord's own.
            let told = retry_transient("asking for the gateway", || bot.discord.http.get_gateway())
                .await
                .map(|gateway| gateway.url);
            *client.ws_url.lock().await =
                told.unwrap_or_else(|_| api_url.replacen("http", "ws", 1));
        }
        self.shards.get_or_init(|| client.shard_manager.clone());
        let ended = tokio::select! {
            ended = client.start() => ended,
            never = self.report_outages(bot) => match never {},
        };
        match ended {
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
        let mut was_down = None;
        let mut alert_at = None;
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
    let http = &bot.discord.http;
    let definitions = poise::builtins::create_application_commands(commands);
    let registered = retry_transient("registering the commands", || async {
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

/// Repeats a request for as long as its failure may pass.
async fn retry_transient<T, F: Future<Output = serenity::Result<T>>>(
    what: &str,
    request: impl Fn() -> F,
) -> Result<T, DiscordError> {
    let pauses = ExponentialBuilder::new()
        .with_min_delay(Duration::from_millis(250))
        .with_max_delay(LONGEST_PAUSE)
        .without_max_times();
    let attempt = || async { Ok(request().await?) };
    let log = |error: &DiscordError, _| tracing::warn!(%error, "{what} failed; trying again");
    attempt.retry(pauses).when(DiscordError::is_transient).notify(log).await
}

//! Registering the commands, and keeping the gateway connected.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};
use chrono::TimeDelta;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use crate::bot::{Bot, Framework, Registry};
use crate::discord::DiscordError;
use crate::discord::gateway::{self, BAD_TOKEN, Event, Listener, Unreadable};
use crate::error::{Error, Result};
use crate::journal::Service;

const TRY_THE_DISK_EVERY: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const ALERT_AFTER: TimeDelta = TimeDelta::minutes(2);
const NOT_REGISTERED: &str = "the commands are not registered with Discord yet";
const DOWN: &str = "the Discord gateway is down";

/// The state of the gateway connection. It holds the reason that commands cannot reach the bot, or
/// `None` while the bot is connected.
pub struct Gateway(watch::Sender<Option<&'static str>>);

impl Default for Gateway {
    fn default() -> Self {
        Self(watch::Sender::new(Some(NOT_REGISTERED)))
    }
}

impl Gateway {
    pub fn trouble(&self) -> Option<&'static str> {
        *self.0.borrow()
    }

    /// Registers the commands, and stays connected until `stop` is cancelled. An error means that
    /// trying again would not help.
    pub async fn run(
        &self,
        bot: &Arc<Bot>,
        registry: Registry,
        stop: &CancellationToken,
    ) -> Result<()> {
        let connect = async {
            let Some(registered) = stop.run_until_cancelled(register(bot, &registry)).await else {
                return Ok(());
            };
            registered?;
            self.0.send_replace(Some(DOWN));
            let framework = Framework::new(bot, registry).await?;
            let relay = Relay { gateway: self, bot, framework: framework.clone() };
            tokio::select! {
                ended = gateway::stay_connected(&bot.discord, &relay, stop) => ended,
                never = catch_up_after_a_full_disk(bot, &framework) => match never {},
            }
        };
        let ended = tokio::select! {
            ended = connect => ended,
            never = self.report_outages(bot) => match never {},
        };
        self.0.send_replace(Some(DOWN));
        ended
    }

    /// Raises an alert when the gateway stays down. Alerts use Discord's REST API, so they arrive
    /// without the gateway.
    async fn report_outages(&self, bot: &Bot) -> Infallible {
        let mut trouble = self.0.subscribe();
        loop {
            trouble.wait_for(Option::is_some).await.ok();
            let too_long = crate::clock::wait_until(&bot.clock, bot.now() + ALERT_AFTER);
            tokio::select! {
                () = too_long => {}
                _ = trouble.wait_for(Option::is_none) => continue,
            }
            let failure =
                bot.journal.record_of(Service::Gateway).ok().and_then(|record| record.failure);
            bot.alerts.raise(
                "The Discord gateway is down",
                "Commands fail until I reconnect. Webhooks and jobs go on.",
                &failure.map(|failure| failure.cause).unwrap_or_default(),
            );
            trouble.wait_for(Option::is_none).await.ok();
        }
    }
}

/// Passes the gateway's events to the framework, and records whether the connection is up.
struct Relay<'a> {
    gateway: &'a Gateway,
    bot: &'a Arc<Bot>,
    framework: Arc<Framework>,
}

impl Listener for Relay<'_> {
    fn connected(&self) {
        tracing::info!("connected to the Discord gateway");
        self.bot.journal.note_success(Service::Gateway);
        self.gateway.0.send_replace(None);
    }

    fn disconnected(&self, cause: &str) {
        tracing::warn!(cause, "the Discord gateway is down; connecting");
        self.bot.journal.note_failure(Service::Gateway, cause);
        self.gateway.0.send_replace(Some(DOWN));
    }

    fn heard(&self, event: Event) {
        self.framework.handle(event);
    }

    fn could_not_read(&self, payload: Unreadable) {
        let reference = self.bot.alerts.raise(
            "Discord sent something that I cannot read",
            "It was dropped. If this goes on, pssbot needs an update.",
            &payload.problem,
        );
        let apology =
            format!("😞 Sorry, I could not read that. Reference for the admin: `{reference}`");
        let discord = self.bot.discord.clone();
        tokio::spawn(async move { payload.tell_user(&discord, &apology.into()).await });
    }
}

/// Registers the commands with Discord, and retries for as long as the failures are transient.
async fn register(bot: &Bot, registry: &Registry) -> Result<()> {
    let lists = [&*registry.commands, &*registry.member_menu];
    let definitions = lists.map(poise::builtins::create_application_commands).concat();
    let pauses = ExponentialBuilder::new()
        .with_min_delay(Duration::from_millis(250))
        .with_max_delay(LONGEST_PAUSE)
        .without_max_times();
    let log = |error: &DiscordError, _| {
        tracing::warn!(%error, "registering the commands failed; trying again");
        bot.journal.note_failure(Service::Gateway, error);
    };
    let attempt = || bot.discord.register_commands(&definitions);
    let registered = attempt.retry(pauses).when(DiscordError::is_transient).notify(log).await;
    let (application, commands) = registered.map_err(|error| match error {
        DiscordError::Refused { status: 401, .. } => Error::mistake(BAD_TOKEN),
        DiscordError::Refused { status: 403 | 404, .. } => {
            Error::mistake("The bot is not on the server DISCORD_GUILD_ID. `pssbot doctor` prints its invite link.")
        }
        other => other.into(),
    })?;
    bot.command_ids.get_or_init(|| commands.into_iter().map(|it| (it.name, it.id)).collect());
    if application.interactions_endpoint_url.is_some() {
        bot.alerts.raise(
            "Commands cannot reach me",
            "The application has an Interactions Endpoint URL. Empty it in the developer portal, under General Information.",
            "",
        );
    }
    Ok(())
}

/// Gateway events are lost while the journal cannot be written. Once writing works again, this
/// sends the families a `NewSession` event, which makes them look for what they missed.
async fn catch_up_after_a_full_disk(bot: &Bot, framework: &Arc<Framework>) -> Infallible {
    loop {
        tokio::time::sleep(TRY_THE_DISK_EVERY).await;
        if bot.journal.has_failed_to_write() && bot.journal.try_writing_again() {
            framework.handle(gateway::Event::NewSession);
        }
    }
}

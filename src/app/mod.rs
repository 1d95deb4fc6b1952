//! Wiring and shutdown.

mod assemble;
mod backups;
mod gateway;
mod health;
mod jobs;
mod memory;
mod released;
mod standing_down;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

pub(crate) use assemble::build_bot;
pub(crate) use memory::keep_trimmed;
pub use memory::share_one_heap;
#[allow(deprecated)]
pub use released::*;

use self::health::Health;
use crate::bot::{self, Bot, Registry};
use crate::clock::SharedClock;
use crate::config::{BotSettings, Settings};
use crate::error::{Error, Result};
use crate::features;
use crate::journal::{Journal, ProcessLock, Runner};
use crate::web;

/// How long a shutdown waits for work to finish. Unfinished jobs stay in the journal, and run at
/// the next start.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(10);

/// A bot that has opened its journal and bound its port, but is not running yet.
pub struct App {
    bot: Arc<Bot>,
    registry: Registry,
    runner: Arc<Runner>,
    listener: TcpListener,
    _lock: ProcessLock,
}

impl App {
    /// An [`Error::Mistake`] from here or from [`Self::run`] is one that a restart will not mend.
    pub async fn from_settings(settings: &Settings, clock: SharedClock) -> Result<Self> {
        Self::new(BotSettings::parse(settings)?, clock).await
    }

    async fn new(config: BotSettings, clock: SharedClock) -> Result<Self> {
        let Some(lock) = ProcessLock::acquire(&config.state_dir)? else {
            return Err(Error::fault(format!(
                "another pssbot is using {}; stop it, or set another PSSBOT_STATE_DIR",
                config.state_dir.display()
            )));
        };
        standing_down::refuse_if_stood_down(&config.state_dir)?;
        let listener = TcpListener::bind(config.listen).await;
        let listener = listener.map_err(|error| {
            Error::fault(format!("cannot listen on {} (PSSBOT_LISTEN): {error}", config.listen))
        })?;
        for (setting, feature) in config.features_off() {
            tracing::warn!("{setting} is not set, so this is off: {feature}");
        }
        let (journal, replaced) =
            Journal::open_or_replace(&config.state_dir, &lock, clock.clone())?;
        let registry = features::registry();
        let bot = Arc::new(build_bot(config, clock, journal, &registry)?);
        let runner = jobs::runner(&bot, &registry)?;
        bot::start(&bot, &registry, replaced.as_ref())?;
        // Another release may have used the journal since the last backup without logging its
        // changes, so take a fresh backup now.
        backups::back_up(&bot);

        Ok(Self { bot, registry, runner, listener, _lock: lock })
    }

    pub fn address(&self) -> std::io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Runs the bot until `stop` is cancelled. Webhooks and jobs do not wait for the gateway.
    pub async fn run(self, stop: CancellationToken) -> Result<()> {
        let Self { bot, registry, runner, listener, _lock } = self;
        let wind_down = CancellationToken::new();
        let health = Health { bot: bot.clone(), gateway: Arc::default(), runner: runner.clone() };
        tracing::info!(address = %listener.local_addr().map_err(Error::fault)?, "listening");
        let mut tasks = tokio::task::JoinSet::new();
        let router = web::router(bot.clone(), health_check(health.clone()));
        tasks.spawn(web::serve(listener, router, wind_down.clone()));
        tasks.spawn(runner.run(wind_down.clone()));
        tasks.spawn(keep_trimmed(wind_down.clone()));
        tasks.spawn(health.clone().notify_systemd(wind_down.clone()));
        let mut timers = tokio::task::JoinSet::new();
        timers.spawn(backups::nightly(bot.clone()));
        if let Some(folder) = bot.settings.backup_dir.clone() {
            timers.spawn(backups::watch_folder(bot.clone(), folder));
        }
        if let Some(url) = bot.settings.heartbeat_url.clone() {
            timers.spawn(health.clone().send_heartbeats(url));
        }

        let outcome = tokio::select! {
            outcome = health.gateway.run(&bot, registry, &stop) => outcome,
            refusal = standing_down::wait_until_replaced(&bot) => Err(refusal),
        };
        tracing::info!("stopping");
        timers.shutdown().await;
        let finish = async {
            // Commands in progress may be waiting for jobs, so the job runner stops after them.
            let calls_and_alert =
                async { tokio::join!(finish_calls(&bot), report_refusal(&bot, &outcome)) };
            tokio::time::timeout(SHUTDOWN_GRACE / 2, calls_and_alert).await.ok();
            wind_down.cancel();
            while tasks.join_next().await.is_some() {}
        };
        tokio::time::timeout(SHUTDOWN_GRACE, finish).await.ok();
        tasks.shutdown().await;
        bot.records.cache.count_calls().ok();
        outcome
    }
}

/// Tells the admin why the bot has stopped. The alert uses Discord's REST API, which may still work
/// when the gateway refuses the bot.
async fn report_refusal(bot: &Bot, outcome: &Result<()>) {
    if let Err(Error::Mistake(cause_and_fix)) = outcome {
        let text = format!("{cause_and_fix} Then start me again.");
        bot.alerts.send_at_once("I have stopped", &text).await;
    }
}

async fn finish_calls(bot: &Bot) {
    while !bot.calls.is_empty() {
        bot.questions.close_all();
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

fn health_check(health: Health) -> web::HealthCheck {
    Arc::new(move || std::future::ready(health.trouble()).boxed())
}

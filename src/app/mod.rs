//! Wiring and shutdown.

mod assemble;
mod gateway;
mod jobs;
mod memory;
mod released;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use sd_notify::NotifyState;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

pub(crate) use assemble::build_bot;
pub use memory::share_one_heap;
#[allow(deprecated)]
pub use released::*;

use self::gateway::Gateway;
use crate::bot::{self, Bot, Registry};
use crate::clock::SharedClock;
use crate::config::{Config, Options, Settings};
use crate::error::{Error, Result};
use crate::features;
use crate::journal::{Journal, ProcessLock, Runner};
use crate::web;

/// Whatever is unfinished after this is in the journal, and runs at the next start.
const GRACE: Duration = Duration::from_secs(10);
const WATCHDOG_EVERY: Duration = Duration::from_secs(5);

/// A bot that holds its journal and its port, and has not yet gone to work.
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
        Self::new(Config::parse(settings)?, &Options::parse(settings)?, clock).await
    }

    async fn new(config: Config, options: &Options, clock: SharedClock) -> Result<Self> {
        let Some(lock) = ProcessLock::acquire(&config.state_dir)? else {
            return Err(Error::fault(format!(
                "another pssbot is using {}; stop it, or set another PSSBOT_STATE_DIR",
                config.state_dir.display()
            )));
        };
        let listener = TcpListener::bind(config.listen).await;
        let listener = listener.map_err(|error| {
            Error::fault(format!("cannot listen on {} (PSSBOT_LISTEN): {error}", config.listen))
        })?;
        for (setting, feature) in config.features_off() {
            tracing::warn!("{setting} is not set, so this is off: {feature}");
        }
        let opened = Journal::open(&config.state_dir, &lock, clock.clone())?;
        let registry = features::registry();
        let bot = Arc::new(build_bot(config, options, clock, opened.journal, &registry)?);
        let runner = jobs::runner(&bot, &registry)?;
        bot::start(&bot, &registry, opened.set_aside.as_deref())?;
        Ok(Self { bot, registry, runner, listener, _lock: lock })
    }

    pub fn address(&self) -> std::io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Works until `stop`. Webhooks and jobs do not wait for the gateway.
    pub async fn run(self, stop: CancellationToken) -> Result<()> {
        let Self { bot, registry, runner, listener, _lock } = self;
        let wind_down = CancellationToken::new();
        let gateway = Arc::new(Gateway::default());
        tracing::info!(address = %listener.local_addr().map_err(Error::fault)?, "listening");
        let mut tasks = tokio::task::JoinSet::new();
        tasks.spawn(web::serve(
            listener,
            web::router(bot.clone(), health_check(&gateway, &runner)),
            wind_down.clone(),
        ));
        tasks.spawn(runner.clone().run(wind_down.clone()));
        tasks.spawn(memory::keep_trimmed(wind_down.clone()));
        tasks.spawn(notify_systemd(runner, wind_down.clone()));

        let outcome = stop.run_until_cancelled(gateway.run(&bot, registry)).await;
        tracing::info!("stopping");
        let finish = async {
            // Commands in hand may be waiting for jobs, so the runner stops after them.
            let calls = tokio::time::timeout(GRACE / 2, finish_calls(&bot));
            let ((), _in_time) = tokio::join!(gateway.close(), calls);
            wind_down.cancel();
            while tasks.join_next().await.is_some() {}
        };
        tokio::time::timeout(GRACE, finish).await.ok();
        tasks.shutdown().await;
        bot.records.count_calls().ok();
        outcome.unwrap_or(Ok(()))
    }
}

async fn finish_calls(bot: &Bot) {
    while !bot.calls.is_empty() {
        bot.questions.close_all();
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

fn health_check(gateway: &Arc<Gateway>, runner: &Arc<Runner>) -> web::HealthCheck {
    let gateway = gateway.clone();
    let runner = runner.clone();
    Arc::new(move || {
        let gateway = gateway.clone();
        let is_stuck = runner.is_stuck();
        let check = async move {
            if is_stuck { Some("the job runner is stuck") } else { gateway.trouble().await }
        };
        check.boxed()
    })
}

/// Outside systemd these do nothing. An outage of Discord's is no reason to restart.
async fn notify_systemd(runner: Arc<Runner>, stop: CancellationToken) {
    sd_notify::notify(false, &[NotifyState::Ready]).ok();
    let mut ticks = tokio::time::interval(WATCHDOG_EVERY);
    while stop.run_until_cancelled(ticks.tick()).await.is_some() {
        if !runner.is_stuck() {
            sd_notify::notify(false, &[NotifyState::Watchdog]).ok();
        }
    }
    sd_notify::notify(false, &[NotifyState::Stopping]).ok();
}

//! Checking the bot's health, and reporting it to systemd and to the heartbeat URL.

use std::sync::Arc;
use std::time::Duration;

use chrono::TimeDelta;
use sd_notify::NotifyState;
use secrecy::{ExposeSecret, SecretString};
use tokio_util::sync::CancellationToken;

use super::gateway::Gateway;
use crate::bot::Bot;
use crate::clock::wait_until;
use crate::error::describe_request_failure;
use crate::journal::Runner;

const WATCHDOG_EVERY: Duration = Duration::from_secs(5);
const HEARTBEAT_EVERY: TimeDelta = TimeDelta::minutes(5);
/// How soon an unhealthy bot is checked again, so that a short reconnection skips no heartbeat.
const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Health {
    pub bot: Arc<Bot>,
    pub gateway: Arc<Gateway>,
    pub runner: Arc<Runner>,
}

impl Health {
    /// Returns the problem that keeps the bot from working at all, if there is one. An outage of
    /// another service does not count, because the bot raises its own alert about that service.
    pub fn trouble(&self) -> Option<&'static str> {
        if self.runner.is_stuck() {
            Some("the job runner is stuck")
        } else if self.bot.journal.has_failed_to_write() {
            Some("the journal cannot be written")
        } else {
            self.gateway.trouble()
        }
    }

    /// Feeds systemd's watchdog unless the job runner is stuck. A Discord outage does not stop the
    /// feeding, because a restart would not help. Outside systemd this does nothing.
    pub async fn notify_systemd(self, stop: CancellationToken) {
        sd_notify::notify(false, &[NotifyState::Ready]).ok();
        let mut ticks = tokio::time::interval(WATCHDOG_EVERY);
        while stop.run_until_cancelled(ticks.tick()).await.is_some() {
            if !self.runner.is_stuck() {
                sd_notify::notify(false, &[NotifyState::Watchdog]).ok();
            }
        }
        sd_notify::notify(false, &[NotifyState::Stopping]).ok();
    }

    /// Fetches `url` regularly while the bot is healthy. The monitoring service at that address
    /// raises the alarm when the requests stop.
    pub async fn send_heartbeats(self, url: SecretString) {
        let http = self.bot.discord.client();
        loop {
            while self.trouble().is_some() {
                tokio::time::sleep(LOOK_AGAIN_AFTER).await;
            }
            let next = self.bot.now() + HEARTBEAT_EVERY;
            let sent = http.get(url.expose_secret()).send().await;
            match sent.map(|reply| reply.status()) {
                Ok(status) if status.is_success() => {}
                Ok(status) => tracing::warn!(%status, "PSSBOT_HEARTBEAT_URL refused the heartbeat"),
                Err(error) => {
                    let cause = describe_request_failure(&error);
                    tracing::warn!(cause, "PSSBOT_HEARTBEAT_URL did not answer");
                }
            }
            wait_until(&self.bot.clock, next).await;
        }
    }
}

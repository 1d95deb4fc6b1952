//! Whether the bot is well, and telling those who watch it from outside.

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
/// An unhealthy bot is looked at again, so that a short reconnection skips no heartbeat.
const LOOK_AGAIN_AFTER: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Health {
    pub bot: Arc<Bot>,
    pub gateway: Arc<Gateway>,
    pub runner: Arc<Runner>,
}

impl Health {
    /// Returns what keeps the bot from working at all. It raises its own alerts about other
    /// services.
    pub fn trouble(&self) -> Option<&'static str> {
        if self.runner.is_stuck() {
            Some("the job runner is stuck")
        } else if self.bot.journal.has_failed_to_write() {
            Some("the journal cannot be written")
        } else {
            self.gateway.trouble()
        }
    }

    /// Outside systemd these do nothing. An outage of Discord's is no reason to restart.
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

    /// Fetches `url` for as long as all is well, so that its silence raises the alarm.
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

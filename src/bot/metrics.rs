//! What `GET /metrics` reports.

use std::time::Duration;

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::Bot;
use crate::error::{Error, Result};

type Labels = Vec<(&'static str, String)>;

pub struct Metrics {
    commands: Family<Labels, Counter>,
    latencies: Family<Labels, Histogram>,
}

impl Default for Metrics {
    fn default() -> Self {
        let histogram: fn() -> Histogram = || Histogram::new(exponential_buckets(0.025, 2.0, 10));
        Self { commands: Family::default(), latencies: Family::new_with_constructor(histogram) }
    }
}

impl Metrics {
    /// Counts one command. `latency` is the time to the first answer, so that it leaves out the
    /// time that the user spends thinking.
    pub(super) fn record(&self, command: &str, outcome: &str, latency: Option<Duration>) {
        let command = ("command", command.to_owned());
        self.commands.get_or_create(&vec![command.clone(), ("outcome", outcome.into())]).inc();
        if let Some(latency) = latency {
            self.latencies.get_or_create(&vec![command]).observe(latency.as_secs_f64());
        }
    }
}

/// Returns the metrics in the text format that Prometheus reads.
pub fn render(bot: &Bot) -> Result<String> {
    let mut registry = Registry::with_prefix("pssbot");
    let backlog = bot.journal.backlog()?;
    registry.register(
        "commands",
        "Commands and lasting buttons used",
        bot.metrics.commands.clone(),
    );
    registry.register("command_seconds", "Time to the first answer", bot.metrics.latencies.clone());
    registry.register(
        "grist_calls",
        "Requests sent to Grist",
        ConstCounter::new(bot.records.grist_calls()),
    );
    registry.register("jobs_due", "Jobs running or about to", ConstGauge::new(backlog.due));
    registry.register(
        "jobs_retrying",
        "Jobs that failed and will be tried again",
        ConstGauge::new(backlog.retrying),
    );
    registry.register(
        "jobs_waiting",
        "Unfinished jobs, timers included",
        ConstGauge::new(backlog.waiting),
    );
    registry.register(
        "jobs_given_up",
        "Jobs that will not be tried again",
        ConstGauge::new(backlog.given_up),
    );
    let mut text = String::new();
    encode(&mut text, &registry).map_err(Error::fault)?;
    Ok(text)
}

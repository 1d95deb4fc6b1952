//! The state that every command, button and job shares.

use std::sync::Arc;

use chrono::{DateTime, NaiveDate, Utc};
use tokio_util::task::TaskTracker;

use super::joiners::Newcomers;
use super::locks::Locks;
use super::metrics::Metrics;
use super::registry::{Button, Watcher};
use crate::clock::SharedClock;
use crate::config::Config;
use crate::discord::{Alerts, Discord, Outbox, Questions};
use crate::domain::dates::show_moment;
use crate::journal::Journal;
use crate::notify::Templates;
use crate::opencollective::Ledger;
use crate::records::Records;

pub struct Bot {
    pub config: Arc<Config>,
    pub clock: SharedClock,
    pub started: DateTime<Utc>,
    pub records: Arc<Records>,
    pub journal: Journal,
    pub discord: Discord,
    pub outbox: Outbox,
    pub alerts: Alerts,
    pub templates: Templates,
    pub ledger: Option<Ledger>,
    pub buttons: Vec<Button>,
    pub watchers: Vec<Watcher>,
    pub questions: Questions,
    /// The commands and presses that are not finished, for a clean stop.
    pub calls: TaskTracker,
    pub locks: Locks,
    pub newcomers: Newcomers,
    pub metrics: Metrics,
}

impl Bot {
    pub fn now(&self) -> DateTime<Utc> {
        self.clock.now()
    }

    /// Whether a row that a first start finds was made since then, and so is no history.
    pub(super) fn is_since_start(&self, created: Option<DateTime<Utc>>) -> bool {
        created > Some(self.started)
    }

    pub fn today(&self) -> NaiveDate {
        self.day_of(self.now())
    }

    /// The chapter's calendar day at an instant.
    pub fn day_of(&self, moment: DateTime<Utc>) -> NaiveDate {
        moment.with_timezone(&self.config.zone).date_naive()
    }

    /// An instant in the chapter's time zone.
    pub fn show(&self, moment: DateTime<Utc>) -> String {
        show_moment(moment, self.config.zone)
    }
}

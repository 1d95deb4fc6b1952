//! The framework that families plug into: the services, the registry, and the way from an
//! interaction to its handler. It names no family.

mod call;
mod commit;
pub(crate) mod dispatch;
mod framework;
mod history;
mod locks;
pub(crate) mod metrics;
pub(crate) mod options;
mod plan;
mod poise_context;
mod problems;
pub(crate) mod refresh;
mod registry;
mod start;
mod watch;

use std::sync::Arc;

use chrono::{DateTime, NaiveDate, Utc};
use serenity::all::ChannelId;
use tokio_util::task::TaskTracker;

pub(crate) use call::{Call, Context};
pub(crate) use commit::commit;
pub(crate) use framework::Framework;
pub(crate) use history::{History, Topic};
pub(crate) use plan::{Plan, write, write_if_needed};
pub use registry::{Button, Command, Registry, tier_of};
pub(crate) use registry::{Group, OUTDATED_BUTTON};
pub(crate) use start::{Start, start};
pub(crate) use watch::{WatchFn, Watcher, on_news};

use self::locks::Locks;
use self::metrics::Metrics;
use crate::clock::SharedClock;
use crate::config::{Config, Options};
use crate::discord::{Alerts, Discord, Newcomers, Outbox, Questions};
use crate::domain::dates::show_moment;
use crate::error::Result;
use crate::journal::{self, JobContext, Journal};
use crate::notify::Templates;
use crate::opencollective::Ledger;
use crate::records::Records;

/// A kind of bookkeeping whose lifetime can depend on the records.
pub(crate) type Mark<Key, Value> = journal::Mark<Key, Value, Bot>;

/// The services that every command, button and job shares.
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
    pub watchers: Vec<WatchFn>,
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

    pub(crate) fn options(&self) -> &Options {
        &self.records.options
    }

    pub fn today(&self) -> NaiveDate {
        self.day_of(self.now())
    }

    /// Where the secretaries are told things.
    pub(crate) fn records_channel(&self) -> Option<ChannelId> {
        self.config.discord.channels.records_workstream.value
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

impl AsRef<Records> for Bot {
    fn as_ref(&self) -> &Records {
        &self.records
    }
}

/// A family's job starts with the document loaded.
impl JobContext for Bot {
    async fn prepare(&self) -> Result<()> {
        self.records.ready().await
    }
}

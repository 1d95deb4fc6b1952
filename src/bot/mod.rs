//! The framework that families plug into: the services, the registry, and the way from an
//! interaction to its handler. It names no family.

mod access;
mod call;
mod chapter;
mod custody;
pub(crate) mod dispatch;
mod facts;
mod framework;
mod history;
mod locks;
pub(crate) mod metrics;
pub(crate) mod options;
pub(crate) mod pages;
mod plan;
mod poise_context;
mod problems;
mod reader;
mod recheck;
pub(crate) mod refresh;
mod registry;
mod start;
mod tasks;
mod watch;
mod write;

use std::ops::Deref;
use std::sync::Arc;

use chrono::{DateTime, NaiveDate, Utc};
use tokio_util::task::TaskTracker;

pub(crate) use call::{Call, Context};
pub(crate) use chapter::Chapter;
pub(crate) use custody::{CatchUp, Facts};
pub(crate) use facts::{Fact, tick_box};
pub(crate) use framework::Framework;
pub(crate) use history::{History, Topic};
pub(crate) use plan::{Asker, Plan};
pub(crate) use reader::Reader;
pub(crate) use recheck::Recheck;
pub use registry::{Button, Command, Registry, tier_of};
pub(crate) use registry::{Group, OUTDATED_BUTTON, Route};
pub(crate) use start::{Start, start};
pub(crate) use tasks::Task;
pub(crate) use watch::{WatchFn, Watcher, on_news};

use self::chapter::Internals;
use self::metrics::Metrics;
use crate::clock::SharedClock;
use crate::config::{BotSettings, Config};
use crate::discord::{Alerts, Discord, Newcomers, Outbox, Questions};
use crate::error::Result;
use crate::journal::Marks;
use crate::journal::{self, JobContext, Journal};
use crate::notify::Templates;
use crate::opencollective::Ledger;
use crate::records::Records;

/// A kind of bookkeeping whose lifetime can depend on the records.
pub(crate) type Mark<Key, Value> = journal::Mark<Key, Value, Reader>;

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
    /// The commands and button presses that are in progress. A shutdown waits for them.
    pub calls: TaskTracker,
    pub locks: Internals,
    pub newcomers: Newcomers,
    pub metrics: Metrics,
}

impl Bot {
    /// Attaches the [`Chapter`], and has the journal enqueue a save whenever a fact changes.
    pub(crate) fn with_chapter(self, settings: BotSettings, registry: &Registry) -> Self {
        self.locks.chapter.get_or_init(|| self.new_chapter(settings, registry));
        let prefixes = registry.facts.iter().map(|fact| fact.prefix()).collect();
        self.journal.follow_marks(prefixes, &facts::SaveFacts::Changed);
        self
    }

    fn chapter(&self) -> &Arc<Chapter> {
        let by_default = || self.new_chapter((&*self.config).into(), &Registry::new(&[]));
        self.locks.chapter.get_or_init(by_default)
    }

    fn new_chapter(&self, settings: BotSettings, registry: &Registry) -> Arc<Chapter> {
        Arc::new(Chapter {
            settings: Arc::new(settings),
            marks: Marks::of(&self.journal),
            templates: self.templates.clone(),
            newcomers: self.newcomers.clone(),
            clock: self.clock.clone(),
            facts: registry.facts.clone(),
            catch_up_handlers: registry.catch_up_handlers.clone(),
            write_rules: registry.write_rules.clone(),
            releases: registry.releases.clone(),
            pages: registry.pages.clone(),
            actions: registry.actions.clone(),
            sections: registry.sections.clone(),
            task_finders: registry.task_finders.clone(),
            command_ids: Default::default(),
            page_memory: Default::default(),
        })
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.chapter().now()
    }

    pub fn today(&self) -> NaiveDate {
        self.chapter().today()
    }

    pub fn day_of(&self, moment: DateTime<Utc>) -> NaiveDate {
        self.chapter().day_of(moment)
    }

    pub fn show(&self, moment: DateTime<Utc>) -> String {
        self.chapter().show(moment)
    }
}

impl Deref for Bot {
    type Target = Chapter;

    fn deref(&self) -> &Chapter {
        self.chapter()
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
        self.ready().await
    }
}

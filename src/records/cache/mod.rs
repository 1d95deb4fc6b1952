//! The rows that the bot holds in memory, and how it knows which of them are still true.
//!
//! `freshness` notices other people's edits, and `own_writes` takes in the bot's own.

mod allowance;
mod any_table;
mod formulas;
mod freshness;
mod gaps;
mod holders;
mod index;
mod keys;
mod loading;
mod own_writes;
mod states;
mod surprise;
mod table;
mod webhooks;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use parking_lot::{Mutex, RwLock};

use self::allowance::Allowance;
use self::freshness::{Freshness, Turns};
pub(super) use self::gaps::{Gap, Gaps};
pub(super) use self::holders::{HOLDER, Holder, holders_in};
pub(crate) use self::keys::Cached;
pub use self::keys::Key;
pub(super) use self::keys::TableCaches;
use self::loading::NextRound;
pub(super) use self::loading::Wanted;
pub(super) use self::own_writes::WrittenRow;
pub(crate) use self::surprise::Surprise;
pub(super) use self::table::{Scope, TableCache};
use self::webhooks::WebhooksHeard;
use super::layout::Layout;
use super::schema_map::SchemaMap;
use crate::error::Result;
use crate::grist::Client;
use crate::journal::Journal;

pub(crate) struct Cache {
    pub(super) grist: Client,
    pub(super) zone: Tz,
    pub(super) tables: TableCaches,
    /// This lock also guards the rows. It is held for reading while a closure runs, and for writing
    /// while the cache changes.
    pub(super) gaps: RwLock<Arc<Gaps>>,
    pub(super) freshness: Freshness,
    /// This is `None` when code outside the crate uses the records without a bot.
    pub(super) upkeep: Option<Upkeep>,
    layout: RwLock<Arc<Layout>>,
    layout_read_at: AtomicU64,
    next_round: Mutex<NextRound>,
    fetching: Turns,
    allowance: Allowance,
    webhooks: WebhooksHeard,
}

/// The journal and the settings that the cache has only inside a running bot.
pub(crate) struct Upkeep {
    /// The journal remembers the document's columns, and which row holds each UUID.
    pub journal: Journal,
    /// Called whenever a read brings someone else's change.
    pub on_news: fn(&Journal) -> Result<()>,
    /// The calls that Grist's plan allows in a month, if it has a limit.
    pub monthly_calls: Option<u32>,
    /// The calls that the nightly backup makes. It is another process, but uses the same allowance.
    pub backup_calls_a_day: u64,
}

impl Cache {
    pub(super) fn new(grist: Client, map: SchemaMap, zone: Tz, upkeep: Option<Upkeep>) -> Self {
        Self {
            grist,
            zone,
            upkeep,
            tables: TableCaches::default(),
            gaps: RwLock::default(),
            layout: RwLock::new(Arc::new(Layout::new(map, Vec::new()))),
            layout_read_at: AtomicU64::new(0),
            freshness: Freshness::default(),
            next_round: Mutex::default(),
            fetching: Turns::default(),
            allowance: Allowance::default(),
            webhooks: WebhooksHeard::default(),
        }
    }

    pub(super) fn layout(&self) -> Arc<Layout> {
        self.layout.read().clone()
    }

    pub(super) fn table<R: Cached>(&self) -> &TableCache<R> {
        R::table_cache(&self.tables)
    }

    pub(super) fn journal(&self) -> Option<&Journal> {
        self.upkeep.as_ref().map(|upkeep| &upkeep.journal)
    }

    pub(super) fn now(&self) -> DateTime<Utc> {
        self.journal().map_or_else(Utc::now, Journal::now)
    }

    /// Calls [`Upkeep::on_news`] if `is_news`, which means that a read has found someone else's
    /// change.
    pub(super) fn tell_of_news(&self, is_news: bool) {
        if let Some(Upkeep { journal, on_news, .. }) = self.upkeep.as_ref().filter(|_| is_news)
            && let Err(error) = on_news(journal)
        {
            tracing::error!(%error, "a change in Grist waits for the next check");
        }
    }
}

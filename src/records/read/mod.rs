//! Reading up-to-date rows, while fetching as little as possible from Grist.
//!
//! Code that needs the records is a plain closure, which is lent [`Lookups`]. Each lookup notes
//! whether its answer is fresh, and each getter whether its cell is readable. [`Records::read`]
//! fetches the stale rows together, and reruns the closure until it uses only fresh rows.

mod address;
mod lookups;
mod problems;
mod returned;
mod room;
mod row_ref;
mod run;
mod tables;

use std::sync::Arc;

pub(crate) use self::problems::{Problem, ProblemKind, rows};
pub(crate) use self::returned::Returned;
pub(crate) use self::room::Room;
pub(crate) use self::row_ref::{Referable, RowRef};
pub(crate) use self::run::Reading;
pub(super) use self::run::note_use;
pub(super) use self::tables::missing;
use super::Records;
use super::cache::Cache;
use super::schema::row::Record;
use super::tables::{Person, person};
use crate::error::{Error, Result};

/// The limit on reruns of a closure. Each round follows one more changed reference, so few are
/// needed.
const MOST_ROUNDS: usize = 20;

/// The only way to look rows up. A closure is lent one while it runs.
#[derive(Clone)]
pub(crate) struct Lookups {
    pub(super) cache: Arc<Cache>,
}

/// A closure whose result is kept in a [`Returned`].
type Look<'a> = &'a (dyn Fn(&Lookups) -> Result<()> + Sync);

impl Records {
    /// Runs `look` on the document as it is now. It may run several times, so it must change nothing.
    pub(crate) async fn read<T: Send>(
        &self,
        look: impl Fn(&Lookups) -> Result<T> + Sync,
    ) -> Result<Reading<T>> {
        let found = Returned::new();
        Ok(self.read_settled(&|lookups| found.keep(look(lookups))).await?.of(&found))
    }

    async fn read_settled(&self, look: Look<'_>) -> Result<Reading<()>> {
        for _ in 0..MOST_ROUNDS {
            let reading = self.read_unsettled(look).await?;
            if !self.cache.has_rows_to_settle() {
                return Ok(reading);
            }
            self.settle_identities().await?;
        }
        Err(keeps_changing())
    }

    /// Runs `look` on the cache alone, which may be stale. Read again before acting on the result.
    pub(crate) fn cached<T>(&self, look: impl FnOnce(&Lookups) -> Result<T>) -> Reading<T> {
        let found = Returned::new();
        self.lookups().run(0, Box::new(|lookups| found.keep(look(lookups)))).0.of(&found)
    }

    /// Fetches the rows that `look` uses and the cache lacks, without first asking whether the
    /// document has changed. Run this alongside a read, to save a round trip for a table that is
    /// loaded on demand.
    pub(crate) async fn fetch_ahead(&self, look: impl FnOnce(&Lookups)) {
        let changed_at = self.cache.freshness.changed_at();
        let look = |lookups: &Lookups| {
            look(lookups);
            Ok(())
        };
        let (_, wanted) = self.lookups().run(changed_at, Box::new(look));
        if !wanted.is_empty() {
            // An error is ignored, because the read that runs alongside fails too, and reports it.
            self.cache.load_wanted(wanted, changed_at).await.ok();
        }
    }

    /// As [`Self::read`], without first giving a UUID to the rows that need one.
    pub(super) async fn read_unsettled(&self, look: Look<'_>) -> Result<Reading<()>> {
        let cache = &self.cache;
        cache.ready().await?;
        cache.check().await?;
        let changed_at = cache.freshness.changed_at();
        for _ in 0..MOST_ROUNDS {
            let (reading, wanted) = self.lookups().run(changed_at, Box::new(look));
            if wanted.is_empty() && cache.is_layout_fresh(changed_at) {
                return Ok(reading);
            }
            cache.load_wanted(wanted, changed_at).await?;
            cache.ready().await?;
        }
        Err(keeps_changing())
    }

    pub(super) fn lookups(&self) -> Lookups {
        Lookups { cache: self.cache.clone() }
    }

    /// Makes sure that these rows are fresh. A table that is not cached is skipped.
    pub(crate) async fn refresh_rows(&self, table: &str, ids: &[i64]) -> Result<()> {
        let Some(table) = self.cache.tables.named(table) else { return Ok(()) };
        let want_the_stale = |_: &Lookups| {
            run::with_run(|run| {
                let stale = ids.iter().filter(|id| table.row_read_at(**id) <= run.changed_at);
                stale.for_each(|id| run.wanted.borrow_mut().add_row(table.id(), *id));
            });
            Ok(())
        };
        self.read_unsettled(&want_the_stale).await.map(drop)
    }

    /// Reads the people whose formulas a write has outdated, since suggestions and posts show them.
    pub(crate) async fn refresh_people(&self) -> Result<()> {
        let gaps = self.cache.gaps.read_recursive().clone();
        let people = gaps.outdated.keys().filter(|(table, _)| *table == person::TABLE.id);
        let outdated = Vec::from_iter(people.map(|(_, id)| *id));
        drop(gaps);
        let use_every_cell = |_: &Lookups| {
            for id in &outdated {
                Person::FIELDS.iter().for_each(|column| note_use(column, *id));
            }
            Ok(())
        };
        if !outdated.is_empty() {
            self.read_unsettled(&use_every_cell).await?;
        }
        Ok(())
    }
}

fn keeps_changing() -> Error {
    Error::fault("the document kept changing while it was read")
}

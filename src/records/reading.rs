//! Reading what is true now, at the price of a cache.
//!
//! Code that needs the records is a plain closure over the cache. While it runs, each lookup notes
//! whether its answer is fresh, and each getter whether its cell could be read. [`Records::read`]
//! fetches what was not fresh, all at once, and runs the closure again until everything was.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::Records;
use super::gaps::{Gap, Gaps};
use super::loading::Wanted;
use super::schema::Column;
use crate::error::{Error, Result};

/// Each round follows one more reference that has changed, so few are ever needed.
const MOST_ROUNDS: usize = 20;

tokio::task_local! {
    static RUN: Run;
}

/// What one run of a closure has met.
pub(super) struct Run {
    pub gaps: Arc<Gaps>,
    /// What was read after this is fresh.
    pub changed_at: u64,
    pub wanted: RefCell<Wanted>,
    met: RefCell<Vec<Gap>>,
    skips_typed_text: Cell<bool>,
}

impl Run {
    pub fn meet(&self, gap: Gap) {
        let mut met = self.met.borrow_mut();
        // One of each column is enough to name it.
        if !met.iter().any(|earlier| earlier.is_like(&gap)) {
            met.push(gap);
        }
    }

    pub fn uses_column(&self, column: &Column) {
        if let Some(lost) = self.gaps.blocker_of(column) {
            self.meet(Gap::Column(lost));
        }
    }
}

/// A closure's result, with all that it could not read.
pub(super) struct Finished<T> {
    result: Result<T>,
    wanted: Wanted,
    gaps: Vec<Gap>,
}

/// Calls `note` if a closure is running.
pub(super) fn with_run(note: impl FnOnce(&Run)) -> bool {
    RUN.try_with(note).is_ok()
}

/// Called by every getter.
pub(crate) fn note_use(column: &Column, id: i64) {
    with_run(|run| {
        run.uses_column(column);
        if run.gaps.is_outdated(column, id) {
            run.wanted.borrow_mut().add_row(column.table, id);
        } else if let Some(gap) = run.gaps.in_cell(column, id)
            && !(gap.is_typed_text() && run.skips_typed_text.get())
        {
            run.meet(gap);
        }
    });
}

/// Inside `look`, text that does not fit its column counts as matching nothing. That suits a
/// search, which one odd row must not stop.
pub(crate) fn skipping_typed_text<T>(look: impl FnOnce() -> T) -> T {
    let before = RUN.try_with(|run| run.skips_typed_text.replace(true));
    let found = look();
    with_run(|run| run.skips_typed_text.set(before.unwrap_or(false)));
    found
}

/// `None` if `look` used a cell that cannot be read, which then stops nothing else.
pub(crate) fn if_readable<T>(look: impl FnOnce() -> T) -> Option<T> {
    let earlier = RUN.try_with(|run| run.met.take()).unwrap_or_default();
    let found = look();
    let mut is_readable = true;
    with_run(|run| {
        let met = run.met.replace(earlier);
        is_readable = met.is_empty();
        met.into_iter().filter(Gap::is_whole_column).for_each(|gap| run.meet(gap));
    });
    is_readable.then_some(found)
}

/// For what only decides whether to look closer, and so may be made of cells that cannot be read.
pub(crate) fn ignoring_gaps<T>(look: impl FnOnce() -> T) -> T {
    let earlier = RUN.try_with(|run| run.met.take()).unwrap_or_default();
    let found = look();
    with_run(|run| drop(run.met.replace(earlier)));
    found
}

/// Whether all that the running closure has used so far was fresh and readable.
pub(crate) fn is_certain() -> bool {
    RUN.try_with(|run| run.met.borrow().is_empty() && run.wanted.borrow().is_empty())
        .unwrap_or(false)
}

impl Records {
    /// What `look` makes of the document as it is now. It may run several times, so it must change
    /// nothing. If it uses a column or a cell that cannot be read, the error is a pause.
    pub(crate) async fn read<T>(&self, look: impl Fn() -> Result<T>) -> Result<T> {
        self.unless_paused(self.run_settled(&look).await?)
    }

    /// The same for a private reply, which only a whole column stops. Each cell that could not be
    /// read gets a sentence.
    pub(crate) async fn read_leniently<T>(
        &self,
        look: impl Fn() -> Result<T>,
    ) -> Result<(T, Vec<String>)> {
        self.with_caveats(self.run_settled(&look).await?)
    }

    /// For the reply to a write that is already stored, and so must not fail because of Grist.
    pub(crate) async fn read_back<T>(&self, look: impl Fn() -> Result<T>) -> Result<T> {
        match self.run_settled(&look).await {
            Ok(finished) => finished.result,
            Err(error) => {
                tracing::warn!(%error, "a write was stored but could not be read back");
                self.run(0, look).result
            }
        }
    }

    /// As [`Self::read`], from the cache alone. It may decide what to look into, and no more.
    pub(crate) fn cached<T>(&self, look: impl FnOnce() -> Result<T>) -> Result<T> {
        self.unless_paused(self.run(0, look))
    }

    /// As [`Self::read_leniently`], from the cache alone.
    pub(crate) fn cached_leniently<T>(&self, look: impl FnOnce() -> Result<T>) -> Result<T> {
        Ok(self.with_caveats(self.run(0, look))?.0)
    }

    async fn run_settled<T>(&self, look: &impl Fn() -> Result<T>) -> Result<Finished<T>> {
        for _ in 0..MOST_ROUNDS {
            let finished = self.run_fresh(look).await?;
            if !self.has_rows_to_settle() {
                return Ok(finished);
            }
            self.settle_identities().await?;
        }
        Err(keeps_changing())
    }

    pub(super) async fn run_fresh<T>(&self, look: &impl Fn() -> Result<T>) -> Result<Finished<T>> {
        self.ready().await?;
        self.check().await?;
        let changed_at = self.freshness.changed_at();
        for _ in 0..MOST_ROUNDS {
            let finished = self.run(changed_at, look);
            if finished.wanted.is_empty() && self.is_layout_fresh(changed_at) {
                return Ok(finished);
            }
            self.load_wanted(finished.wanted, changed_at).await?;
            self.ready().await?;
        }
        Err(keeps_changing())
    }

    /// Nothing is installed in the cache while `look` runs.
    fn run<T>(&self, changed_at: u64, look: impl FnOnce() -> Result<T>) -> Finished<T> {
        let gaps = self.gaps.read_recursive();
        let run = Run {
            gaps: gaps.clone(),
            changed_at,
            wanted: RefCell::default(),
            met: RefCell::new(Vec::from_iter(gaps.is_reloading.then_some(Gap::Reloading))),
            skips_typed_text: Cell::new(false),
        };
        RUN.sync_scope(run, || {
            let result = look();
            RUN.with(|run| Finished { result, wanted: run.wanted.take(), gaps: run.met.take() })
        })
    }

    fn unless_paused<T>(&self, finished: Finished<T>) -> Result<T> {
        match finished.gaps.iter().min_by_key(|gap| !gap.is_whole_column()) {
            Some(gap) => Err(self.pause_for(gap)),
            None => finished.result,
        }
    }

    fn with_caveats<T>(&self, finished: Finished<T>) -> Result<(T, Vec<String>)> {
        if finished.result.is_err() || finished.gaps.iter().any(Gap::is_whole_column) {
            return self.unless_paused(finished).map(|found| (found, Vec::new()));
        }
        let caveats = finished.gaps.iter().map(|gap| self.describe_for_user(gap)).collect();
        Ok((finished.result?, caveats))
    }
}

impl<T> Finished<T> {
    /// For the code that mends what the gaps are about.
    pub(super) fn regardless(self) -> Result<T> {
        self.result
    }
}

fn keeps_changing() -> Error {
    Error::fault("the document kept changing while it was read")
}

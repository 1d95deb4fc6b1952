//! One run of a closure over the cache, and what it could not read.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::{Lookups, Returned};
use crate::error::Result;
use crate::records::cache::{Cache, Gap, Gaps, Wanted};
use crate::records::tables::Column;

tokio::task_local! {
    /// The run in progress. Rows outlive a closure, so their getters cannot hold a reference to it.
    static RUN: Run;
}

type LookOnce<'a> = Box<dyn FnOnce(&Lookups) -> Result<()> + 'a>;

/// The stale rows and the gaps that one run of a closure has come across.
pub(super) struct Run {
    pub gaps: Arc<Gaps>,
    /// A row is fresh if the number of its read is above this number.
    pub changed_at: u64,
    pub wanted: RefCell<Wanted>,
    gaps_met: RefCell<Vec<Gap>>,
    skips_typed_text: Cell<bool>,
}

impl Run {
    pub fn note_gap(&self, gap: Gap) {
        let mut gaps_met = self.gaps_met.borrow_mut();
        // A message names only one gap in each column.
        if !gaps_met.iter().any(|earlier| earlier.is_like(&gap)) {
            gaps_met.push(gap);
        }
    }

    pub fn uses_column(&self, column: &Column) {
        if let Some(lost) = self.gaps.blocker_of(column) {
            self.note_gap(Gap::Column(lost));
        }
    }
}

/// Calls `note` if a closure is running.
pub(super) fn with_run(note: impl FnOnce(&Run)) {
    RUN.try_with(note).ok();
}

/// Notes that a cell is being used, in case it is outdated or unreadable. Every getter calls this.
pub(in crate::records) fn note_use(column: &Column, id: i64) {
    with_run(|run| {
        run.uses_column(column);
        if run.gaps.is_outdated(column, id) {
            run.wanted.borrow_mut().add_row(column.table, id);
        } else if let Some(gap) = run.gaps.in_cell(column, id)
            && !(gap.is_typed_text() && run.skips_typed_text.get())
        {
            run.note_gap(gap);
        }
    });
}

impl Lookups {
    /// Runs `look` once, and returns its reading and the lookups that were not fresh. The cache
    /// cannot change while `look` runs.
    pub(super) fn run(&self, changed_at: u64, look: LookOnce<'_>) -> (Reading<()>, Wanted) {
        let gaps = self.cache.gaps.read_recursive();
        let run = Run {
            gaps: gaps.clone(),
            changed_at,
            wanted: RefCell::default(),
            gaps_met: RefCell::new(Vec::from_iter(gaps.is_reloading.then_some(Gap::Reloading))),
            skips_typed_text: Cell::new(false),
        };
        RUN.sync_scope(run, || {
            let result = look(self);
            let (gaps, wanted) = RUN.with(|run| (run.gaps_met.take(), run.wanted.take()));
            (Reading { result, gaps, cache: self.cache.clone(), as_of: changed_at }, wanted)
        })
    }

    /// Inside `look`, text that does not fit its column counts as matching nothing. That suits a
    /// search, which one odd row must not stop.
    pub(crate) fn skipping_typed_text<T>(&self, look: impl FnOnce() -> T) -> T {
        let before = RUN.try_with(|run| run.skips_typed_text.replace(true));
        let found = look();
        with_run(|run| run.skips_typed_text.set(before.unwrap_or(false)));
        found
    }

    /// Returns `None` if `look` used a cell that cannot be read. That cell then does not pause the
    /// caller, but a lost column still does.
    pub(crate) fn if_readable<T>(&self, look: impl FnOnce() -> T) -> Option<T> {
        let (found, gaps_met) = setting_gaps_aside(look);
        let is_readable = gaps_met.is_empty();
        with_run(|run| {
            gaps_met.into_iter().filter(Gap::is_whole_column).for_each(|gap| run.note_gap(gap))
        });
        is_readable.then_some(found)
    }

    /// Lets `look` use cells that cannot be read. Use it where a wrong answer only costs
    /// another look.
    pub(crate) fn ignoring_gaps<T>(&self, look: impl FnOnce() -> T) -> T {
        setting_gaps_aside(look).0
    }

    /// Whether all that the closure has used so far was fresh and readable.
    pub(crate) fn is_certain(&self) -> bool {
        RUN.try_with(|run| run.gaps_met.borrow().is_empty() && run.wanted.borrow().is_empty())
            .unwrap_or(false)
    }
}

/// Runs `look`, and returns its result with the gaps that it met. Those gaps are not added to the
/// run.
fn setting_gaps_aside<T>(look: impl FnOnce() -> T) -> (T, Vec<Gap>) {
    let earlier = RUN.try_with(|run| run.gaps_met.take()).unwrap_or_default();
    let found = look();
    (found, RUN.try_with(|run| run.gaps_met.replace(earlier)).unwrap_or_default())
}

/// A closure's result, with all that it used and could not read.
pub(crate) struct Reading<T> {
    result: Result<T>,
    gaps: Vec<Gap>,
    cache: Arc<Cache>,
    /// The number of the last change that had been noticed when the closure ran.
    pub as_of: u64,
}

impl Reading<()> {
    pub(in crate::records) fn of<T>(self, found: &Returned<T>) -> Reading<T> {
        let Self { result, gaps, cache, as_of } = self;
        Reading { result: result.and_then(|()| found.take()), gaps, cache, as_of }
    }
}

impl<T> Reading<T> {
    /// Returns a pause if the closure used any column or cell that cannot be read.
    pub fn strictly(self) -> Result<T> {
        match self.gaps.iter().min_by_key(|gap| !gap.is_whole_column()) {
            Some(gap) => Err(self.cache.pause_for(gap)),
            None => self.result,
        }
    }

    /// Returns the result, with a sentence about each cell that could not be read. Returns a pause
    /// if a whole column could not be read, or if the closure failed after meeting any gap.
    pub fn with_caveats(self) -> Result<(T, Vec<String>)> {
        if self.result.is_err() || self.gaps.iter().any(Gap::is_whole_column) {
            return self.strictly().map(|found| (found, Vec::new()));
        }
        let caveats = self.gaps.iter().map(|gap| self.cache.describe_for_user(gap)).collect();
        Ok((self.result?, caveats))
    }

    /// As [`Self::with_caveats`], but drops the sentences. Use this where there is nobody to show
    /// them to.
    pub fn leniently(self) -> Result<T> {
        Ok(self.with_caveats()?.0)
    }

    /// Returns the result, even if some cells or columns could not be read.
    pub fn ignoring_gaps(self) -> Result<T> {
        self.result
    }
}

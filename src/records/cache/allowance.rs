//! Counting the month's calls to Grist, across restarts.

use chrono::{Datelike, NaiveDate, TimeDelta};
use parking_lot::Mutex;

use super::Cache;
use crate::domain::allowance::Month;
use crate::error::Result;
use crate::journal::{Lifetime, Mark};

#[derive(Default)]
pub(in crate::records) struct Allowance {
    /// How many of this process's calls have already been added to the journal's count.
    counted: Mutex<u64>,
}

impl Cache {
    /// The mark that counts a month's calls. Its key is the first day of the month, in UTC.
    pub(crate) const fn calls_mark<Context>() -> Mark<NaiveDate, u64, Context> {
        Mark::new("grist-calls:", Lifetime::For(TimeDelta::days(62)))
    }

    pub(in crate::records) fn monthly_calls(&self) -> Option<u32> {
        self.upkeep.as_ref()?.monthly_calls
    }

    /// Adds the latest calls to the journal's count. Returns `None` if there is no allowance.
    pub(crate) fn count_calls(&self) -> Result<Option<Month>> {
        let used = self.calls_this_month()?;
        Ok(self.monthly_calls().map(|allowed| Month { allowed, used, now: self.now() }))
    }

    pub(crate) fn calls_this_month(&self) -> Result<u64> {
        let Some(journal) = self.journal() else { return Ok(self.grist.calls()) };
        let first_day = self.now().date_naive().with_day(1).unwrap_or_default();
        let mark = Self::calls_mark::<()>();
        let mut counted = self.allowance.counted.lock();
        let made = self.grist.calls();
        let used = journal.get(mark, &first_day)?.unwrap_or(0) + (made - *counted);
        // If the disk is full, the calls are stored later.
        if made > *counted && journal.set(mark, &first_day, &used).is_ok() {
            *counted = made;
        }
        let by_backups = self.upkeep.as_ref().map_or(0, |upkeep| upkeep.backup_calls_a_day);
        Ok(used + by_backups * u64::from(self.now().day()))
    }
}

//! Fitting the background work into a month's allowance of calls to Grist.

use chrono::{DateTime, Datelike, Months, NaiveDate, NaiveTime, TimeDelta, Utc};

pub(crate) const USUAL_CHECK_EVERY: TimeDelta = TimeDelta::minutes(5);
/// The share of each remaining day's calls that is kept for commands and donations. A small chapter
/// needs about this much of the free plan in a busy month.
const KEPT_FOR_PEOPLE: f64 = 0.75;
/// Once this share of the allowance is used, nothing runs in the background.
const BACKGROUND_STOPS_AT: f64 = 0.9;
const WARN_AT: f64 = 0.8;
/// The average cost of a check for changes: one call, and sometimes a reload of every table.
const CALLS_PER_CHECK: f64 = 2.0;
const LONGEST_WAIT: TimeDelta = TimeDelta::days(1);

/// A calendar month in UTC, with the calls that are allowed and those used so far.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Month {
    pub allowed: u32,
    pub used: u64,
    pub now: DateTime<Utc>,
}

impl Month {
    pub fn first_day(&self) -> NaiveDate {
        self.now.date_naive().with_day(1).unwrap_or_default()
    }

    fn start(&self) -> DateTime<Utc> {
        self.first_day().and_time(NaiveTime::MIN).and_utc()
    }

    fn end(&self) -> DateTime<Utc> {
        self.start() + Months::new(1)
    }

    fn share_left(&self) -> f64 {
        (self.end() - self.now).as_seconds_f64() / (self.end() - self.start()).as_seconds_f64()
    }

    pub fn is_nearly_spent(&self) -> bool {
        self.used as f64 >= f64::from(self.allowed) * WARN_AT
    }

    /// The calls that the background may still make.
    fn spare(&self) -> f64 {
        let share = BACKGROUND_STOPS_AT - KEPT_FOR_PEOPLE * self.share_left();
        f64::from(self.allowed) * share - self.used as f64
    }

    pub fn has_spare_calls(&self) -> bool {
        self.spare() > 0.0
    }

    /// The time between checks that spreads the spare calls over the rest of the month.
    /// `None` means no check until the next month.
    pub fn check_every(&self) -> Option<TimeDelta> {
        if self.used as f64 >= f64::from(self.allowed) * BACKGROUND_STOPS_AT {
            return None;
        }
        let checks = (self.spare() / CALLS_PER_CHECK).max(f64::MIN_POSITIVE);
        let seconds = (self.end() - self.now).as_seconds_f64() / checks;
        let seconds = seconds.min(LONGEST_WAIT.as_seconds_f64()) as i64;
        Some(TimeDelta::seconds(seconds).max(USUAL_CHECK_EVERY))
    }

    /// Returns the month's total if calls continue at the present rate. Returns `None` in the first
    /// three days, which are too few to judge by.
    pub fn forecast(&self) -> Option<u64> {
        let has_begun = self.now - self.start() >= TimeDelta::days(3);
        has_begun.then(|| (self.used as f64 / (1.0 - self.share_left())) as u64)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn april(day: u32, used: u64) -> Month {
        Month { allowed: 3000, used, now: format!("2027-04-{day:02}T00:00:00Z").parse().unwrap() }
    }

    #[test]
    fn checks_slow_down_as_calls_are_used_and_stop_before_the_end() {
        let minutes = |day, used| april(day, used).check_every().map(|wait| wait.num_minutes());
        assert_eq!(minutes(1, 0), Some(191));
        assert_eq!(minutes(16, 600), Some(44));
        assert_eq!(minutes(16, 2000), Some(1440));
        assert_eq!(minutes(16, 2700), None);
        let generous = Month { allowed: 1_000_000, ..april(1, 0) };
        assert_eq!(generous.check_every(), Some(USUAL_CHECK_EVERY));
    }

    #[test]
    fn the_forecast_and_the_warning_follow_the_calls_so_far() {
        assert_eq!([april(2, 500).forecast(), april(16, 1000).forecast()], [None, Some(2000)]);
        assert!(april(16, 2400).is_nearly_spent() && !april(16, 2399).is_nearly_spent());
    }

    proptest! {
        #![proptest_config(crate::domain::seeded_cases())]

        #[test]
        fn the_background_leaves_people_half_however_costly_its_checks(cost in 1..=12_u64) {
            let mut month = april(1, 0);
            let mut last_check = month.now;
            for hour in 1..30 * 24 {
                month.now += TimeDelta::hours(1);
                // People make 1,500 calls, spread evenly over the month.
                month.used += 2 + u64::from(hour % 12 == 0);
                if month.check_every().is_some_and(|wait| month.now - last_check >= wait) {
                    month.used += cost;
                    last_check = month.now;
                }
            }
            prop_assert!(month.used <= 3000, "{month:?}");
        }
    }
}

//! The effective-date rule: renewing early costs a member nothing.

use chrono::{Days, NaiveDate};

/// How long a donation pays dues for, unless its row says otherwise.
pub const DAYS_COVERED: u32 = 365;

/// The day on which a donation runs out.
pub fn expiry(effective: NaiveDate, days: Option<i64>) -> NaiveDate {
    let days = days.unwrap_or(DAYS_COVERED.into()).max(0).unsigned_abs();
    effective.checked_add_days(Days::new(days)).unwrap_or(effective)
}

/// Returns the day from which a donation counts. If earlier donations have not run out, that is the
/// day on which they end. Otherwise it is the day of the payment.
pub fn effective_date(
    paid: NaiveDate,
    earlier_expiries: impl IntoIterator<Item = NaiveDate>,
) -> NaiveDate {
    earlier_expiries.into_iter().fold(paid, NaiveDate::max)
}

/// How a donation's first day is decided.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// The first day is worked out by [`effective_date`]. This holds the day of the payment.
    AfterEarlierOnes(NaiveDate),
    On(NaiveDate),
}

/// The parts of a donation that decide which days it covers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub start: Start,
    pub days: Option<i64>,
}

/// Adds up a member's donations to find when the dues run out. Add the oldest donation first.
#[derive(Clone, Default)]
pub(crate) struct Stack {
    /// The day on which the dues run out.
    pub end: Option<NaiveDate>,
}

impl Stack {
    /// Returns the day from which the donation counts.
    pub fn add(&mut self, term: Term) -> NaiveDate {
        let first_day = match term.start {
            Start::AfterEarlierOnes(paid) => effective_date(paid, self.end),
            Start::On(day) => day,
        };
        self.end = self.end.max(Some(expiry(first_day, term.days)));
        first_day
    }
}

/// Whether dues run so far ahead that monthly charges have probably piled up.
pub fn runs_far_ahead(expires: NaiveDate, today: NaiveDate) -> bool {
    (expires - today).num_days() > 2 * i64::from(DAYS_COVERED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_early_donation_extends_and_a_late_one_starts_afresh() {
        let day = |text: &str| text.parse::<NaiveDate>().unwrap();
        let after = |last: &str| effective_date(day("2025-09-01"), [expiry(day(last), None)]);
        assert_eq!(after("2024-09-15"), day("2025-09-15"));
        assert_eq!(after("2024-08-25"), day("2025-09-01"));
        assert_eq!(effective_date(day("2025-09-01"), []), day("2025-09-01"));
    }

    #[test]
    fn a_fixed_date_stays_and_later_donations_follow_the_longest_cover() {
        let day = |text: &str| text.parse::<NaiveDate>().unwrap();
        let mut stack = Stack::default();
        let mut add = |start, days| stack.add(Term { start, days });
        assert_eq!(add(Start::AfterEarlierOnes(day("2025-01-01")), None), day("2025-01-01"));
        assert_eq!(add(Start::On(day("2025-02-01")), Some(30)), day("2025-02-01"));
        assert_eq!(add(Start::AfterEarlierOnes(day("2025-03-01")), Some(10)), day("2026-01-01"));
        assert_eq!(stack.end, Some(day("2026-01-11")));
    }
}

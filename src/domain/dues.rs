//! The effective-date rule: renewing early costs a member nothing.

use chrono::{Days, NaiveDate};

/// How long a donation pays dues for, unless its row says otherwise.
pub const DAYS_COVERED: u32 = 365;

/// The day on which a donation runs out.
pub fn expiry(effective: NaiveDate, days: Option<i64>) -> NaiveDate {
    let days = days.unwrap_or(DAYS_COVERED.into()).max(0).unsigned_abs();
    effective.checked_add_days(Days::new(days)).unwrap_or(effective)
}

/// A donation that comes before the earlier ones run out starts where they end; any other counts
/// from the day on which it was paid.
pub fn effective_date(
    paid: NaiveDate,
    earlier_expiries: impl IntoIterator<Item = NaiveDate>,
) -> NaiveDate {
    earlier_expiries.into_iter().fold(paid, NaiveDate::max)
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
}

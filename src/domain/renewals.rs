//! When the bot sends a renewal letter automatically.

use std::ops::Range;

use chrono::{NaiveDate, TimeDelta};

/// Letters are sent only in these hours, in the chapter's time zone.
pub const DAYTIME: Range<u32> = 10..19;
/// A letter that missed its day is still sent for this long afterwards.
const CATCH_UP_FOR: TimeDelta = TimeDelta::days(10);
/// Letters to one person are at least this far apart, unless both go on their scheduled days.
pub const PAUSE: TimeDelta = TimeDelta::days(7);

/// The latest letter that someone was sent.
#[derive(Debug, Clone, Copy)]
pub struct LastLetter {
    pub day: NaiveDate,
    pub was_sent_by_hand: bool,
}

/// Returns the scheduled day of the letter that should be sent today, if any. If several letters
/// were missed, only the latest is sent.
pub fn letter_due(
    days_before: &[i64],
    expires: NaiveDate,
    today: NaiveDate,
    last: Option<LastLetter>,
) -> Option<NaiveDate> {
    let days = days_before.iter().map(|days| expires - TimeDelta::days(*days));
    let due = days.clone().filter(|day| *day <= today).max()?;
    let next_is_near = days.clone().filter(|day| *day > today).any(|day| day - today < PAUSE);
    let is_too_late = due < today && (today - due > CATCH_UP_FOR || next_is_near);
    // A letter sent on an unscheduled day may be this same letter, sent before the dues changed.
    let replaces_due_letter = |last: LastLetter| {
        let is_on_schedule = !last.was_sent_by_hand && days.clone().any(|day| day == last.day);
        last.day >= due || (!is_on_schedule && due - last.day < PAUSE)
    };
    let is_done = last.is_some_and(replaces_due_letter);
    (!is_too_late && !is_done).then_some(due)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const EXPIRES: NaiveDate = NaiveDate::from_ymd_opt(2027, 6, 1).unwrap();

    /// Returns how many days were left when each letter went, if the bot runs only when `is_up`.
    fn letters(days_before: &[i64], is_up: impl Fn(i64) -> bool) -> Vec<i64> {
        let mut last = None;
        let mut sent = Vec::new();
        for days_left in (-100..=100).rev().filter(|days_left| is_up(*days_left)) {
            let today = EXPIRES - TimeDelta::days(days_left);
            if letter_due(days_before, EXPIRES, today, last).is_some() {
                last = Some(LastLetter { day: today, was_sent_by_hand: false });
                sent.push(days_left);
            }
        }
        sent
    }

    #[test]
    fn each_letter_goes_on_its_day_or_soon_after_and_never_beside_the_next() {
        let days = [30, 7, -14];
        assert_eq!(letters(&days, |_| true), days);
        assert_eq!(letters(&days, |left| left < 25), [24, 7, -14]);
        assert_eq!(letters(&days, |left| left < 15), [7, -14]);
        assert_eq!(letters(&days, |left| left < -30), [0; 0]);
        assert_eq!(letters(&[7, 3, 1], |left| !(1..=7).contains(&left)), [0]);
        assert_eq!(letters(&[14, 7], |left| left < 9), [7]);
    }

    #[test]
    fn a_letter_sent_by_hand_in_the_week_before_takes_its_place() {
        let today = EXPIRES - TimeDelta::days(7);
        let after = |days| {
            let last = LastLetter { day: today - TimeDelta::days(days), was_sent_by_hand: true };
            letter_due(&[7], EXPIRES, today, Some(last))
        };
        assert_eq!([after(0), after(6), after(7)], [None, None, Some(today)]);
    }

    #[test]
    fn a_small_correction_of_the_dues_repeats_no_letter() {
        let last = Some(LastLetter { day: EXPIRES - TimeDelta::days(30), was_sent_by_hand: false });
        let corrected = EXPIRES + TimeDelta::days(2);
        let due = |left| letter_due(&[30, 7], corrected, corrected - TimeDelta::days(left), last);
        assert!(due(30).is_none() && due(25).is_none() && due(7).is_some());
    }

    proptest! {
        #![proptest_config(crate::domain::seeded_cases())]

        #[test]
        fn downtime_adds_no_letter_and_the_week_after_a_late_one_has_no_other(
            days in prop::collection::btree_set(-60..60_i64, 1..5),
            back_at in -60..60_i64,
            down_for in 0..200_i64,
        ) {
            let days = Vec::from_iter(days);
            let sent = letters(&days, |left| !(back_at + 1..=back_at + down_for).contains(&left));
            prop_assert!(sent.len() <= days.len());
            for pair in sent.windows(2).filter(|pair| !days.contains(&pair[0])) {
                prop_assert!(pair[0] - pair[1] >= 7, "{sent:?}");
            }
        }
    }
}

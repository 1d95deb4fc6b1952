//! The rule of a series, and the slots that it gives its dates.

use std::fmt;

use chrono::{Datelike, Days, Months, NaiveDate, NaiveDateTime};
use serde::{Deserialize, Serialize};

use super::dates::Doubt;
use super::matching::fold;

const MOST_WEEKS: u32 = 52;
const MOST_MONTHS: u32 = 12;
const ORDINALS: [&str; 5] = ["first", "second", "third", "fourth", "last"];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Every {
    Weeks(u32),
    /// Every so many months, on the same weekday of the month, such as the second Saturday.
    Months(u32),
}

impl Every {
    pub fn parse(typed: &str) -> Result<Self, Doubt> {
        let unclear = || {
            format!("I could not read “{}” as how often. Try week, 2 weeks or month.", typed.trim())
        };
        let text = fold(typed).replace('-', "");
        let text = text.trim_start_matches("every").trim_start_matches("each").trim();
        let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit());
        let (number, unit) = match text.split_once(' ') {
            _ if !digits.is_empty() => (digits.parse().ok(), text[digits.len()..].trim()),
            Some((word, unit)) => (number_named(word), unit),
            None => (Some(1), text),
        };
        match (number, unit) {
            (_, "biweekly" | "bimonthly") => Err(format!(
                "“{}” means different things to different people. Say 2 weeks or 2 months.",
                typed.trim()
            )),
            (Some(1), "fortnight" | "fortnightly") => Ok(Self::Weeks(2)),
            (Some(weeks @ 1..=MOST_WEEKS), "week" | "weeks" | "weekly" | "wk" | "wks" | "w") => {
                Ok(Self::Weeks(weeks))
            }
            (Some(months @ 1..=MOST_MONTHS), "month" | "months" | "monthly" | "mo") => {
                Ok(Self::Months(months))
            }
            _ => Err(unclear()),
        }
    }

    /// Guesses the interval of a series that has no stored rule. `days` must be in order. In a tie,
    /// months win over weeks, because the dates of a monthly series are often four weeks apart too.
    pub fn that_fits(days: &[NaiveDate]) -> Self {
        let steps_explained = |every: &Self| {
            let leads_to = |pair: &&[NaiveDate]| {
                let slot = Slot::first(*every, pair[0].into());
                let readings =
                    [slot, Slot { is_on_the_last: is_last_such_weekday(pair[0]), ..slot }];
                readings.iter().filter_map(|it| it.next()).any(|next| next.at.date() == pair[1])
            };
            days.windows(2).filter(leads_to).count()
        };
        let weeks = (1..=MOST_WEEKS).rev().map(Self::Weeks);
        let all = weeks.chain((1..=MOST_MONTHS).rev().map(Self::Months));
        all.filter(|it| steps_explained(it) > 0)
            .max_by_key(steps_explained)
            .unwrap_or(Self::Weeks(1))
    }
}

/// Writes what [`Every::parse`] reads.
impl fmt::Display for Every {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Weeks(1) => write!(formatter, "week"),
            Self::Weeks(weeks) => write!(formatter, "{weeks} weeks"),
            Self::Months(1) => write!(formatter, "month"),
            Self::Months(months) => write!(formatter, "{months} months"),
        }
    }
}

/// A series' rule, with the local day and time that the rule gives to one date. Each date stores
/// its own slot, so any date can be deleted, and later dates can follow a new rule.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub every: Every,
    pub at: NaiveDateTime,
    /// Whether the rule means the month's last such weekday. A fourth Saturday could mean either.
    pub is_on_the_last: bool,
}

impl Slot {
    /// Returns the first slot of a new rule. A fifth Saturday is taken to mean the last Saturday.
    pub fn first(every: Every, at: NaiveDateTime) -> Self {
        Self { every, at, is_on_the_last: week_of(at.date()) == 5 }
    }

    pub fn next(self) -> Option<Self> {
        let day = match self.every {
            Every::Weeks(weeks) => {
                self.at.date().checked_add_days(Days::new((7 * weeks).into()))?
            }
            Every::Months(months) => {
                self.day_in(self.month().checked_add_months(Months::new(months))?)?
            }
        };
        Some(Self { at: day.and_time(self.at.time()), ..self })
    }

    pub fn later_ones(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.next(), |slot| slot.next())
    }

    /// Returns this slot moved to `day`. Later dates follow the rule from there.
    pub fn moved_to(self, day: NaiveDate) -> Self {
        let is_on_the_last =
            week_of(day) == 5 || (self.is_on_the_last && is_last_such_weekday(day));
        Self { at: day.and_time(self.at.time()), is_on_the_last, ..self }
    }

    /// Returns where this slot goes when an earlier slot moves from `from` to `to`. A monthly date
    /// takes the new weekday and week of the month. A weekly date moves by the same number of days.
    pub fn following(self, from: Self, to: Self) -> Option<Self> {
        let (Every::Months(_), Every::Months(_)) = (self.every, from.every) else {
            return Some(self.moved_to(self.at.date() + (to.at.date() - from.at.date())));
        };
        let number = |slot: Self| slot.at.year() * 12 + slot.at.month0() as i32;
        let month = number(self) + number(to) - number(from);
        let day = to.day_in(NaiveDate::from_ymd_opt(month / 12, month as u32 % 12 + 1, 1)?)?;
        Some(Self { at: day.and_time(self.at.time()), is_on_the_last: to.is_on_the_last, ..self })
    }

    /// Describes the rule, as in `every month, on the second Saturday`.
    pub fn describe(self) -> String {
        let (every, weekday) = (self.every, self.at.format("%A"));
        match every {
            Every::Weeks(1) => format!("every {weekday}"),
            Every::Weeks(_) => format!("every {every}, on {weekday}"),
            Every::Months(_) => {
                format!(
                    "every {every}, on the {} {weekday}",
                    ORDINALS[usize::from(self.week()) - 1]
                )
            }
        }
    }

    fn week(self) -> u8 {
        if self.is_on_the_last { 5 } else { week_of(self.at.date()) }
    }

    fn month(self) -> NaiveDate {
        self.at.date() - Days::new(self.at.day0().into())
    }

    /// Returns the day of another month that has this slot's weekday and week.
    fn day_in(self, month: NaiveDate) -> Option<NaiveDate> {
        let nth = |week| {
            NaiveDate::from_weekday_of_month_opt(
                month.year(),
                month.month(),
                self.at.weekday(),
                week,
            )
        };
        nth(self.week()).or_else(|| nth(self.week() - 1))
    }
}

fn number_named(word: &str) -> Option<u32> {
    Some(match word {
        "a" | "one" => 1,
        "two" | "other" | "second" => 2,
        "three" | "third" => 3,
        "four" | "fourth" => 4,
        "six" => 6,
        _ => return None,
    })
}

/// Returns the week of the month, from 1 to 5. The second Saturday is in week 2.
fn week_of(day: NaiveDate) -> u8 {
    (day.day0() / 7 + 1) as u8
}

/// Whether no later day of the same month has the same weekday.
fn is_last_such_weekday(day: NaiveDate) -> bool {
    (day + Days::new(7)).month() != day.month()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn how_often_is_read_as_people_type_it() {
        for (typed, every) in [
            ("week", Every::Weeks(1)),
            ("Weekly", Every::Weeks(1)),
            ("2 weeks", Every::Weeks(2)),
            ("every other week", Every::Weeks(2)),
            ("fortnightly", Every::Weeks(2)),
            ("3wks", Every::Weeks(3)),
            ("every month", Every::Months(1)),
            ("two months", Every::Months(2)),
        ] {
            assert_eq!(Every::parse(typed), Ok(every), "{typed}");
        }
        for typed in
            ["", "day", "0 weeks", "1.5 weeks", "bi-weekly", "2", "13 months", "second Saturday"]
        {
            assert!(Every::parse(typed).is_err(), "{typed}");
        }
    }

    fn monthly(day: &str) -> Slot {
        Slot::first(Every::Months(1), day.parse::<NaiveDate>().unwrap().into())
    }

    #[test]
    fn a_monthly_date_that_follows_a_move_keeps_its_week() {
        let moved = |first: &str, to: &str| {
            let (from, to) = (monthly(first), monthly(first).moved_to(to.parse().unwrap()));
            let slots = from.later_ones().take(4).map(|slot| slot.following(from, to).unwrap());
            Vec::from_iter(slots.map(|slot| slot.at.format("%-m/%-d").to_string()))
        };
        assert_eq!(moved("2027-01-09", "2027-01-12"), ["2/9", "3/9", "4/13", "5/11"]);
        assert_eq!(moved("2027-01-30", "2027-01-26"), ["2/23", "3/30", "4/27", "5/25"]);
        assert_eq!(moved("2027-01-02", "2026-12-29"), ["1/26", "2/23", "3/30", "4/27"]);
    }

    #[test]
    fn the_step_of_an_old_series_is_found_from_its_dates() {
        for (days, every) in [
            ("01-09 01-16 01-24 01-30 02-06", Every::Weeks(1)),
            ("01-09 01-23 02-20 03-06", Every::Weeks(2)),
            ("01-09 02-13 03-13", Every::Months(1)),
            ("01-30 02-27 03-27 04-24 05-29", Every::Months(1)),
            ("01-09 02-06 03-06 04-03 05-01 05-29", Every::Weeks(4)),
            ("01-09", Every::Weeks(1)),
        ] {
            let dates = days.split(' ').map(|day| format!("2027-{day}").parse().unwrap());
            assert_eq!(Every::that_fits(&Vec::from_iter(dates)), every, "{days}");
            assert_eq!(Every::parse(&every.to_string()), Ok(every));
        }
    }

    #[test]
    fn a_month_keeps_the_weekday_and_a_fifth_one_means_the_last() {
        let after = |first: &str| {
            let slots = monthly(first).later_ones();
            Vec::from_iter(slots.take(4).map(|slot| slot.at.date().to_string()))
        };
        assert_eq!(after("2027-01-09"), ["2027-02-13", "2027-03-13", "2027-04-10", "2027-05-08"]);
        assert_eq!(after("2027-01-30"), ["2027-02-27", "2027-03-27", "2027-04-24", "2027-05-29"]);
        assert_eq!(after("2027-01-23")[3], "2027-05-22");
    }
}

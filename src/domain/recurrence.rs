//! The days of a series.

use chrono::{Datelike, Months, NaiveDate, Weekday};

use super::dates::Doubt;
use super::matching::fold;

const MOST_WEEKS: u32 = 52;
const MOST_MONTHS: u32 = 12;
const ORDINALS: [&str; 5] = ["first", "second", "third", "fourth", "last"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Every {
    Weeks(u32),
    /// On the same weekday of the month, such as its second Saturday.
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

    /// The days after `first`. A fifth weekday stands for the last.
    pub fn days_after(self, first: NaiveDate) -> impl Iterator<Item = NaiveDate> {
        (1..).map_while(move |step: u32| match self {
            Self::Weeks(weeks) => {
                first.checked_add_days(chrono::Days::new((7 * weeks * step).into()))
            }
            Self::Months(months) => {
                let month = first.with_day(1)?.checked_add_months(Months::new(months * step))?;
                weekday_in(month, first.weekday(), week_of(first))
            }
        })
    }

    /// Such as `every month, on the second Saturday`.
    pub fn describe(self, first: NaiveDate) -> String {
        let weekday = first.format("%A");
        let ordinal = ORDINALS[usize::from(week_of(first)) - 1];
        match self {
            Self::Weeks(1) => format!("every {weekday}"),
            Self::Weeks(weeks) => format!("every {weeks} weeks, on {weekday}"),
            Self::Months(1) => format!("every month, on the {ordinal} {weekday}"),
            Self::Months(months) => format!("every {months} months, on the {ordinal} {weekday}"),
        }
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

/// From 1 to 5.
fn week_of(day: NaiveDate) -> u8 {
    (day.day0() / 7 + 1) as u8
}

fn weekday_in(month: NaiveDate, weekday: Weekday, week: u8) -> Option<NaiveDate> {
    let nth =
        |week| NaiveDate::from_weekday_of_month_opt(month.year(), month.month(), weekday, week);
    nth(week).or_else(|| nth(week - 1))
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

    #[test]
    fn a_month_keeps_the_weekday_and_a_fifth_one_means_the_last() {
        let after = |first: &str| {
            let days = Every::Months(1).days_after(first.parse().unwrap());
            Vec::from_iter(days.take(4).map(|day| day.to_string()))
        };
        assert_eq!(after("2027-01-09"), ["2027-02-13", "2027-03-13", "2027-04-10", "2027-05-08"]);
        assert_eq!(after("2027-01-30"), ["2027-02-27", "2027-03-27", "2027-04-24", "2027-05-29"]);
        assert_eq!(after("2027-01-23")[3], "2027-05-22");
    }
}

//! Dates as spreadsheets and exporters spell them.

use chrono::{Month, NaiveDate, Weekday};

use crate::domain::matching::fold;

/// Which comes first in a date such as `3/4/2027`.
#[derive(Debug, Clone, Copy, PartialEq, strum::AsRefStr, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum DateOrder {
    MonthFirst,
    DayFirst,
}

#[derive(Clone, Copy)]
enum Part {
    /// A number, with how many digits it has.
    Number(u32, usize),
    Month(u32),
}

impl DateOrder {
    /// Returns the order that a column's dates are written in. Returns `None` if the cells
    /// contradict each other, or if the order matters and no cell shows it.
    pub fn of_column<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let [mut has_month_first, mut has_day_first, mut has_either] = [false; 3];
        for cell in cells {
            match (Self::MonthFirst.read(cell), Self::DayFirst.read(cell)) {
                (Some(_), None) => has_month_first = true,
                (None, Some(_)) => has_day_first = true,
                (one, other) => has_either |= one != other,
            }
        }
        match (has_month_first, has_day_first) {
            (true, true) => None,
            (false, true) => Some(Self::DayFirst),
            (false, false) if has_either => None,
            _ => Some(Self::MonthFirst),
        }
    }

    /// Returns `None` for a cell that is not one whole date. A time of day is ignored.
    pub fn read(self, cell: &str) -> Option<NaiveDate> {
        use Part::{Month, Number};
        let (year, month, day) = match parts_of(cell)?[..] {
            [Number(digits, 8)] => (Number(digits / 10_000, 4), digits / 100 % 100, digits % 100),
            [year @ Number(_, 4), Number(month, _) | Month(month), Number(day, _)] => {
                (year, month, day)
            }
            [Month(month), Number(day, _), year] | [Number(day, _), Month(month), year] => {
                (year, month, day)
            }
            [Number(month, _), Number(day, _), year] if self == Self::MonthFirst => {
                (year, month, day)
            }
            [Number(day, _), Number(month, _), year] => (year, month, day),
            _ => return None,
        };
        let year = match year {
            // A two-digit year from 70 up is refused, because it could be in either century.
            Number(year @ ..70, 2) => 2000 + year,
            Number(year @ 1900..=2200, 4) => year,
            _ => return None,
        };
        NaiveDate::from_ymd_opt(year as i32, month, day)
    }
}

fn parts_of(cell: &str) -> Option<Vec<Part>> {
    let cell = fold(cell);
    let date = match cell.split_once(':') {
        Some((up_to_the_hour, _)) => {
            up_to_the_hour.trim_end_matches(|it: char| it.is_ascii_digit())
        }
        None => &cell,
    };
    let kind = |letter: &char| (letter.is_ascii_digit(), letter.is_alphabetic());
    let letters = Vec::from_iter(date.chars());
    let mut parts = Vec::new();
    for run in letters.chunk_by(|left, right| kind(left) == kind(right)) {
        let word = String::from_iter(run);
        match word.as_str() {
            "st" | "nd" | "rd" | "th" | "of" | "at" | "t" => {}
            "sept" => parts.push(Part::Month(9)),
            _ if run[0].is_ascii_digit() => {
                parts.push(Part::Number(word.parse().ok()?, word.len()))
            }
            _ if !run[0].is_alphabetic() || word.parse::<Weekday>().is_ok() => {}
            _ => parts.push(Part::Month(word.parse::<Month>().ok()?.number_from_month())),
        }
    }
    Some(parts)
}

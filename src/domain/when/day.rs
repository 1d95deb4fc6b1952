//! Reading one day, which is given by its date, by its weekday, or relative to today.

use chrono::{Datelike, Days, Month, Months, NaiveDate, TimeDelta, Weekday};

use super::span::amount;
use super::tokens::digits;
use super::{ParseFailure, Reading};
use crate::domain::dates::Leaning;

const WEEK: Days = Days::new(7);
/// A date without a year may lie this far back, so that an event can be recorded afterwards.
const GRACE: Days = Days::new(30);
const ORDINALS: [&str; 5] = ["first", "second", "third", "fourth", "fifth"];
const JOINERS: [&str; 9] = ["-", "/", "to", "and", "or", "&", "until", "through", "thru"];

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Day {
    pub date: NaiveDate,
    pub note: Option<String>,
}

impl From<NaiveDate> for Day {
    fn from(date: NaiveDate) -> Self {
        Self { date, note: None }
    }
}

#[derive(Clone, Copy)]
struct Reader {
    today: NaiveDate,
    leaning: Leaning,
}

pub(super) fn read(tokens: &[&str], today: NaiveDate, leaning: Leaning) -> Reading<Day> {
    let reader = Reader { today, leaning };
    let read = reader.day(tokens);
    let is_a_day = |tokens: &[&str]| !matches!(reader.day(tokens), Err(ParseFailure::NoMatch));
    let is_a_number = |tokens: &[&str]| matches!(without_ordinals(tokens)[..], [day] if digits(day).is_some_and(|day| day <= 31));
    let joins_two_days = |at: usize| {
        let before = &tokens[..at];
        let after = &tokens[at + 1..];
        JOINERS.contains(&tokens[at])
            && !(tokens[at] == "/" && (before.contains(&"/") || after.contains(&"/")))
            && (is_a_day(before) || is_a_day(after))
            && [before, after].iter().all(|side| is_a_day(side) || is_a_number(side))
    };
    match read {
        Err(ParseFailure::NoMatch) if (0..tokens.len()).any(joins_two_days) => {
            Err(ParseFailure::Impossible(
                "That looks like more than one day. Give the first day only.".into(),
            ))
        }
        read => read,
    }
}

impl Reader {
    fn day(self, tokens: &[&str]) -> Reading<Day> {
        match (0..tokens.len()).find_map(|at| Some((at, nth_weekday(&tokens[at..])?))) {
            Some((0, ordinal)) => self.relative(&[&[ordinal], &tokens[2..]].concat()),
            Some((at, ordinal)) if self.any_other_day(tokens).is_ok() && ordinal != "first" => {
                Err(ParseFailure::Ambiguous(format!(
                    "Is that day {} of the month, or its {ordinal} such weekday? Write it like June 2, or second Saturday of June.",
                    tokens[at]
                )))
            }
            _ => self.any_other_day(tokens),
        }
    }

    fn any_other_day(self, tokens: &[&str]) -> Reading<Day> {
        match self.relative(tokens) {
            Err(ParseFailure::NoMatch) => {}
            read => return read,
        }
        let Some((at, named)) =
            (0..).zip(tokens).find_map(|(at, token)| Some((at, weekday(token)?)))
        else {
            return self.calendar_date(tokens).map(Day::from);
        };
        let before = match &tokens[..at] {
            ["this" | "next" | "last" | "coming"] => &[],
            before => before,
        };
        let after = tokens[at + 1..].strip_prefix(&["-"]).unwrap_or(&tokens[at + 1..]);
        let rest = [before, after].concat();
        let date = match self.days_from_today(&rest) {
            Some(days) => self.today + TimeDelta::days(days),
            None => self.calendar_date(&rest)?,
        };
        if date.weekday() == named {
            return Ok(date.into());
        }
        Err(ParseFailure::Impossible(format!(
            "{} is a {}, not a {}. Check the day and try again.",
            date.format("%B %-d %Y"),
            date.format("%A"),
            self.coming(named).format("%A")
        )))
    }

    fn days_from_today(self, tokens: &[&str]) -> Option<i64> {
        match tokens {
            ["today"] => Some(0),
            ["tomorrow" | "tomorow" | "tommorow" | "tommorrow" | "tmrw" | "tmr" | "tmw"] => Some(1),
            ["yesterday"] => Some(-1),
            ["day", "after", "tomorrow"] => Some(2),
            ["day", "before", "yesterday"] => Some(-2),
            _ => None,
        }
    }

    fn relative(self, tokens: &[&str]) -> Reading<Day> {
        let today = self.today;
        if let Some(days) = self.days_from_today(tokens) {
            return Ok((today + TimeDelta::days(days)).into());
        }
        let named = |word| weekday(word).ok_or(ParseFailure::NoMatch);
        let week_of = |date: NaiveDate, word| {
            Ok(date.week(Weekday::Mon).first_day()
                + Days::new(named(word)?.num_days_from_monday().into()))
        };
        let date = match *tokens {
            ["this" | "next" | "last", "week" | "weekend" | "month"] | ["weekend"] => {
                return Err(which_day());
            }
            [word] => self.bare_weekday(named(word)?)?,
            ["this", word] if matches!(self.leaning, Leaning::Behind) => self.latest(named(word)?),
            ["this" | "coming", word] | ["this", "coming", word] => self.coming(named(word)?),
            ["next", word] | [word, "next"] => {
                return Ok(self.next_weekday(week_of(today + WEEK, word)?));
            }
            ["last", word] | ["this", "past", word] | [word, "last"] => {
                Self { today: today - Days::new(1), ..self }.latest(named(word)?)
            }
            [word, "this", "week"] => week_of(today, word)?,
            ["next", "week", word] | [word, "next", "week"] => week_of(today + WEEK, word)?,
            ["last", "week", word] | [word, "last", "week"] => week_of(today - WEEK, word)?,
            [count, days, "from", "now"] if days.strip_suffix('s').and_then(weekday).is_some() => {
                // For “three Saturdays from now”, count from the most recent Saturday.
                shifted(self.latest(named(&days[..days.len() - 1])?), count, "weeks", 1)?
            }
            ["in", count, unit] | [count, unit, "from", "now"] => shifted(today, count, unit, 1)?,
            [count, unit, "ago"] => shifted(today, count, unit, -1)?,
            [count, unit, "from", start] | [count, unit @ ("week" | "weeks"), start] => {
                shifted(self.relative(&[start])?.date, count, unit, 1)?
            }
            [start, "week"] => self.relative(&[start])?.date + WEEK,
            [word, "in", count, unit @ ("week" | "weeks")] => {
                let date = shifted(self.coming(named(word)?), count, unit, 1)?;
                if date != week_of(shifted(today, count, unit, 1)?, word)? {
                    return Err(ParseFailure::Ambiguous(format!(
                        "Is that {} or a week earlier? Give the date.",
                        date.format("%B %-d")
                    )));
                }
                date
            }
            [ordinal, word] if ORDINALS.contains(&ordinal) && weekday(word).is_some() => {
                return Err(ParseFailure::Impossible(
                    "Of which month? Write it like second Saturday of June.".into(),
                ));
            }
            [ordinal, word, "in", month, year] | [ordinal, word, month, year]
                if year.len() == 4 && digits(year).is_some() =>
            {
                let new_year = digits(year).and_then(|year| NaiveDate::from_yo_opt(year as i32, 1));
                let today = new_year
                    .filter(|day| (1990..2100).contains(&day.year()))
                    .ok_or(ParseFailure::NoMatch)?
                    + GRACE;
                Self { today, leaning: Leaning::Ahead }.weekday_of_month(
                    ordinal,
                    named(word)?,
                    month,
                )?
            }
            [ordinal, word, "in", month] | [ordinal, word, month] => {
                self.weekday_of_month(ordinal, named(word)?, month)?
            }
            _ => return Err(ParseFailure::NoMatch),
        };
        Ok(date.into())
    }

    /// Returns the next day with this weekday, which may be today.
    fn coming(self, weekday: Weekday) -> NaiveDate {
        self.today + Days::new(weekday.days_since(self.today.weekday()).into())
    }

    fn latest(self, weekday: Weekday) -> NaiveDate {
        self.today - Days::new(self.today.weekday().days_since(weekday).into())
    }

    fn bare_weekday(self, weekday: Weekday) -> Reading<NaiveDate> {
        let name = self.today.format("%A");
        match (self.leaning, weekday == self.today.weekday()) {
            (Leaning::Ahead, false) => Ok(self.coming(weekday)),
            (Leaning::Behind, false) => Ok(self.latest(weekday)),
            (Leaning::Ahead, true) => Err(ParseFailure::Ambiguous(format!(
                "Today is {name}. Write “today” or “next {name}”."
            ))),
            (Leaning::Behind, true) => Err(ParseFailure::Ambiguous(format!(
                "Today is {name}. Write “today” or “last {name}”."
            ))),
        }
    }

    /// Takes “next Saturday” as `date`, which is in next week. If people could also mean the
    /// Saturday a week earlier or later, the day gets a note that says which was chosen.
    fn next_weekday(self, date: NaiveDate) -> Day {
        let other = match (date - self.today).num_days() {
            8.. => Some(date - WEEK),
            ..=3 => Some(date + WEEK),
            _ => None,
        };
        let note = other.map(|other| {
            format!(
                "I took “next {}” as {}, not {}.",
                date.format("%A"),
                date.format("%B %-d"),
                other.format("%B %-d")
            )
        });
        Day { date, note }
    }

    fn weekday_of_month(self, ordinal: &str, weekday: Weekday, name: &str) -> Reading<NaiveDate> {
        let month = month(name).ok_or(ParseFailure::NoMatch)?;
        let nth = (1..).zip(ORDINALS).find(|(_, word)| *word == ordinal).map(|(nth, _)| nth);
        if nth.is_none() && ordinal != "last" {
            return Err(ParseFailure::NoMatch);
        }
        let in_year = |year, nth| NaiveDate::from_weekday_of_month_opt(year, month, weekday, nth);
        let last = self.in_likely_year(|year| in_year(year, 5).or(in_year(year, 4)));
        let date = match nth {
            None => last,
            Some(5) => last.and_then(|last| in_year(last.year(), 5)),
            Some(nth) => self.in_likely_year(|year| in_year(year, nth)),
        };
        date.ok_or_else(|| {
            ParseFailure::Impossible(
                "That weekday comes only four times in that month. Write “last”, or give the date."
                    .into(),
            )
        })
    }

    fn calendar_date(self, tokens: &[&str]) -> Reading<NaiveDate> {
        if let [day, "st" | "nd" | "rd" | "th"] = tokens {
            return self.day_of_any_month(digits(day).ok_or(ParseFailure::NoMatch)?);
        }
        let tokens = without_ordinals(tokens);
        let (parts, signs): (Vec<&str>, Vec<&str>) =
            tokens.iter().partition(|token| !["-", "/", ".", "'"].contains(token));
        let number = |token: &str| digits(token).ok_or(ParseFailure::NoMatch);
        let is_year = |token: &str| token.len() == 4 && digits(token).is_some();
        let (year, month, day) = match (
            parts.iter().position(|part| month(part).is_some()),
            &parts[..],
        ) {
            (Some(0), [_]) => return Err(which_day()),
            (Some(0), [_, year]) if is_year(year) => return Err(which_day()),
            (Some(0), [name, day]) | (Some(1), [day, name]) => (None, month(name), day),
            (Some(1), [year, name, day]) if is_year(year) => (Some(year), month(name), day),
            (Some(0), [_, _, year])
                if signs.is_empty()
                    && digits(year).is_some_and(|year| (13..=31).contains(&year)) =>
            {
                return Err(ParseFailure::Impossible(format!(
                    "Is “{year}” the year, a time or a second day? Give one day, and any year in full."
                )));
            }
            (Some(0), [name, day, year]) | (Some(1), [day, name, year]) => {
                self.check_is_a_year(number(day)?, year, &signs)?;
                (Some(year), month(name), day)
            }
            // With mixed separators, or too few, the text is probably two days, as in `1/9-10`.
            (None, _)
                if signs.iter().any(|sign| *sign != signs[0])
                    || (1..parts.len().saturating_sub(1)).contains(&signs.len())
                        && !parts.last().is_some_and(|last| is_year(last)) =>
            {
                return Err(ParseFailure::NoMatch);
            }
            (None, [month, day]) if !is_year(month) && !is_year(day) => {
                (None, Some(number(month)?), day)
            }
            (None, [year, month, day]) if is_year(year) => (Some(year), Some(number(month)?), day),
            (None, [month, day, year]) => (Some(year), Some(number(month)?), day),
            _ => return Err(ParseFailure::NoMatch),
        };
        let in_year = |year| NaiveDate::from_ymd_opt(year, month?, digits(day)?);
        number(day)?;
        let date = match year.map(|year| number(year)).transpose()? {
            None => self.in_likely_year(in_year),
            Some(year @ 13..100) => in_year(2000 + year as i32),
            Some(year @ 1990..2100) => in_year(year as i32),
            Some(_) => return Err(ParseFailure::NoMatch),
        };
        date.ok_or_else(|| {
            ParseFailure::Impossible(
                "There is no such day. The month comes first, as in 6/14 or 6/14/2027.".into(),
            )
        })
    }

    /// A number after a month's name and a day can also be a second day, or a time.
    fn check_is_a_year(self, day: u32, typed: &str, signs: &[&str]) -> Reading<()> {
        let number = digits(typed).ok_or(ParseFailure::NoMatch)?;
        let is_far_off = |year: u32| (year as i32 - self.today.year()).abs() > 2;
        match (typed.len(), signs) {
            (4, _)
                if ["2000", "2015"].contains(&typed)
                    && signs.is_empty()
                    && matches!(self.leaning, Leaning::Ahead) =>
            {
                Err(ParseFailure::Ambiguous(format!(
                    "Is {typed} the year or the time? Write the time as 8:{}pm, or the date as 6/14/{typed}.",
                    &typed[2..]
                )))
            }
            (4, _) | (_, [.., "'"]) => Ok(()),
            (_, [first, second]) if first == second => Ok(()),
            (_, []) if !is_far_off(2000 + number) && !(day + 1..=day + 3).contains(&number) => {
                Ok(())
            }
            _ => Err(ParseFailure::NoMatch),
        }
    }

    fn in_likely_year(self, in_year: impl Fn(i32) -> Option<NaiveDate>) -> Option<NaiveDate> {
        // Eight years either way always holds a February 29.
        let mut dates = (self.today.year() - 8..=self.today.year() + 8).filter_map(in_year);
        match self.leaning {
            Leaning::Ahead => dates.find(|date| *date >= self.today - GRACE),
            Leaning::Behind => dates.rfind(|date| *date <= self.today),
        }
    }

    fn day_of_any_month(self, day: u32) -> Reading<NaiveDate> {
        let step = if matches!(self.leaning, Leaning::Ahead) { 1 } else { -1 };
        let mut near = (0..62).map(|days| self.today + TimeDelta::days(step * days));
        near.find(|date| date.day() == day).ok_or(ParseFailure::NoMatch)
    }
}

/// If the tokens begin like `2nd Saturday`, returns the ordinal as a word, such as `second`.
fn nth_weekday(tokens: &[&str]) -> Option<&'static str> {
    let [number, "st" | "nd" | "rd" | "th", word, ..] = tokens else { return None };
    weekday(word)?;
    ORDINALS.get((digits(number)? as usize).checked_sub(1)?).copied()
}

fn which_day() -> ParseFailure {
    ParseFailure::Impossible(
        "That is more than one day. Give a single day, such as Saturday or June 14.".into(),
    )
}

fn shifted(date: NaiveDate, count: &str, unit: &str, direction: i64) -> Reading<NaiveDate> {
    let count = amount(count).filter(|count| *count < 400).ok_or(ParseFailure::NoMatch)?;
    let days = match unit.strip_suffix('s').unwrap_or(unit) {
        "day" => 1,
        "week" | "wk" => 7,
        "fortnight" => 14,
        "month" if direction > 0 => return Ok(date + Months::new(count)),
        "month" => return Ok(date - Months::new(count)),
        _ => return Err(ParseFailure::NoMatch),
    };
    Ok(date + TimeDelta::days(direction * days * i64::from(count)))
}

fn without_ordinals<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    let is_suffix = |at: usize| {
        at > 0 && digits(tokens[at - 1]).is_some() && ["st", "nd", "rd", "th"].contains(&tokens[at])
    };
    (0..tokens.len()).filter(|at| !is_suffix(*at)).map(|at| tokens[at]).collect()
}

pub(super) fn weekday(word: &str) -> Option<Weekday> {
    match word {
        "tues" | "weds" | "thur" | "thurs" => word[..3].parse().ok(),
        word => word.parse().ok(),
    }
}

pub(super) fn month(word: &str) -> Option<u32> {
    let word = if word == "sept" { "sep" } else { word };
    word.parse::<Month>().ok().map(|month| month.number_from_month())
}

//! Dates and times as people type and read them.

use chrono::{DateTime, Datelike, Days, Month, NaiveDate, NaiveTime, TimeZone, Utc, Weekday};
use chrono_tz::Tz;

/// What is unclear in a typed date or time, as a sentence that says what to do.
pub type Doubt = String;

/// Which year a date without one belongs to.
#[derive(Debug, Clone, Copy)]
pub enum Leaning {
    /// The first such date from 30 days ago onward: events and sessions.
    Ahead,
    /// The latest such date that is not in the future: donations.
    Behind,
}

/// Whether the text says that the date is still to be decided.
pub fn is_tbd(typed: &str) -> bool {
    ["tbd", "tba"].contains(&typed.trim().to_lowercase().as_str())
}

/// Reads a date field, which may also hold a time: `6/14`, `Mon, June 14th`, `2027-06-14 6pm`.
pub fn parse_date(
    typed: &str,
    today: NaiveDate,
    leaning: Leaning,
) -> Result<(NaiveDate, Option<NaiveTime>), Doubt> {
    let unclear = || {
        format!("I could not read “{}” as a date. Try 6/14, June 14 or 2027-06-14.", typed.trim())
    };
    let mut weekday = None;
    let mut month = None;
    let mut time = None;
    let mut relative = None;
    let mut numbers = Vec::new();
    for word in words(typed) {
        let repeated = if let Ok(named) = word.parse::<Weekday>() {
            weekday.replace(named).is_some()
        } else if let Ok(named) = word.parse::<Month>() {
            month.replace(named.number_from_month()).is_some()
        } else if let Some(days) =
            ["yesterday", "today", "tomorrow"].iter().position(|name| *name == word)
        {
            relative.replace(today - Days::new(1) + Days::new(days as u64)).is_some()
        } else if word.contains(':') || word.ends_with(['a', 'p']) || word == "noon" {
            time.replace(
                parse_time(&word)
                    .map_err(|doubt| if word.contains(':') { doubt } else { unclear() })?,
            )
            .is_some()
        } else {
            let digits = ["st", "nd", "rd", "th"]
                .iter()
                .find_map(|end| word.strip_suffix(end))
                .unwrap_or(&word);
            for part in digits.split(['/', '-', '.']).filter(|part| !part.is_empty()) {
                numbers.push(part.parse::<u32>().map_err(|_| unclear())?);
            }
            false
        };
        if repeated {
            return Err(unclear());
        }
    }
    let date = match (relative, month, numbers.as_slice()) {
        (Some(date), None, []) => Some(date),
        (None, Some(month), &[day]) | (None, None, &[month, day]) => {
            without_year(month, day, today, leaning)
        }
        (None, None, &[year @ 1000..=9999, month, day])
        | (None, Some(month), &[year @ 1000..=9999, day]) => with_year(year, month, day),
        (None, None, &[month, day, year]) | (None, Some(month), &[day, year]) => {
            with_year(year, month, day)
        }
        _ => return Err(unclear()),
    };
    let date = date.ok_or_else(|| {
        format!(
            "There is no such day as “{}”. The month comes first, as in 6/14 or 6/14/2027.",
            typed.trim()
        )
    })?;
    match weekday {
        Some(named) if named != date.weekday() => Err(format!(
            "{} is a {}, not a {named}. Check the day and try again.",
            date.format("%B %-d %Y"),
            date.format("%A")
        )),
        _ => Ok((date, time)),
    }
}

/// Reads `6pm`, `6:00 p.m.`, `18:00` or `noon`.
pub fn parse_time(typed: &str) -> Result<NaiveTime, Doubt> {
    let typed = typed.trim();
    let unclear = || format!("I could not read “{typed}” as a time. Try 6pm, 6:30pm or 18:30.");
    let [word] = <[String; 1]>::try_from(words(typed)).map_err(|_| unclear())?;
    let word = if word == "noon" { "12p" } else { &word };
    let clock = word.strip_suffix(['a', 'p']).unwrap_or(word);
    let (hours, minutes) = clock.split_once(':').unwrap_or((clock, "00"));
    let hour: u32 = hours.parse().map_err(|_| unclear())?;
    let minute = minutes.parse().ok().filter(|_| minutes.len() == 2).ok_or_else(unclear)?;
    let hour = match (&word[clock.len()..], hour) {
        ("a", 1..=12) => hour % 12,
        ("p", 1..=12) => hour % 12 + 12,
        // `06:00` and `10:00` read as a 24-hour clock; `6` and `6:00` could be either.
        ("", 1..=12) if hours.len() == 1 || !clock.contains(':') => {
            return Err(format!("Is “{typed}” morning or evening? Write {clock}am or {clock}pm."));
        }
        ("", _) => hour,
        _ => return Err(unclear()),
    };
    NaiveTime::from_hms_opt(hour, minute, 0).ok_or_else(unclear)
}

/// The time given in the date field or in its own; they must not disagree.
pub fn choose_time(
    in_date: Option<NaiveTime>,
    typed: Option<&str>,
) -> Result<Option<NaiveTime>, Doubt> {
    let own = typed.filter(|typed| !typed.trim().is_empty()).map(parse_time).transpose()?;
    match (in_date, own) {
        (Some(first), Some(second)) if first != second => {
            Err("The date and the time give two different times. Keep one of them.".into())
        }
        _ => Ok(own.or(in_date)),
    }
}

/// The instant of a local time. When the clocks go back, it is the earlier of the two.
pub fn instant(date: NaiveDate, time: NaiveTime, zone: Tz) -> Result<DateTime<Utc>, Doubt> {
    zone.from_local_datetime(&date.and_time(time))
        .earliest()
        .map(|local| local.to_utc())
        .ok_or_else(|| {
            format!(
                "{} does not exist on {}, because the clocks go forward. Pick another time.",
                time.format("%-I:%M %p"),
                show_day(date)
            )
        })
}

/// The first instant of a day, even where the clocks skip midnight.
pub fn start_of_day(date: NaiveDate, zone: Tz) -> DateTime<Utc> {
    let hours = (0..24).filter_map(|hour| NaiveTime::from_hms_opt(hour, 0, 0));
    let first = hours.into_iter().find_map(|time| instant(date, time, zone).ok());
    first.unwrap_or_else(|| date.and_time(NaiveTime::MIN).and_utc())
}

/// Whole months from one day to a later one.
pub fn months_between(from: NaiveDate, to: NaiveDate) -> i32 {
    let months = (to.year() - from.year()) * 12 + to.month() as i32 - from.month() as i32;
    (months - i32::from(to.day() < from.day())).max(0)
}

/// `Jun 14 2027`.
pub fn show_day(date: NaiveDate) -> String {
    date.format("%b %-d %Y").to_string()
}

/// `Mon Jun 14 2027, 6:00 PM`.
pub fn show_moment(moment: DateTime<Utc>, zone: Tz) -> String {
    moment.with_timezone(&zone).format("%a %b %-d %Y, %-I:%M %p").to_string()
}

/// Lower-case words, with `6 p.m.` joined into `6p` and the longer abbreviations shortened.
fn words(typed: &str) -> Vec<String> {
    let text = typed.to_lowercase().replace("a.m", "am").replace("p.m", "pm").replace(',', " ");
    let mut words: Vec<String> = Vec::new();
    for word in text.split_whitespace().map(|word| word.trim_end_matches('.')) {
        let word = word.strip_suffix('m').filter(|rest| rest.ends_with(['a', 'p'])).unwrap_or(word);
        match (word, words.last_mut()) {
            ("at" | "@" | "of" | "the" | "", _) => {}
            ("a" | "p", Some(clock)) => clock.push_str(word),
            ("sept" | "tues" | "weds" | "thur" | "thurs", _) => words.push(word[..3].into()),
            _ => words.push(word.into()),
        }
    }
    words
}

fn with_year(year: u32, month: u32, day: u32) -> Option<NaiveDate> {
    let year = match year {
        // `June 14 6` is a time without its am or pm, not the year 2006.
        13..100 => year + 2000,
        1990..2100 => year,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year as i32, month, day)
}

fn without_year(month: u32, day: u32, today: NaiveDate, leaning: Leaning) -> Option<NaiveDate> {
    // Eight years either way always holds a February 29.
    let mut dates = (today.year() - 8..=today.year() + 8)
        .filter_map(|year| NaiveDate::from_ymd_opt(year, month, day));
    match leaning {
        Leaning::Ahead => dates.find(|date| *date >= today - Days::new(30)),
        Leaning::Behind => dates.rfind(|date| *date <= today),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PACIFIC: Tz = Tz::America__Los_Angeles;

    fn day(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    fn ahead(typed: &str) -> Result<(NaiveDate, Option<NaiveTime>), Doubt> {
        parse_date(typed, day("2026-12-28"), Leaning::Ahead)
    }

    #[test]
    fn many_spellings_are_one_date() {
        for typed in [
            "6/14",
            "06/14/27",
            "June 14",
            "jun 14th",
            "14 June 2027",
            "Mon, June 14",
            "2027-06-14",
            " 6/14 ",
            "the 14th of Jun.",
        ] {
            assert_eq!(ahead(typed), Ok((day("2027-06-14"), None)), "{typed}");
        }
    }

    #[test]
    fn a_date_without_a_year_leans() {
        assert_eq!(ahead("1/2").unwrap().0, day("2027-01-02"));
        assert_eq!(ahead("12/26").unwrap().0, day("2026-12-26"));
        assert_eq!(ahead("2/29").unwrap().0, day("2028-02-29"));
        assert_eq!(
            parse_date("1/2", day("2026-12-28"), Leaning::Behind).unwrap().0,
            day("2026-01-02")
        );
    }

    #[test]
    fn many_spellings_are_one_time() {
        let evening = NaiveTime::from_hms_opt(18, 0, 0);
        for typed in ["6pm", "6 PM", "6:00p", "18:00", "6:00 p.m."] {
            assert_eq!(parse_time(typed).ok(), evening, "{typed}");
        }
        assert_eq!(parse_time("noon").ok(), NaiveTime::from_hms_opt(12, 0, 0));
        assert_eq!(parse_time("12am").ok(), Some(NaiveTime::MIN));
        assert_eq!(ahead("6/14 6pm"), Ok((day("2027-06-14"), evening)));
        assert_eq!(ahead("Sep 4 at 6 pm"), Ok((day("2027-09-04"), evening)));
    }

    #[test]
    fn a_doubt_is_named() {
        assert!(parse_time("6").unwrap_err().contains("morning or evening"));
        assert!(ahead("2/30").unwrap_err().contains("no such day"));
        assert!(ahead("June 14 6").is_err());
        assert!(ahead("Sat June 14 2027").unwrap_err().contains("is a Monday"));
        assert!(choose_time(parse_time("6pm").ok(), Some("7pm")).is_err());
    }

    #[test]
    fn the_offset_is_that_of_the_day_itself() {
        let at = |date, time| {
            instant(day(date), parse_time(time).unwrap(), PACIFIC).map(|at| at.to_rfc3339())
        };
        assert_eq!(
            parse_date("March 20", day("2027-03-10"), Leaning::Ahead).unwrap().0,
            day("2027-03-20")
        );
        assert_eq!(at("2027-03-20", "10am").unwrap(), "2027-03-20T17:00:00+00:00");
        assert!(at("2027-03-14", "2:30am").unwrap_err().contains("does not exist"));
        assert_eq!(at("2027-11-07", "1:30am").unwrap(), "2027-11-07T08:30:00+00:00");
    }
}

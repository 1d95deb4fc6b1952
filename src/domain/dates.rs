//! Days and instants, and how they are shown. Typed dates are parsed in [`when`](super::when).

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime, TimeZone, Utc};
use chrono_tz::Tz;

use super::matching::fold;
use super::when::{When, plain_time};

/// What is unclear in a typed date or time, as a sentence that says what to do.
pub type Doubt = String;

/// Which year a date without one belongs to.
#[derive(Debug, Clone, Copy)]
pub enum Leaning {
    /// The first matching date from 30 days ago onward. This suits events and sessions.
    Ahead,
    /// The latest matching date that is not in the future. This suits donations.
    Behind,
}

/// Whether the text says that the date is still to be decided.
pub fn is_tbd(typed: &str) -> bool {
    ["tbd", "tba"].contains(&fold(typed).as_str())
}

/// Reads a date that may also hold a time, but neither an end nor a zone.
pub fn parse_date(
    typed: &str,
    today: NaiveDate,
    leaning: Leaning,
) -> Result<(NaiveDate, Option<NaiveTime>), Doubt> {
    let when = When::parse(typed, None, today, leaning)?;
    if !when.is_plain() {
        return Err("Give just a day here, with no range and no zone.".into());
    }
    Ok((when.day(), when.time()))
}

/// Reads `6pm`, `6:00 p.m.`, `18:00` or `noon`.
pub fn parse_time(typed: &str) -> Result<NaiveTime, Doubt> {
    plain_time(typed)
}

/// Returns the time from the date field or from the time field. If both have one, they must agree.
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

/// Converts a local time to an instant. If the clocks go back and the time comes twice, this
/// returns the earlier instant.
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

/// Formats a day as `Jun 14 2027`.
pub fn show_day(date: NaiveDate) -> String {
    date.format("%b %-d %Y").to_string()
}

/// Formats an instant as `Mon Jun 14 2027, 6:00 PM`.
pub fn show_moment(moment: DateTime<Utc>, zone: Tz) -> String {
    moment.with_timezone(&zone).format("%a %b %-d %Y, %-I:%M %p").to_string()
}

/// Returns the sequence number for a calendar file, which must be higher in each later file. It is
/// the seconds since the start of 2026, which fit for decades.
pub(crate) fn calendar_sequence(now: DateTime<Utc>) -> u32 {
    const START_OF_2026: i64 = 1_767_225_600;
    u32::try_from(now.timestamp() - START_OF_2026).unwrap_or(0)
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

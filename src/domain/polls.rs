//! A scheduling poll's times, and which of them is best.

use std::cmp::Reverse;

use chrono::{DateTime, NaiveDate, Utc};
use chrono_tz::Tz;

use super::dates::{Doubt, Leaning};
use super::typed::clean;
use super::when::When;

pub(crate) const MOST_TIMES: usize = 10;

/// The times of a poll, earliest first.
#[derive(Debug)]
pub(crate) struct Times {
    pub starts: Vec<DateTime<Utc>>,
    /// How each phrase was taken that people use in two ways.
    pub notes: Vec<String>,
}

impl Times {
    /// Reads `1/5 6pm, Jan 7, 7pm, 8pm`. A time by itself is on the day before it in the list.
    pub fn parse(typed: &str, today: NaiveDate, zone: Tz) -> Result<Self, Doubt> {
        let text = clean(&typed.replace('\n', ","));
        let pieces = text
            .split([',', ';', '、'])
            .map(|piece| piece.trim().trim_start_matches("or ").trim_start_matches("and "));
        let mut times = Self { starts: Vec::new(), notes: Vec::new() };
        let mut last_day: Option<NaiveDate> = None;
        // A day whose time may follow the comma, as in `Tuesday, Jan 5, 6pm`.
        let mut begun = String::new();
        for piece in pieces.filter(|piece| !piece.is_empty()) {
            let phrase = format!("{begun} {piece}");
            let on_the_last_day = last_day.filter(|_| begun.is_empty()).and_then(|day| {
                When::parse(&day.to_string(), Some(piece), today, Leaning::Ahead).ok()
            });
            let when = match on_the_last_day {
                Some(when) => when,
                None => When::parse(&phrase, None, today, Leaning::Ahead).map_err(|doubt| {
                    if begun.is_empty() { doubt } else { format!("{} {doubt}", no_time(&begun)) }
                })?,
            };
            let Some(time) = when.time() else {
                begun = phrase;
                continue;
            };
            begun.clear();
            last_day = Some(when.day());
            times.starts.push(when.start(time, zone)?);
            times.notes.extend(when.note().map(String::from));
        }
        times.starts.sort();
        times.starts.dedup();
        match times.starts.len() {
            _ if !begun.is_empty() => Err(no_time(&begun)),
            0 => Err("Give the times with commas between them, such as 1/5 6pm, 1/7 7pm.".into()),
            1..=MOST_TIMES => Ok(times),
            many => Err(format!("That is {many} times, and a poll takes at most {MOST_TIMES}.")),
        }
    }
}

fn no_time(day: &str) -> Doubt {
    format!("“{}” has no time of day. Give each as 1/5 6pm.", day.trim())
}

/// How many can come at one of the times.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Turnout {
    pub starts: DateTime<Utc>,
    pub vettees: usize,
    pub panelists: usize,
}

/// The times at which a session can be held, best first: most vettees, then most panelists, then
/// earliest.
pub(crate) fn rank(mut turnouts: Vec<Turnout>, now: DateTime<Utc>) -> Vec<DateTime<Utc>> {
    turnouts.retain(|it| it.starts > now && it.vettees > 0 && it.panelists > 0);
    turnouts.sort_by_key(|it| (Reverse(it.vettees), Reverse(it.panelists), it.starts));
    turnouts.into_iter().map(|it| it.starts).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(typed: &str) -> Result<Vec<String>, Doubt> {
        let times = Times::parse(typed, "2026-12-28".parse().unwrap(), Tz::UTC)?;
        Ok(times.starts.iter().map(|at| at.format("%-m/%-d %H").to_string()).collect())
    }

    #[test]
    fn a_comma_ends_a_time_only_once_it_has_its_hour() {
        for typed in [
            "1/5 6pm, 1/7 7pm, 1/7 8pm",
            "Tuesday, Jan 5, 2027, 6pm, Jan 7 at 7pm, or 8pm,",
            "1/7 8pm\n1/7 7pm；１/５ 6\u{202f}PM, 1/5 18:00",
        ] {
            assert_eq!(read(typed).unwrap(), ["1/5 18", "1/7 19", "1/7 20"], "{typed}");
        }
    }

    #[test]
    fn a_day_with_no_time_and_an_eleventh_time_are_refused() {
        for typed in ["1/5 6pm, 1/7", "1/5, 1/7 7pm", "Tuesday, Thursday 7pm"] {
            assert!(read(typed).unwrap_err().contains("has no time of day"), "{typed}");
        }
        let eleven = Vec::from_iter((1..=11).map(|day| format!("1/{day} 6pm"))).join(",");
        assert!(read(&eleven).unwrap_err().contains("at most 10"));
        assert!(read(" , ").is_err());
    }

    #[test]
    fn the_best_time_has_a_panelist_and_the_most_vettees_and_is_still_ahead() {
        let at = |second| DateTime::from_timestamp(second, 0).unwrap();
        let all = [(1, 9, 9), (3, 3, 0), (4, 1, 3), (5, 2, 1), (6, 2, 2), (7, 2, 2), (8, 0, 3)];
        let turnouts = all.map(|(second, vettees, panelists)| Turnout {
            starts: at(second),
            vettees,
            panelists,
        });
        assert_eq!(rank(turnouts.into(), at(2)), [6, 7, 5, 4].map(at));
    }
}

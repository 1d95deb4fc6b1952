//! A scheduling poll's times, and which of them is best.

use std::cmp::Reverse;

use chrono::{DateTime, NaiveDate, Utc};
use chrono_tz::Tz;

use super::dates::Doubt;
use super::when;

pub(crate) const MOST_TIMES: usize = 10;

/// The times of a poll, earliest first.
#[derive(Debug)]
pub(crate) struct Times {
    pub starts: Vec<DateTime<Utc>>,
    /// The time zone that the text names, if it names exactly one.
    pub zone: Option<Tz>,
    /// For each ambiguous phrase, such as “next Saturday”, a sentence that says how it was read.
    pub notes: Vec<String>,
    /// Whether nothing had to be inferred, so that the times need no confirmation.
    pub is_spelled_out: bool,
}

impl Times {
    /// Reads `1/5 6pm, Jan 7, 7pm, 8pm`.
    pub fn parse(typed: &str, today: NaiveDate, home: Tz) -> Result<Self, Doubt> {
        let list = when::list::read(typed, today)?;
        let mut times = Self {
            starts: Vec::new(),
            zone: when::list::sole_zone(&list),
            notes: Vec::new(),
            is_spelled_out: when::list::is_spelled_out(typed, &list, today),
        };
        for when in list {
            times.starts.push(when.start(when.time().unwrap_or_default(), home)?);
            times
                .notes
                .extend(when.note().map(String::from).filter(|it| !times.notes.contains(it)));
        }
        times.starts.sort();
        times.starts.dedup();
        match times.starts.len() {
            0 => Err("Give the times with commas between them, such as 1/5 6pm, 1/7 7pm.".into()),
            1..=MOST_TIMES => Ok(times),
            many => Err(format!("That is {many} times, and a poll takes at most {MOST_TIMES}.")),
        }
    }
}

/// How many people can come at one of the poll's times.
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
    fn what_is_said_once_holds_for_all() {
        for (typed, expected) in [
            ("1/9 6pm, 7pm ET", "2027-01-09 23, 2027-01-10 00"),
            ("1/9 6pm ET, 1/11 5pm", "2027-01-09 23, 2027-01-11 22"),
            ("1/9 6pm ET, 7pm Eastern, 8pm", "2027-01-09 23, 2027-01-10 00, 2027-01-10 01"),
            ("1/9 1pm ET, 1pm PT", "2027-01-09 18, 2027-01-09 21"),
            ("1/9 6, 7 or 8pm", "2027-01-09 18, 2027-01-09 19, 2027-01-09 20"),
            ("1/9 6pm, 7, 10:30", "2027-01-09 18, 2027-01-09 19, 2027-01-09 22"),
            ("1/9 6-7pm, 7-8", "2027-01-09 18, 2027-01-09 19"),
            ("three Saturdays from now 6pm", "2027-01-16 18"),
            ("1/9 evening 6, 7", "2027-01-09 18, 2027-01-09 19"),
            ("6pm, 7pm on 1/9", "2027-01-09 18, 2027-01-09 19"),
            ("1/5, 1/7 7pm", "2027-01-05 19, 2027-01-07 19"),
            ("1/5 6pm, 1/7", "2027-01-05 18, 2027-01-07 18"),
            ("1/5 and 1/7, 6pm, 7pm", "2027-01-05 18, 2027-01-05 19, 2027-01-07 18, 2027-01-07 19"),
            ("Tuesday, Thursday 7pm", "2026-12-29 19, 2026-12-31 19"),
            ("Tuesday 6pm, Thursday 7pm next week", "2027-01-05 18, 2027-01-07 19"),
            ("1/9/2030 6pm, 1/10 7pm", "2030-01-09 18, 2030-01-10 19"),
            ("12/30 6pm, Jan 2 2030 7pm", "2029-12-30 18, 2030-01-02 19"),
            ("tomorrow 6pm, 1/9/2030 7pm", "2026-12-29 18, 2030-01-09 19"),
            ("March 9 6pm, the 11th 7pm", "2027-03-09 18, 2027-03-11 19"),
            ("9th 6pm, 11th March 7pm", "2027-03-09 18, 2027-03-11 19"),
        ] {
            let times = Times::parse(typed, "2026-12-28".parse().unwrap(), Tz::UTC);
            let starts = times.unwrap_or_else(|doubt| panic!("{typed}: {doubt}")).starts;
            let starts = Vec::from_iter(starts.iter().map(|at| at.format("%F %H").to_string()));
            assert_eq!(starts.join(", "), expected, "{typed}");
        }
    }

    #[test]
    fn what_cannot_be_shared_and_an_eleventh_time_are_refused() {
        for (typed, doubt) in [
            ("1/5, 1/7", "has no time of day"),
            ("6pm, 7pm", "has no day"),
            ("1/9 1pm ET, 2pm, 3pm PT", "more than one time zone"),
            ("1/9 11, 1pm", "11"),
            ("1/9 10am, 6, 7pm", "morning or evening"),
            ("Tuesday, Jan 6, 6pm", "is a Wednesday"),
        ] {
            assert!(read(typed).unwrap_err().contains(doubt), "{typed}: {:?}", read(typed));
        }
        let eleven = Vec::from_iter((1..=11).map(|day| format!("1/{day} 6pm"))).join(",");
        assert!(read(&eleven).unwrap_err().contains("at most 10"));
        assert!(read(" , ").is_err());
    }

    #[test]
    fn twelve_after_the_morning_is_not_midnight() {
        let times = Times::parse("1/9 10, 11am, 12", "2026-12-28".parse().unwrap(), Tz::UTC);
        assert!(times.is_err_and(|doubt| doubt.contains("12")));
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

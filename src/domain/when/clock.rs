//! Reading a time of day.

use chrono::{NaiveTime, TimeDelta, Timelike};

use super::tokens::{digits, number};
use super::{ParseFailure, Reading};

const HALF_A_DAY: TimeDelta = TimeDelta::hours(12);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Period {
    Morning,
    Afternoon,
    Evening,
}

impl Period {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "morning" => Some(Self::Morning),
            "afternoon" | "arvo" => Some(Self::Afternoon),
            "evening" | "night" | "tonight" | "tonite" => Some(Self::Evening),
            _ => None,
        }
    }

    /// Whether the time is in this part of the day. The hours after midnight are not in the
    /// evening, because “Saturday night at 1” is on Sunday.
    pub fn includes(self, time: NaiveTime) -> bool {
        let hours = match self {
            Self::Morning => 1..12,
            Self::Afternoon => 12..19,
            Self::Evening => 16..24,
        };
        hours.contains(&time.hour())
    }

    /// Returns `usual` if it is in this part of the day, and otherwise a typical hour for this
    /// part.
    pub fn likely_time(self, usual: NaiveTime) -> NaiveTime {
        let hour = match self {
            _ if self.includes(usual) => return usual,
            Self::Morning => 10,
            Self::Afternoon => 14,
            Self::Evening => 19,
        };
        NaiveTime::MIN + TimeDelta::hours(hour)
    }
}

/// How much the spelling says about morning or evening.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// The time says which half of the day it is in, as `6pm` and `noon` do.
    WithAmOrPm,
    /// The time is on a 24-hour clock, as `18:00`, `06:00` and `0600` are.
    TwentyFourHour,
    /// A time such as `10:00` is on a 24-hour clock, unless the words around it say otherwise.
    LikelyAsWritten,
    /// The time could be morning or evening, as `6` and `6:30` could.
    WithoutAmOrPm,
    /// The time is midnight, which could be the start or the end of the day.
    Midnight,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Clock {
    pub time: NaiveTime,
    pub form: Form,
}

impl Clock {
    /// Returns each time of day that the typed text can mean.
    pub fn meanings(self) -> Vec<NaiveTime> {
        match self.form {
            Form::WithoutAmOrPm | Form::LikelyAsWritten => vec![self.time, self.time + HALF_A_DAY],
            Form::WithAmOrPm | Form::TwentyFourHour | Form::Midnight => vec![self.time],
        }
    }
}

pub(super) fn read(tokens: &[&str]) -> Reading<Clock> {
    let (minutes_after, hour) = match tokens {
        ["half", "past", hour @ ..] | ["half", hour @ ..] => (30, hour),
        ["a", "quarter", ..] => return read(&tokens[1..]),
        ["quarter", "past" | "after", hour @ ..] => (15, hour),
        ["quarter", "to" | "till" | "til", hour @ ..] => (-15, hour),
        ["twenty", "past", hour @ ..] => (20, hour),
        ["twenty", "to", hour @ ..] => (-20, hour),
        [minutes, "past", hour @ ..] => (
            number(minutes).filter(|minutes| *minutes < 30).ok_or(ParseFailure::NoMatch)?.into(),
            hour,
        ),
        _ => return read_figures(tokens),
    };
    let clock = read_figures(hour).and_then(|clock| {
        if clock.time.minute() == 0 { Ok(clock) } else { Err(ParseFailure::NoMatch) }
    })?;
    Ok(Clock { time: clock.time + TimeDelta::minutes(minutes_after), ..clock })
}

fn read_figures(tokens: &[&str]) -> Reading<Clock> {
    let (figures, suffix) = match tokens {
        ["noon" | "midday"] | ["12", "noon" | "midday"] | ["12", ":" | ".", "00", "noon"] => {
            (&["12"][..], "pm")
        }
        ["midnight"] | ["12", "midnight"] | ["24", ":" | ".", "00"] | ["2400"] => {
            return Ok(Clock { time: NaiveTime::MIN, form: Form::Midnight });
        }
        [figures @ .., suffix @ ("am" | "a" | "pm" | "p" | "h" | "hrs" | "hours")] => {
            (figures, *suffix)
        }
        figures => (figures, ""),
    };
    let (hours, minutes) = match *figures.strip_suffix(&["oclock"]).unwrap_or(figures) {
        [both] if digits(both).is_some() && both.len() > 2 => both.split_at(both.len() - 2),
        [hours] => (hours, ""),
        [hours, "thirty"] => (hours, "30"),
        [hours, "fifteen"] => (hours, "15"),
        [hours, "forty", "five"] | [hours, "forty", "-", "five"] => (hours, "45"),
        [hours, ":" | "." | "h", minutes] | [hours, ":", minutes, ":", "00"] => (hours, minutes),
        [hours, minutes @ ("10" | "11" | "12")]
            if suffix.starts_with(['a', 'p']) && digits(hours).is_some_and(|hours| hours <= 12) =>
        {
            return Err(ParseFailure::Ambiguous(format!(
                "Is that {hours}:{minutes}, or day {hours} at {minutes}? Write the time with a colon, or the day with its month."
            )));
        }
        [hours, minutes] if suffix.starts_with(['a', 'p']) => (hours, minutes),
        _ => return Err(ParseFailure::NoMatch),
    };
    let hour = number(hours).ok_or(ParseFailure::NoMatch)?;
    let minute = match minutes.len() {
        0 => 0,
        2 => digits(minutes).ok_or(ParseFailure::NoMatch)?,
        _ => return Err(ParseFailure::NoMatch),
    };
    let is_two_digits = digits(hours).is_some() && hours.len() == 2;
    let (hour, form) = match (suffix.chars().next(), hour) {
        (Some('a'), 1..=12) => (hour % 12, Form::WithAmOrPm),
        (Some('p'), 1..=12) => (hour % 12 + 12, Form::WithAmOrPm),
        // `18:00pm` says the same thing twice.
        (Some('p'), 13..) if !minutes.is_empty() => (hour, Form::TwentyFourHour),
        (Some('a' | 'p'), _) => return Err(ParseFailure::NoMatch),
        // `3 hours` is a length.
        (Some(_), 0..=12) if minutes.is_empty() => return Err(ParseFailure::NoMatch),
        (_, 0 | 13..) => (hour, Form::TwentyFourHour),
        _ if minutes.is_empty() || !is_two_digits => (hour, Form::WithoutAmOrPm),
        (Some(_), _) | (None, ..=9) => (hour, Form::TwentyFourHour),
        (None, _) => (hour, Form::LikelyAsWritten),
    };
    Ok(Clock { time: NaiveTime::from_hms_opt(hour, minute, 0).ok_or(ParseFailure::NoMatch)?, form })
}

/// Formats a time as `6` or `6:30`.
pub(super) fn without_am_or_pm(time: NaiveTime) -> String {
    time.format(if time.minute() == 0 { "%-I" } else { "%-I:%M" }).to_string()
}

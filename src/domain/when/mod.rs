//! Dates and times as people type them.
//!
//! Each way of cutting the text into a day and a time is tried. The text is accepted only if that
//! gives exactly one reading. Crates such as `interim` give their best guess instead, and know
//! neither ranges nor named zones.

mod clock;
mod day;
pub(crate) mod home_zone;
pub(crate) mod list;
mod span;
#[cfg(test)]
mod tests;
mod tokens;
mod zone;

use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta, Utc};
use chrono_tz::Tz;

use self::clock::Period;
use self::day::Day;
pub(crate) use self::span::parse_length;
use self::span::{End, Span};
use self::tokens::Words;
use super::dates::{Doubt, Leaning};

/// A typed date, with any time that was typed with it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct When {
    day: Day,
    span: Option<Span>,
    period: Option<Period>,
}

/// Why some words could not be read, from the least helpful reason to the most helpful.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum ParseFailure {
    /// The words do not look like a date or a time.
    NoMatch,
    /// The words look right, but name something that cannot be, such as February 30.
    Impossible(Doubt),
    /// The words have several meanings. This overrides any successful reading of the same text.
    Ambiguous(Doubt),
}

type Reading<T> = Result<T, ParseFailure>;

impl ParseFailure {
    fn rank(&self) -> u8 {
        match self {
            Self::NoMatch => 0,
            Self::Impossible(_) => 1,
            Self::Ambiguous(_) => 2,
        }
    }

    fn message_or(self, otherwise: String) -> Doubt {
        match self {
            Self::NoMatch => otherwise,
            Self::Impossible(doubt) | Self::Ambiguous(doubt) => doubt,
        }
    }
}

impl When {
    /// The date may hold a time too, which must then agree with `time`.
    pub fn parse(
        date: &str,
        time: Option<&str>,
        today: NaiveDate,
        leaning: Leaning,
    ) -> Result<Self, Doubt> {
        let mut words = Words::of(date);
        let mut period = words.take_period();
        let mut own_span = None;
        if let Some(time) = time.filter(|time| !time.trim().is_empty()) {
            (own_span, period) = read_time(time, period)?;
        }
        let (day, span) = read_date(&words, period, today, leaning).map_err(|failure| {
            failure.message_or(format!(
                "I could not read “{}” as a date. Try Saturday, 6/14, June 14 or 2027-06-14.",
                date.trim()
            ))
        })?;
        if span.as_ref().zip(own_span.as_ref()).is_some_and(|(first, second)| first != second) {
            return Err("The date and the time give two different times. Keep one of them.".into());
        }
        Ok(Self { day, span: own_span.or(span), period })
    }

    pub fn day(&self) -> NaiveDate {
        self.day.date
    }

    /// The start as it was typed, if one was.
    pub fn time(&self) -> Option<NaiveTime> {
        self.span.as_ref().map(|span| span.start)
    }

    /// Says how an ambiguous phrase, such as “next Saturday”, was read. Show this note to the user
    /// before anything is saved.
    pub fn note(&self) -> Option<&str> {
        self.day.note.as_deref()
    }

    /// Returns the start. If no time was typed, this is at `usual`. If a part of the day was named
    /// and `usual` is outside it, a typical hour for that part is used.
    pub fn start(&self, usual: NaiveTime, home: Tz) -> Result<DateTime<Utc>, Doubt> {
        match &self.span {
            Some(span) => zone::instant(self.day().and_time(span.start), span.zone, home),
            None => {
                let time = self.period.map_or(usual, |period| period.likely_time(usual));
                zone::instant(self.day().and_time(time), None, home)
            }
        }
    }

    /// Returns the length, if an end or a length was typed. It allows for a change of the clocks.
    pub fn length(&self, home: Tz) -> Result<Option<TimeDelta>, Doubt> {
        let Some(span) = &self.span else { return Ok(None) };
        Ok(match span.end {
            None => None,
            Some(End::After(length)) => Some(length),
            Some(End::At(end)) => {
                let end = self.day().and_time(span.start) + span::time_between(span.start, end);
                Some(zone::instant(end, span.zone, home)? - self.start(span.start, home)?)
            }
        })
    }

    /// Whether neither an end nor a zone was typed. Release 0.1.0 knew only a day and a start.
    pub(super) fn is_plain(&self) -> bool {
        self.span.as_ref().is_none_or(Span::is_plain)
    }
}

/// Reads a single time of day, with neither an end nor a zone.
pub(super) fn plain_time(typed: &str) -> Result<NaiveTime, Doubt> {
    let span = read_time(typed, None)?.0.filter(Span::is_plain);
    span.map(|span| span.start).ok_or_else(|| unreadable_time(typed))
}

fn unreadable_time(typed: &str) -> Doubt {
    format!("I could not read “{}” as a time. Try 6pm, 18:30 or 6-9pm.", typed.trim())
}

/// Reads the time field. `period` is the part of the day that the date field names. The span is
/// `None` if the text only names a part of the day.
fn read_time(typed: &str, period: Option<Period>) -> Result<(Option<Span>, Option<Period>), Doubt> {
    let mut words = Words::of(typed);
    let own_period = words.take_period();
    if own_period.zip(period).is_some_and(|(own, other)| own != other) {
        return Err(
            "The date and the time name two different parts of the day. Keep one of them.".into()
        );
    }
    if words.is_empty() && own_period.is_some() {
        return Ok((None, own_period));
    }
    let period = own_period.or(period);
    let span = span::read(&words.tokens(..), period)
        .map_err(|failure| failure.message_or(unreadable_time(typed)))?;
    Ok((Some(span), period))
}

fn read_date(
    words: &Words,
    period: Option<Period>,
    today: NaiveDate,
    leaning: Leaning,
) -> Reading<(Day, Option<Span>)> {
    let day_in = |tokens: &[&str]| day::read(tokens, today, leaning);
    let mut readings = vec![day_in(&words.tokens(..)).map(|day| (day, None))];
    for start in 0..words.len() {
        for end in start + 1..=words.len() {
            let time = words.tokens(start..end);
            let is_in_the_middle = start > 0 && end < words.len();
            let Some(span) = span::read_beside_a_date(&time, period, is_in_the_middle) else {
                continue;
            };
            let day = day_in(&[words.tokens(..start), words.tokens(end..)].concat());
            readings.push(match (day, span) {
                (Ok(day), Ok(span)) => Ok((day, Some(span))),
                (Err(failure), Ok(_)) | (Ok(_), Err(failure)) => Err(failure),
                (Err(first), Err(second)) => Err(first.min(second)),
            });
        }
    }

    // In a tie the first failure wins, which comes from reading the whole text as a date.
    let rank = |failure: &&ParseFailure| std::cmp::Reverse(failure.rank());
    let most_helpful =
        readings.iter().filter_map(|reading| reading.as_ref().err()).min_by_key(rank).cloned();
    let mut understood: Vec<_> = readings.into_iter().flatten().collect();
    understood.dedup();
    match (understood.pop(), most_helpful) {
        (_, Some(failure @ ParseFailure::Ambiguous(_))) => Err(failure),
        (Some(only), _) if understood.is_empty() => Ok(only),
        (Some(_), _) => Err(ParseFailure::Ambiguous(
            "I cannot tell which numbers are the day and which the time. Write it like June 14 at 6:30pm.".into(),
        )),
        (None, failure) => Err(failure.unwrap_or(ParseFailure::NoMatch)),
    }
}

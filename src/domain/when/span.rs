//! A start, with any end and any zone: `6pm`, `6-9pm PT`, `10am for 2 hours`.

use chrono::{NaiveTime, TimeDelta, Timelike};

use super::clock::{self, Clock, Form, Period, without_am_or_pm};
use super::tokens::{END_OR_OFFSET, Words, digits, number};
use super::zone::{self, Zone};
use super::{ParseFailure, Reading};
use crate::domain::dates::Doubt;

/// A longer range is more likely to be a mix-up of am and pm.
const LONGEST_RANGE: TimeDelta = TimeDelta::hours(14);
const LONGEST_LENGTH: TimeDelta = TimeDelta::days(14);
const UNTIL: [&str; 8] = ["-", "to", "until", "till", "til", "through", "thru", "and"];

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Span {
    pub start: NaiveTime,
    pub end: Option<End>,
    pub zone: Option<Zone>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum End {
    At(NaiveTime),
    After(TimeDelta),
}

impl Span {
    pub fn is_plain(&self) -> bool {
        self.end.is_none() && self.zone.is_none()
    }
}

/// Returns the time from `start` until the clock next shows `end`, which may be after midnight.
pub(super) fn time_between(start: NaiveTime, end: NaiveTime) -> TimeDelta {
    if end > start { end - start } else { end - start + TimeDelta::days(1) }
}

/// Reads a time inside the date field, where a bare number is more likely to be part of the date.
/// Returns `None` if the tokens cannot be the time.
pub(super) fn read_beside_a_date(
    tokens: &[&str],
    period: Option<Period>,
    is_in_the_middle: bool,
) -> Option<Reading<Span>> {
    let is_figures = |token: &&str| digits(token).is_some() || ["-", "."].contains(token);
    let is_bare = tokens.iter().all(is_figures);
    let span = read(tokens, period);
    match (tokens, &span) {
        (_, Err(ParseFailure::NoMatch)) => None,
        _ if is_bare && is_in_the_middle => None,
        ([year], _) if digits(year).is_some_and(|year| (1990..2100).contains(&year)) => None,
        ([hour], Ok(span)) if is_bare && hour.len() <= 2 && period.is_none() => {
            Some(Err(ParseFailure::Ambiguous(format!(
                "Is “{hour}” part of the date, or the time? For the time, write {}.",
                span.start.format("%-I%P")
            ))))
        }
        _ => Some(span),
    }
}

pub(super) fn read(tokens: &[&str], period: Option<Period>) -> Reading<Span> {
    let tokens = match tokens {
        ["at" | "from" | "between", rest @ ..] => rest,
        // This dash only separates the time from the date.
        ["-", rest @ ..] => rest,
        tokens => tokens,
    };
    if let [start @ .., END_OR_OFFSET] | [start @ .., ":", "00", "-", _, ":", _] = tokens
        && (tokens.last() == Some(&END_OR_OFFSET) || start.contains(&":"))
        && clock::read(start).is_ok()
    {
        return Err(ParseFailure::Ambiguous(
            "I cannot tell whether the last number is an end time or a time zone. Write it like 6-9pm, or 6pm UTC-8."
                .into(),
        ));
    }
    let (tokens, zone) = zone::split_off(tokens);
    match clock::read(tokens) {
        Ok(start) => return Ok(Span { start: start_without_end(start, period)?, end: None, zone }),
        Err(ParseFailure::NoMatch) => {}
        Err(doubt) => return Err(doubt),
    }
    let split = tokens
        .iter()
        .position(|token| *token == "for" || UNTIL.contains(token))
        .ok_or(ParseFailure::NoMatch)?;
    let (first, first_zone) = zone::split_off(&tokens[..split]);
    let second = &tokens[split + 1..];
    if first_zone.is_some() && zone.is_some() && first_zone != zone {
        return Err(ParseFailure::Impossible(
            "The start and the end are in different zones. Give both in one.".into(),
        ));
    }
    let zone = zone.or(first_zone);
    let start = clock::read(first)?;
    if tokens[split] == "for" {
        return Ok(Span {
            end: Some(End::After(length_in(second).ok_or(ParseFailure::NoMatch)?)),
            start: start_without_end(start, period)?,
            zone,
        });
    }
    let end = clock::read(second)?;
    if let [minutes @ ("five" | "ten")] = first {
        return Err(ParseFailure::Ambiguous(format!(
            "Does that start at {minutes} o'clock, or {minutes} minutes before the hour? Write it in figures."
        )));
    }
    let (start, end) = range(start, end, period)?;
    Ok(Span { start, end: Some(End::At(end)), zone })
}

/// Decides between morning and evening for a start time, without help from an end time.
fn start_without_end(clock: Clock, period: Option<Period>) -> Reading<NaiveTime> {
    let dial = without_am_or_pm(clock.time);
    match (clock.form, period) {
        (Form::Midnight, _) if clock.time == NaiveTime::MIN => Err(ParseFailure::Ambiguous(
            "Is that the midnight that starts the day, or the one that ends it? Write 12am or 11:59pm.".into(),
        )),
        (_, Some(period)) => clock.meanings().into_iter().find(|time| period.includes(*time)).ok_or_else(|| {
            ParseFailure::Ambiguous(format!("{dial} is not in that part of the day. Give just the day, and the time with am or pm."))
        }),
        (Form::WithoutAmOrPm, None) => Err(ParseFailure::Ambiguous(format!("Is “{dial}” morning or evening? Write {dial}am or {dial}pm."))),
        (_, None) => Ok(clock.time),
    }
}

/// Decides between morning and evening for both ends of a range. If only one end is certain, the
/// other is chosen to make the range as short as possible.
fn range(start: Clock, end: Clock, period: Option<Period>) -> Reading<(NaiveTime, NaiveTime)> {
    let doubt = |question: &str| {
        let example =
            format!("{}am-{}pm", without_am_or_pm(start.time), without_am_or_pm(end.time));
        ParseFailure::Ambiguous(format!("{question} Give each time its am or pm, as in {example}."))
    };
    let is_24_hour = [start.form, end.form].contains(&Form::TwentyFourHour);
    let meanings = |clock: Clock| match clock.form {
        Form::LikelyAsWritten if is_24_hour => vec![clock.time],
        _ => clock.meanings(),
    };
    let starts = match (start.form, end.form) {
        _ if period.is_some() || start.form == Form::Midnight => {
            vec![start_without_end(start, period)?]
        }
        (Form::WithoutAmOrPm, Form::WithoutAmOrPm | Form::LikelyAsWritten) => {
            return Err(doubt("Is that morning or evening?"));
        }
        (Form::LikelyAsWritten, Form::WithoutAmOrPm | Form::LikelyAsWritten) => vec![start.time],
        (Form::WithoutAmOrPm, Form::TwentyFourHour) => vec![start.time],
        // Many who write `9-12am` mean noon.
        (Form::WithoutAmOrPm | Form::LikelyAsWritten, Form::WithAmOrPm) if end.time.hour() == 0 => {
            return Err(ParseFailure::Ambiguous(
                "Does that end at noon or at midnight? Write noon or midnight.".into(),
            ));
        }
        _ => meanings(start),
    };
    let pairs =
        starts.into_iter().flat_map(|start| meanings(end).into_iter().map(move |end| (start, end)));
    let shortest = pairs.min_by_key(|(start, end)| time_between(*start, *end));
    let is_twelve = |time: NaiveTime| time.hour().is_multiple_of(12);
    if shortest.is_some_and(|(start, end)| {
        (is_twelve(start) || is_twelve(end))
            && (TimeDelta::hours(13)..=LONGEST_RANGE).contains(&time_between(start, end))
    }) {
        return Err(ParseFailure::Ambiguous(
            "Is that twelve noon or midnight? Check am and pm, or write it like 10am for 14 hours."
                .into(),
        ));
    }
    shortest.filter(|(start, end)| time_between(*start, *end) <= LONGEST_RANGE).ok_or_else(|| {
        ParseFailure::Ambiguous(
            "That would last over 14 hours. Check am and pm, or write it like 8am for 16 hours."
                .into(),
        )
    })
}

/// Reads a length such as `3 hours`, `90 min`, `1h30`, `2.5h`, `2:30` or `2 days`.
pub(crate) fn parse_length(typed: &str) -> Result<TimeDelta, Doubt> {
    let words = Words::of(typed);
    let typed = typed.trim();
    match words.tokens(..)[..] {
        [bare] if digits(bare).is_some() => {
            Err(format!("Is “{typed}” hours or minutes? Write {bare}h or {bare}min."))
        }
        ref tokens => length_in(tokens).ok_or_else(|| {
            format!(
                "I could not read “{typed}” as a length of up to 14 days. Try 3h, 90min or 1h30."
            )
        }),
    }
}

fn length_in(tokens: &[&str]) -> Option<TimeDelta> {
    let minutes = match *tokens {
        ["half", "an", "hour"] => 30,
        [hours, ":" | "h", minutes] if minutes.len() == 2 => {
            digits(hours)? * 60 + digits(minutes).filter(|minutes| *minutes < 60)?
        }
        // `1.30` would be either an hour and a half, or 78 minutes.
        [whole, ".", fraction @ ("5" | "25" | "75"), unit] => {
            let hundredths =
                digits(whole)? * 100 + if fraction == "5" { 50 } else { digits(fraction)? };
            hundredths * minutes_in(unit)? / 100
        }
        [count, "and", "a", "half", unit] | [count, unit, "and", "a", "half"] => {
            (2 * amount(count)? + 1) * minutes_in(unit)? / 2
        }
        _ => {
            let parts: Vec<&str> = tokens.iter().copied().filter(|token| *token != "and").collect();
            parts
                .chunks(2)
                .map(|part| Some(amount(part[0])? * minutes_in(part.get(1)?)?))
                .sum::<Option<u32>>()?
        }
    };
    Some(TimeDelta::minutes(minutes.into()))
        .filter(|length| !length.is_zero() && *length <= LONGEST_LENGTH)
}

pub(super) fn amount(token: &str) -> Option<u32> {
    if ["a", "an"].contains(&token) { Some(1) } else { number(token) }
}

fn minutes_in(unit: &str) -> Option<u32> {
    match unit {
        "m" | "min" | "mins" | "minute" | "minutes" => Some(1),
        "h" | "hr" | "hrs" | "hour" | "hours" => Some(60),
        "d" | "day" | "days" => Some(24 * 60),
        _ => None,
    }
}

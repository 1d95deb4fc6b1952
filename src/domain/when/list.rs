//! Several times in one text, such as `1/9 6, 7 or 8pm ET`.
//!
//! A detail that is given once applies to the whole list. That can be a day, a time of day, am or
//! pm, a week, a month, a year or a zone.

use chrono::{Datelike, NaiveDate, TimeDelta};
use chrono_tz::Tz;

use super::span::Span;
use super::tokens::{Words, digits};
use super::{When, day};
use crate::domain::dates::{Doubt, Leaning};
use crate::domain::typed::clean;

/// The words in each group exclude each other. If a list uses exactly one word of a group, that
/// word applies to the whole list.
const SHARED_WORDS: [&[&str]; 2] =
    [&["morning", "afternoon", "evening"], &["this week", "next week"]];
const HALF_A_YEAR: TimeDelta = TimeDelta::days(183);

/// Some days and some times. Every combination of a day and a time is meant.
#[derive(Default)]
struct Group {
    days: Vec<When>,
    times: Vec<Span>,
}

/// Reads a list of times. Every [`When`] in the result has a time of day.
pub(crate) fn read(typed: &str, today: NaiveDate) -> Result<Vec<When>, Doubt> {
    let pieces = pieces_of(typed, today);
    let context = Context::of(&pieces, today);
    let mut groups = vec![Group::default()];
    for (index, piece) in pieces.iter().enumerate() {
        let (day, time, borrowed_am_or_pm) = context.read(piece)?;
        if day.is_some()
            && groups.last().is_some_and(|it| !it.days.is_empty() && !it.times.is_empty())
        {
            groups.push(Group::default());
        }
        let last = groups.len() - 1;
        groups[last].days.extend(day);
        groups[last].times.extend(time.clone());
        // In `11, 1pm` the 11 is not in the afternoon.
        if let Some(time) = time.filter(|_| borrowed_am_or_pm)
            && let Some(Ok((None, Some(next), _))) =
                pieces.get(index + 1).map(|it| context.read(it))
            && next.start < time.start
        {
            return Err(format!("Is “{piece}” morning or evening? Give it its own am or pm."));
        }
    }

    let mut list = Vec::new();
    let mut times = &Vec::new();
    for group in &groups {
        times = if group.times.is_empty() { times } else { &group.times };
        match (group.days.is_empty(), times.is_empty()) {
            (false, true) => {
                return Err(format!("“{}” has no time of day. Give each as 1/5 6pm.", pieces[0]));
            }
            (true, false) => {
                return Err(format!("“{}” has no day. Give each as 1/5 6pm.", pieces[0]));
            }
            _ => {}
        }
        for day in &group.days {
            list.extend(times.iter().map(|time| When { span: Some(time.clone()), ..day.clone() }));
        }
    }
    share_the_zone(list)
}

/// Whether each time of `list` was typed whole and with no zone, so that nothing was inferred.
pub(crate) fn is_spelled_out(typed: &str, list: &[When], today: NaiveDate) -> bool {
    let pieces = pieces_of(typed, today);
    let is_as_typed = |(piece, when): (&String, &When)| {
        parse(piece, today)
            .is_ok_and(|alone| alone.day() == when.day() && alone.time() == when.time())
            && when.span.as_ref().is_some_and(|span| span.zone.is_none())
    };
    pieces.len() == list.len() && pieces.iter().zip(list).all(is_as_typed)
}

/// Returns the zone that the list names, unless it names several.
pub(crate) fn sole_zone(list: &[When]) -> Option<Tz> {
    let mut zones = list.iter().filter_map(|when| Some(when.span.as_ref()?.zone?.usual));
    let first = zones.next()?;
    zones.all(|zone| zone == first).then_some(first)
}

fn share_the_zone(mut list: Vec<When>) -> Result<Vec<When>, Doubt> {
    let named = list.iter().find_map(|when| when.span.as_ref()?.zone);
    let is_in_doubt = named.is_some() && sole_zone(&list).is_none();
    for span in list.iter_mut().filter_map(|when| when.span.as_mut()).filter(|it| it.zone.is_none())
    {
        if is_in_doubt {
            return Err(
                "The times name more than one time zone. Give one zone, or give each time its own."
                    .into(),
            );
        }
        span.zone = named;
    }
    Ok(list)
}

/// Cuts the text at its commas, apart from those inside a date such as `Tuesday, Jan 5, 2027`.
fn pieces_of(typed: &str, today: NaiveDate) -> Vec<String> {
    let text = clean(&typed.replace('\n', ",")).to_lowercase();
    let joiners = if text.contains("between") { &[" or "][..] } else { &[" or ", " and ", " & "] };
    let text = joiners.iter().fold(text, |text, joiner| text.replace(joiner, ","));
    let mut pieces: Vec<String> = Vec::new();
    for piece in text.split([',', ';', '、']).map(str::trim).filter(|piece| !piece.is_empty()) {
        let words = Words::of(piece);
        let tokens = words.tokens(..);
        let begins_with_a_year =
            tokens.first().is_some_and(|it| is_a_year(it)) && tokens.get(1) != Some(&"-");
        let is_a_date =
            tokens.iter().all(|it| day::weekday(it).is_none()) && parse(piece, today).is_ok();
        match pieces.last_mut() {
            Some(last) if begins_with_a_year || (is_a_date && day::weekday(last).is_some()) => {
                *last += &format!(" {piece}")
            }
            _ => pieces.push(piece.into()),
        }
    }
    pieces
}

fn is_a_year(token: &str) -> bool {
    digits(token).is_some_and(|year| (2020..2100).contains(&year))
}

fn parse(text: &str, today: NaiveDate) -> Result<When, Doubt> {
    When::parse(text, None, today, Leaning::Ahead)
}

/// The details that a list gives once, and that apply to all of its pieces.
struct Context {
    today: NaiveDate,
    am_or_pm: Option<&'static str>,
    has_a_range: bool,
    words: Vec<&'static str>,
    /// The first day that was given with its month, and the first that was given with its year.
    with_a_month: Option<NaiveDate>,
    with_a_year: Option<NaiveDate>,
}

impl Context {
    fn of(pieces: &[String], today: NaiveDate) -> Self {
        let has = |piece: &str, is_it: &dyn Fn(&str) -> bool| {
            Words::of(piece).tokens(..).into_iter().any(is_it)
        };
        let the_only = |group: &[&'static str], is_in: &dyn Fn(&str, &str) -> bool| {
            let mut said =
                group.iter().filter(|word| pieces.iter().any(|piece| is_in(piece, word)));
            said.next().copied().filter(|_| said.next().is_none())
        };
        let first_with = |is_it: &dyn Fn(&str) -> bool| {
            pieces
                .iter()
                .filter(|piece| has(piece, is_it))
                .find_map(|it| parse(it, today).ok())
                .map(|it| it.day())
        };
        Self {
            today,
            am_or_pm: the_only(&["am", "pm"], &|piece, word| has(piece, &|token| token == word)),
            has_a_range: pieces.iter().any(|piece| {
                let words = Words::of(piece);
                words.tokens(..).windows(3).any(|three| matches!(three, ["-", _, "am" | "pm"]))
            }),
            words: SHARED_WORDS
                .iter()
                .filter_map(|it| the_only(it, &|piece, word| piece.contains(word)))
                .collect(),
            with_a_month: first_with(&|token| token == "/" || day::month(token).is_some()),
            with_a_year: first_with(&is_a_year),
        }
    }

    /// Returns a piece's day and time, and whether its am or pm was borrowed from another piece.
    fn read(&self, piece: &str) -> Result<(Option<When>, Option<Span>, bool), Doubt> {
        let ends_in_an_hour = piece.rsplit(' ').next().is_some_and(|word| {
            // Beside `6-7pm`, `7-8` is a range too. Otherwise it is a date.
            let end = word.split_once('-').filter(|_| self.has_a_range).map_or(word, |it| it.1);
            let hour = end.split(':').next().unwrap_or_default();
            // The 12 that follows `11am` is not midnight.
            let latest = if self.am_or_pm == Some("am") { 11 } else { 12 };
            !hour.starts_with('0') && digits(hour).is_some_and(|hour| hour <= latest)
        });
        let with_am_or_pm =
            self.am_or_pm.filter(|_| ends_in_an_hour).map(|half| format!("{piece}{half}"));
        let with_am_or_pm = with_am_or_pm.filter(|text| self.read_as_it_is(text).is_ok());
        let borrowed_am_or_pm = with_am_or_pm.is_some();
        let text = with_am_or_pm.unwrap_or(piece.into());
        let mut with_words =
            self.words.iter().map(|words| self.read_as_it_is(&format!("{text} {words}")));
        let (day, time) =
            with_words.find(Result::is_ok).unwrap_or_else(|| self.read_as_it_is(&text))?;
        Ok((day, time, borrowed_am_or_pm))
    }

    fn read_as_it_is(&self, text: &str) -> Result<(Option<When>, Option<Span>), Doubt> {
        match When::parse(&self.today.to_string(), Some(text), self.today, Leaning::Ahead) {
            Ok(When { span: span @ Some(_), .. }) => Ok((None, span)),
            as_a_time => match self.read_day(text) {
                Ok(when) => Ok((Some(when.clone()), when.span)),
                Err(doubt) => {
                    Err(as_a_time.err().filter(|_| digits(text).is_some()).unwrap_or(doubt))
                }
            },
        }
    }

    fn read_day(&self, text: &str) -> Result<When, Doubt> {
        let by_itself = parse(text, self.today);
        // Reading “the 11th” as if today were the 1st of the list's month puts it in that month.
        let is_only_an_ordinal = matches!(Words::of(text).tokens(..)[..], [_, "st" | "nd" | "rd" | "th", ref rest @ ..] if rest.iter().all(|it| day::month(it).is_none() && day::weekday(it).is_none()));
        if let Some(first) = self.with_a_year.or(self.with_a_month).and_then(|day| day.with_day(1))
            && is_only_an_ordinal
        {
            return parse(text, first);
        }
        // Read the text as if today were two different days near the list's year. A date gives the
        // same result both times, but a relative word such as `tomorrow` does not.
        let Some(from) = self.with_a_year.map(|day| day - HALF_A_YEAR) else { return by_itself };
        match [from, from - TimeDelta::days(8)].map(|from| parse(text, from)) {
            [Ok(near), Ok(again)]
                if near == again && by_itself.as_ref().is_ok_and(|it| it.day() < near.day()) =>
            {
                Ok(near)
            }
            [Ok(near), Ok(again)] if near == again && by_itself.is_err() => Ok(near),
            _ => by_itself,
        }
    }
}

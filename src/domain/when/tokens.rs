//! Splitting a typed date or time into tokens.

use std::slice::SliceIndex;

use super::clock::Period;
use crate::domain::typed::clean;

/// No date needs more words than this. The limit bounds the work of trying every way to cut them.
const MOST_WORDS: usize = 16;

/// Each spelling on the left is replaced by the text on the right, in this order.
const SPELLINGS: [(&str, &str); 17] = [
    ("~", "-"),
    ("`", "'"),
    ("(", " "),
    (")", " "),
    ("\"", " "),
    ("a.m.", "am"),
    ("p.m.", "pm"),
    ("a.m", "am"),
    ("p.m", "pm"),
    ("a. m.", "am"),
    ("p. m.", "pm"),
    ("o'clock", " oclock"),
    ("o clock", " oclock"),
    ("-ish", " "),
    ("@", " at "),
    (",", " "),
    (";", ":"),
];
const FILLERS: [&str; 9] =
    ["the", "of", "on", "ish", "around", "about", "sharp", "starting", "time"];
const NUMBERS: [&str; 12] = [
    "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven",
    "twelve",
];

/// This token replaces a word such as `-0500`, which could be an end time or an offset from UTC.
pub(super) const END_OR_OFFSET: &str = "end or offset";

/// The words of a text. Each word is cut into runs of digits, runs of letters, and single signs.
pub(super) struct Words(Vec<Vec<String>>);

impl Words {
    pub fn of(typed: &str) -> Self {
        let mut text = clean(typed).to_lowercase();
        for (spelling, plain) in SPELLINGS {
            text = text.replace(spelling, plain);
        }
        let mut words = Vec::new();
        for word in text.split_whitespace() {
            let mut tokens = split_into_tokens(word.trim_end_matches(['.', '!', '?']));
            // Split a word such as `2027-06-14T18:00` into its date and its time.
            if tokens.len() > 6 && tokens[5] == "t" {
                let time = tokens.split_off(6);
                words.push(tokens[..5].to_vec());
                tokens = time;
                if let Some((at, hours)) =
                    (1..tokens.len()).find_map(|at| Some((at, offset_hours(&tokens[at..])?)))
                {
                    tokens.splice(at.., ["utc".into(), tokens[at].clone(), hours]);
                }
            } else if offset_hours(&tokens).is_some_and(|hours| hours.starts_with('0')) {
                tokens = vec![END_OR_OFFSET.into()];
            }
            tokens.retain(|token| !FILLERS.contains(&token.as_str()));
            words.extend(Some(tokens).filter(|tokens| !tokens.is_empty()));
        }
        Self(if words.len() > MOST_WORDS { Vec::new() } else { words })
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn tokens(
        &self,
        words: impl SliceIndex<[Vec<String>], Output = [Vec<String>]>,
    ) -> Vec<&str> {
        self.0[words].iter().flatten().map(String::as_str).collect()
    }

    /// Removes and returns a part of the day, such as `in the evening`. `tonight` becomes `today`.
    pub fn take_period(&mut self) -> Option<Period> {
        let (index, period) =
            (0..self.len()).find_map(|index| match self.tokens(index..=index)[..] {
                [word] => Some((index, Period::named(word)?)),
                _ => None,
            })?;
        let before = index.saturating_sub(1);
        let (from, day) = match self.tokens(before..=index)[..] {
            [.., "tonight" | "tonite"] => (index, Some("today")),
            ["this", _] => (before, Some("today")),
            ["last", "night"] => (before, Some("yesterday")),
            ["in" | "at", _] => (before, None),
            _ => (index, None),
        };
        self.0.splice(from..=index, day.map(|day| vec![day.into()]));
        Some(period)
    }
}

/// Returns the hours of an offset such as `-0500` or `+05:00`.
fn offset_hours(tokens: &[String]) -> Option<String> {
    let text = tokens.concat().replace(':', "");
    let hours = text.strip_prefix(['+', '-'])?.strip_suffix("00")?;
    (hours.len() == 2 && digits(hours).is_some()).then(|| hours.into())
}

fn split_into_tokens(word: &str) -> Vec<String> {
    let characters: Vec<char> = word.chars().collect();
    let is_letter = |character: &char| character.is_alphabetic() || *character == '_';
    let belong_together = |left: &char, right: &char| {
        (left.is_ascii_digit() && right.is_ascii_digit()) || (is_letter(left) && is_letter(right))
    };
    characters.chunk_by(belong_together).map(String::from_iter).collect()
}

/// Reads a number of up to four digits.
pub(super) fn digits(token: &str) -> Option<u32> {
    token
        .parse()
        .ok()
        .filter(|_| token.len() <= 4 && token.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Reads a number in digits, or a word from `one` to `twelve`.
pub(super) fn number(token: &str) -> Option<u32> {
    digits(token)
        .or_else(|| (1..).zip(NUMBERS).find(|(_, name)| *name == token).map(|(number, _)| number))
}

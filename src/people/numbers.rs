//! National numbers, which the bot may write and may not read back.
//!
//! The bot recognizes a number by the keyed fingerprint that it stored beside it. For a number that
//! was typed in Grist, it has only the mask and a check digit, which many other numbers fit too.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use secrecy::ExposeSecret;

use crate::bot::{Chapter, Reader};
use crate::domain::fingerprints::{Clue, Use};
use crate::domain::masking::mask;
use crate::domain::matching::number_check;
use crate::domain::typed::clean;
use crate::records::Fields;
use crate::records::tables::{Person, person};

const LONGEST_NUMBER: usize = 30;
/// The length of the stamp that begins a stored fingerprint, and shows whether it is out of date.
pub const STAMP_LENGTH: usize = 6;
/// If more people than this have one mask, a number that fits it is more likely someone else's.
const MOST_WITH_ONE_MASK: usize = 2;

/// Returns the number that was meant, or `None` if the text is not one.
pub fn parse(typed: &str) -> Option<String> {
    let cleaned = clean(typed);
    let number = cleaned.trim_start_matches(['#', ' ']);
    let is_plain = number.chars().all(|it| it.is_ascii_alphanumeric() || it == '-');
    let has_a_digit = number.contains(|it: char| it.is_ascii_digit());
    (is_plain && has_a_digit && number.len() <= LONGEST_NUMBER).then(|| number.into())
}

/// Returns the form in which numbers are compared. It has no leading zeros, because spreadsheets
/// drop them.
pub fn comparable(number: &str) -> String {
    clean(number).trim_start_matches(['#', '0']).to_uppercase()
}

/// Returns a fingerprint for matching. Without a fingerprint key the Discord token is used, since
/// it is also secret and is not in Grist.
pub fn fingerprint(chapter: &Chapter, clue: Clue) -> String {
    let key = chapter.settings.fingerprint_key.as_ref().unwrap_or(&chapter.settings.discord.token);
    clue.fingerprint(key.expose_secret(), Use::Matching)
}

/// The fingerprint of a whole number, however many zeros it begins with.
pub fn whole(chapter: &Chapter, number: &str) -> String {
    fingerprint(chapter, Clue::WholeNumber(&comparable(number)))
}

/// Returns the prefix of a stored fingerprint. It changes with the key, and nearly always when
/// someone types another number into Grist, so it shows whether the fingerprint is out of date.
fn stamp(chapter: &Chapter, mask: &str, check: &str) -> String {
    fingerprint(chapter, Clue::Number(mask, check))[..STAMP_LENGTH].into()
}

/// What `People.bot_number_key` holds for a number.
pub fn key_of(chapter: &Chapter, number: &str) -> String {
    if parse(number).is_none() {
        return String::new();
    }
    stamp(chapter, &mask(number), &number_check(number)) + &whole(chapter, number)
}

/// Adds the fingerprint to cells that give someone this number.
pub fn with_key(chapter: &Chapter, cells: Fields, number: &str) -> Fields {
    cells.set_if_present(person::NUMBER_KEY, key_of(chapter, number))
}

/// Everyone's number, as far as the bot can tell it.
#[derive(Default)]
pub struct Numbers {
    by_fingerprint: HashMap<String, Vec<Arc<Person>>>,
    /// The people whose number has no fingerprint, filed under its mask.
    by_mask: HashMap<String, Vec<Arc<Person>>>,
    mask_lengths: BTreeSet<usize>,
}

impl Numbers {
    pub fn on_the_roster(reader: &Reader) -> Self {
        let mut numbers = Self::default();
        for person in reader.records.people_and_their_duplicates() {
            let holders = reader.records.ignoring_gaps(|| {
                let mask = person.masked_national_number();
                let is_up_to_date = |key: &&str| {
                    key.len() > STAMP_LENGTH
                        && key.starts_with(&stamp(reader, mask, person.national_number_check()))
                };
                if let Some(number) = parse(person.national_number()) {
                    Some(numbers.by_fingerprint.entry(whole(reader, &number)).or_default())
                } else if let Some(key) = Some(person.number_key()).filter(is_up_to_date) {
                    Some(numbers.by_fingerprint.entry(key[STAMP_LENGTH..].into()).or_default())
                } else {
                    numbers.mask_lengths.insert(mask.chars().count());
                    (!mask.is_empty()).then(|| numbers.by_mask.entry(mask.into()).or_default())
                }
            });
            holders
                .into_iter()
                .for_each(|holders| holders.push(reader.records.kept(person.clone())));
        }
        numbers
    }

    /// Returns the people who certainly have this number.
    pub fn holders(&self, chapter: &Chapter, number: &str) -> Vec<Arc<Person>> {
        self.by_fingerprint.get(&whole(chapter, number)).cloned().unwrap_or_default()
    }

    /// Returns the people whose mask and check digit fit this number. Each comes with `true` if so
    /// few people share the mask that the match is likely.
    pub fn possible_holders(&self, number: &str) -> Vec<(Arc<Person>, bool)> {
        let bare = number.trim_start_matches('0');
        let mut found = Vec::new();
        for length in self.mask_lengths.range(bare.len().max(1)..) {
            let padded = format!("{bare:0>length$}");
            let with_that_mask = self.by_mask.get(&mask(&padded)).map_or(&[][..], Vec::as_slice);
            let fitting = with_that_mask
                .iter()
                .filter(|it| it.national_number_check() == number_check(&padded));
            found
                .extend(fitting.map(|it| (it.clone(), with_that_mask.len() <= MOST_WITH_ONE_MASK)));
        }
        found
    }
}

//! Reading new values for the fields that members and secretaries can both change.

use crate::bot::Reader;
use crate::bot::options::choose_from;
use crate::domain::masking::{emails_in, is_email};
use crate::domain::matching::{fold, fold_handle};
use crate::domain::typed::{address, clean};
use crate::error::{Result, refuse};
use crate::people::regions;
use crate::records::tables::Person;

const HANDLE_LENGTHS: std::ops::RangeInclusive<usize> = 2..=32;
const LARGEST_CAPACITY: u32 = 20;

/// Whether the value asks for the field to be emptied.
pub fn is_none(typed: &str) -> bool {
    fold(typed) == "none"
}

pub fn email(typed: &str) -> Result<String> {
    let address = address(typed);
    if !is_email(&address) {
        refuse!("That is not an email address. Give just the address, with nothing around it.");
    }
    Ok(address)
}

pub fn handle(reader: &Reader, person: &Person, typed: &str) -> Result<String> {
    let handle = Vec::from_iter(typed.trim().trim_start_matches('@').split_whitespace()).join(" ");
    let cleaned = clean(&handle);
    let is_readable = cleaned.contains(char::is_alphanumeric) && !handle.contains(char::is_control);
    let has_its_length =
        [&handle, &cleaned].iter().all(|it| HANDLE_LENGTHS.contains(&it.chars().count()));
    if !has_its_length || !is_readable || !emails_in(&cleaned).is_empty() {
        refuse!(
            "A handle is 2 to 32 characters, with a letter or a digit, and is not an email address."
        );
    }
    // Donations and referrals are matched by name.
    if reader.records.people_named(&fold_handle(&handle)).iter().any(|other| other.id != person.id)
    {
        refuse!("That handle is not available. Please choose another.");
    }
    Ok(handle)
}

/// Reads one or more regions with commas between them, or `none`.
pub fn regions(reader: &Reader, typed: &str) -> Result<Vec<String>> {
    if is_none(typed) {
        return Ok(Vec::new());
    }
    let all = regions::all(reader);
    if let Ok(only) = choose_from(&all, typed, "a region") {
        return Ok(vec![only]);
    }
    let cleaned = clean(typed).replace(" and ", ",");
    let pieces = cleaned.trim_matches([',', ' ']).split([',', '+', '&']);
    let mut regions =
        pieces.map(|piece| choose_from(&all, piece, "a region")).collect::<Result<Vec<_>>>()?;
    regions.sort();
    regions.dedup();
    Ok(regions)
}

pub fn capacity(typed: &str) -> Result<u32> {
    match clean(typed).parse() {
        _ if is_none(typed) => Ok(0),
        Ok(capacity @ 0..=LARGEST_CAPACITY) => Ok(capacity),
        _ => refuse!("Give how many newcomers at once, from 0 to {LARGEST_CAPACITY}."),
    }
}

//! Finding someone on the national organization's list.

use std::sync::Arc;

use super::numbers::{self, STAMP_LENGTH};
use crate::bot::{Chapter, Reader};
use crate::domain::fingerprints::Clue;
use crate::domain::matching::email_key;
use crate::domain::national::Listing;
use crate::records::tables::{NationalMember, Person, Screener, national};

/// Returns the prefix of each fingerprint in `National_roster` that was made with the present key.
pub fn stamp(chapter: &Chapter) -> String {
    numbers::fingerprint(chapter, Clue::KeyCheck)[..STAMP_LENGTH].into()
}

/// What `National_roster.bot_number_key` holds for a number.
fn number_key(chapter: &Chapter, number: &str) -> String {
    stamp(chapter) + &numbers::whole(chapter, number)
}

/// Returns every row but those that an erasure has emptied.
pub fn everyone(reader: &Reader) -> Vec<Arc<NationalMember>> {
    reader.records.select(|row: &NationalMember| {
        [row.name_key(), row.email_key(), row.number_key()] != [""; 3]
    })
}

pub fn listing_in(row: &NationalMember) -> Listing {
    if row.dropped().is_some() {
        Listing::Dropped
    } else {
        Listing::listed(row.standing(), row.until())
    }
}

/// Returns a line about the person's standing on the national list, beginning with a line break. It
/// is empty until a list has been imported.
pub fn line_for_person(reader: &Reader, person: &Person) -> String {
    line(reader, reader.records.ignoring_gaps(|| Listing::parse(person.national_list())))
}

/// Like [`line_for_person`], for an applicant whose screener has not been processed.
pub fn line_for_screener(reader: &Reader, screener: &Screener) -> String {
    let records = &reader.records;
    let listing = || {
        // The People rows show whether a list was ever imported, so a chapter without a list spends
        // no call to Grist on that table.
        records.select(|person: &Person| !person.national_list().is_empty()).first()?;
        let by_number =
            numbers::parse(screener.national_number()).map(|it| number_key(reader, &it));
        let by_number =
            by_number.map(|key| records.find(national::NUMBER_KEY, &*key)).unwrap_or_default();
        let by_address: Vec<Arc<NationalMember>> =
            records.find(national::EMAIL_KEY, &*email_key(&screener.address()));
        let rows = if by_number.is_empty() { by_address } else { by_number };
        let row = rows.iter().min_by_key(|row| row.dropped().is_some());
        Some(row.map_or(Listing::NotListed, |row| listing_in(row)))
    };
    line(reader, records.ignoring_gaps(listing))
}

fn line(chapter: &Chapter, listing: Option<Listing>) -> String {
    listing.map_or(String::new(), |it| format!("\nNational list: {}", it.describe(chapter.today())))
}

//! Whether what Grist says of someone's dues can be trusted.

use crate::bot::Bot;
use crate::records::ignoring_gaps;
use crate::records::schema::{Donation, Person, donation};

/// Grist's formulas count a donation with text in one of its dates as paying nothing. If the person
/// has one, this says so. Ask before saying, or acting as if, their dues have run out.
pub fn doubt_about_dues(bot: &Bot, person: &Person) -> Option<String> {
    let theirs = ignoring_gaps(|| bot.records.find::<Donation>(donation::PERSON, person.id));
    theirs.iter().find_map(|row| {
        let inputs = [donation::EFFECTIVE, donation::DURATION, donation::REFUNDED];
        let column =
            inputs.into_iter().find(|column| bot.records.holds_typed_text(row.id, *column))?;
        let name = bot.records.layout().name_of(&column);
        Some(format!("`{name}` in row {} holds text that does not fit", row.id))
    })
}

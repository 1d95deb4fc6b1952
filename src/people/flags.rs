//! What a secretary must know before someone comes further: above all, that they may be someone who
//! was turned away.

use std::sync::Arc;

use super::naming::{name, status_name};
use crate::bot::Bot;
use crate::records::if_readable;
use crate::records::schema::{Person, person};

/// A warning for each person who was rejected, or is not to be contacted, and has this name.
pub fn name_warnings(bot: &Bot, their_name: &str) -> Vec<String> {
    let barred = barred_among(bot.records.people_named(their_name));
    barred.iter().map(|other| warning("name", other)).collect()
}

/// The same for a national number, which the bot may know only in part.
pub fn number_warnings(bot: &Bot, number: &str) -> Vec<String> {
    // A mask alone fits too many to be worth a warning.
    if !bot.records.has(person::NATIONAL_NUMBER) && !bot.records.has(person::NATIONAL_NUMBER_CHECK)
    {
        return Vec::new();
    }
    let barred =
        barred_among(if_readable(|| bot.records.people_numbered(number)).unwrap_or_default());
    barred.iter().map(|other| warning("national number, as far as I can tell,", other)).collect()
}

/// The same for everyone else who shares a name or an address with this person.
pub fn namesake_warnings(bot: &Bot, person: &Person) -> Vec<String> {
    let by_address = barred_with_their_address(bot, person);
    let names = if_readable(|| person.aliases()).unwrap_or_default();
    let mut by_name = barred_among(names.iter().flat_map(|name| bot.records.people_named(name)));
    by_name.retain(|other| other.id != person.id && !by_address.contains(other));
    let by_address = by_address.iter().map(|other| warning("address", other));
    by_address.chain(by_name.iter().map(|other| warning("name", other))).collect()
}

pub fn barred_with_their_address(bot: &Bot, person: &Person) -> Vec<Arc<Person>> {
    let keys = if_readable(|| person.address_keys()).unwrap_or_default();
    let mut others = barred_among(bot.records.people_with_any_email_key(&keys));
    others.retain(|other| other.id != person.id);
    others
}

/// A line for each warning, each after a line break.
pub fn as_lines(warnings: &[String]) -> String {
    warnings.iter().map(|warning| format!("\n⚠️ {warning}")).collect()
}

fn barred_among(people: impl IntoIterator<Item = Arc<Person>>) -> Vec<Arc<Person>> {
    let is_barred = |person: &Arc<Person>| if_readable(|| person.is_barred()) == Some(true);
    let mut barred = Vec::from_iter(people.into_iter().filter(is_barred));
    barred.sort_by_key(|person| person.id);
    barred.dedup_by_key(|person| person.id);
    barred
}

fn warning(what: &str, other: &Person) -> String {
    format!("Same {what} as {} (#{}), who is **{}**.", name(other), other.id, status_name(other))
}

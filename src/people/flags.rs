//! What a secretary must know before someone comes further: above all, that they may be someone who
//! was turned away.

use std::sync::Arc;

use super::naming::{name, status_name};
use super::{addresses, screeners_of, status};
use crate::bot::Bot;
use crate::domain::dates::show_day;
use crate::domain::status::Status;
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

/// Why someone who is not a member may be someone who was turned away: they were, or another who
/// shares a name or an address with them was.
pub fn warnings(bot: &Bot, person: &Person) -> Vec<String> {
    if if_readable(|| person.is_vetted()) == Some(true) {
        return Vec::new();
    }
    let by_address = barred_with_their_address(bot, person);
    let names = if_readable(|| person.aliases()).unwrap_or_default();
    let mut by_name = barred_among(names.iter().flat_map(|name| bot.records.people_named(name)));
    by_name.retain(|other| other.id != person.id && !by_address.contains(other));

    let mut warnings = Vec::from_iter(if_readable(|| earlier_rejection(bot, person)).flatten());
    warnings.extend(by_address.iter().map(|other| warning("address", other)));
    warnings.extend(by_name.iter().map(|other| warning("name", other)));
    warnings
}

/// Whether they, or another record with an address that they have or had, asked to be left alone.
pub fn is_do_not_contact(bot: &Bot, person: &Person) -> bool {
    let has_asked = |other: &Arc<Person>| other.has_status(Status::DoNotContact);
    bot.records.is_do_not_contact(person)
        || (!person.is_vetted() && barred_with_their_address(bot, person).iter().any(has_asked))
}

/// One that a secretary only took back is no warning: they must have applied again since.
fn earlier_rejection(bot: &Bot, person: &Person) -> Option<String> {
    let history = status::history(bot, person.id);
    let rejected = history.iter().rfind(|action| action.status() == Some(&Status::Rejected))?;
    let rejected = rejected.effective().filter(|_| person.is_applicant())?;
    let applied = screeners_of(bot, person).pop()?.created()?;
    let day = show_day(bot.day_of(rejected));
    (applied > rejected).then(|| {
        format!("They were **{}** on {day}, and have applied again.", Status::Rejected.name())
    })
}

fn barred_with_their_address(bot: &Bot, person: &Person) -> Vec<Arc<Person>> {
    let keys = if_readable(|| person.address_keys()).unwrap_or_default();
    let mut others = barred_among(addresses::holders_of_keys(bot, &keys));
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

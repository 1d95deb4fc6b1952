//! Warnings that a secretary must see before an applicant moves on: above all, that the applicant
//! may be someone who was turned away.

use std::sync::Arc;

use super::naming::{name, status_name};
use super::statuses_of;
use super::{addresses, erased, screeners_of};
use crate::bot::Reader;
use crate::domain::dates::show_day;
use crate::domain::fingerprints::Clue;
use crate::domain::masking::mask;
use crate::domain::matching::number_check;
use crate::domain::status::Status;
use crate::domain::typed::clean;
use crate::records::tables::{Person, person};

/// Returns a warning for each person with this name who is rejected, suspended or not to be
/// contacted.
pub fn name_warnings(reader: &Reader, their_name: &str) -> Vec<String> {
    let barred = barred_among(reader, ever_named(reader, their_name));
    barred.iter().map(|other| warning("name", other)).collect()
}

/// Returns a warning for each erased person who had this Discord account. Anyone who was not erased
/// is still linked to their account, and so needs no warning.
pub fn account_warnings(reader: &Reader, user: u64) -> Vec<String> {
    let former = erased::remembered_by(reader, Clue::Account(user));
    former.iter().map(|other| warning("Discord account", other)).collect()
}

/// Returns the people who have this name, and those who had it until they were erased.
pub fn ever_named(reader: &Reader, name: &str) -> Vec<Arc<Person>> {
    [reader.records.people_named(name), erased::remembered_by(reader, Clue::Name(name))].concat()
}

/// Returns the warnings about a national number, which the bot may know only in part.
pub fn number_warnings(reader: &Reader, number: &str) -> Vec<String> {
    // Without the number or its check digit there is only the mask, which fits too many people to
    // be worth a warning.
    if !reader.records.has(person::NATIONAL_NUMBER)
        && !reader.records.has(person::NATIONAL_NUMBER_CHECK)
    {
        return Vec::new();
    }
    let number = &clean(number);
    let mut holders =
        reader.if_readable(|| reader.records.people_numbered(number)).unwrap_or_default();
    holders
        .extend(erased::remembered_by(reader, Clue::Number(&mask(number), &number_check(number))));
    let barred = barred_among(reader, holders);
    barred.iter().map(|other| warning("national number (probably)", other)).collect()
}

/// Returns warnings if someone who is not vetted was rejected before, or shares a name or an
/// address with someone who is rejected, suspended or not to be contacted.
pub fn warnings(reader: &Reader, person: &Person) -> Vec<String> {
    if reader.if_readable(|| person.is_vetted()) == Some(true) {
        return Vec::new();
    }
    let by_address = barred_with_their_address(reader, person);
    let names = reader.if_readable(|| person.aliases()).unwrap_or_default();
    let mut by_name = barred_among(reader, names.iter().flat_map(|name| ever_named(reader, name)));
    by_name.retain(|other| other.id != person.id && !by_address.contains(other));

    let mut warnings =
        Vec::from_iter(reader.if_readable(|| earlier_rejection(reader, person)).flatten());
    warnings.extend(by_address.iter().map(|other| warning("address", other)));
    warnings.extend(by_name.iter().map(|other| warning("name", other)));
    warnings
}

/// Whether they, or another record with an address that they have or had, asked to be left alone.
pub fn is_do_not_contact(reader: &Reader, person: &Person) -> bool {
    let has_asked = |other: &Arc<Person>| other.has_status(Status::DoNotContact);
    reader.records.is_do_not_contact(person)
        || (!person.is_vetted() && barred_with_their_address(reader, person).iter().any(has_asked))
}

/// Returns a warning if they were rejected and have applied again since. A rejection that a
/// secretary simply took back gives no warning.
fn earlier_rejection(reader: &Reader, person: &Person) -> Option<String> {
    let history = statuses_of(reader, person.id);
    let rejected = history.iter().rfind(|action| action.status() == Some(&Status::Rejected))?;
    let rejected = rejected.effective().filter(|_| person.is_applicant())?;
    let applied = screeners_of(reader, person).pop()?.created()?;
    let day = show_day(reader.day_of(rejected));
    (applied > rejected).then(|| {
        format!("They were **{}** on {day}, and have applied again.", Status::Rejected.name())
    })
}

fn barred_with_their_address(reader: &Reader, person: &Person) -> Vec<Arc<Person>> {
    let keys = reader.if_readable(|| person.address_keys()).unwrap_or_default();
    let mut others = barred_among(reader, addresses::holders_of_keys(reader, &keys));
    others.retain(|other| other.id != person.id);
    others
}

/// Returns a line for each warning. Each line begins with a line break.
pub fn as_lines(warnings: &[String]) -> String {
    warnings.iter().map(|warning| format!("\n⚠️ {warning}")).collect()
}

fn barred_among(
    reader: &Reader,
    people: impl IntoIterator<Item = Arc<Person>>,
) -> Vec<Arc<Person>> {
    let is_barred = |person: &Arc<Person>| {
        reader.if_readable(|| person.is_barred() || person.is_suspended()) == Some(true)
    };
    let mut barred = Vec::from_iter(people.into_iter().filter(is_barred));
    barred.sort_by_key(|person| person.id);
    barred.dedup_by_key(|person| person.id);
    barred
}

fn warning(what: &str, other: &Person) -> String {
    format!("Same {what} as {} (#{}), who is **{}**.", name(other), other.id, status_name(other))
}

//! How messages name a person, and say where they stand.

use super::screeners_of;
use crate::bot::Reader;
use crate::discord::text::{escape, excerpt, label};
use crate::domain::dates::show_day;
use crate::domain::matching::is_temporary_handle;
use crate::domain::status::Status;
use crate::notify::{NamedNotice, Notice};
use crate::records::tables::{Person, PersonId};

/// Their handle as plain text, for a menu or a button.
pub fn menu_label(person: &Person) -> String {
    let mut names = std::iter::once(person.handle()).chain(person.aliases());
    match names.find(|name| !name.is_empty() && !is_temporary_handle(name)) {
        Some(name) => label(name, 40),
        None => format!("person #{}", person.id),
    }
}

/// Their handle, safe for a message.
pub fn name(person: &Person) -> String {
    escape(&menu_label(person))
}

/// Their handle, and a mention if they are a member. A phone often shows a mention as a number.
pub fn mention(reader: &Reader, person: &Person) -> String {
    match reader.records.snowflake_of(person) {
        Some(user) if person.status() == Some(&Status::Vetted) => {
            format!("{} (<@{user}>)", name(person))
        }
        _ => name(person),
    }
}

/// Names a record by its row and screener. The person's handle would be ambiguous, since it can
/// come from a linked account.
pub fn identify(reader: &Reader, person: &Person) -> String {
    let details = match screeners_of(reader, person).last() {
        Some(screener) if screener.handle().trim().is_empty() => {
            format!("screener #{}", screener.id)
        }
        Some(screener) => {
            format!("screener #{}, “{}”", screener.id, excerpt(screener.handle(), 40))
        }
        None => excerpt(&person.aliases().join(", "), 100),
    };
    format!("person #{} ({details})", person.id)
}

/// Returns a phrase such as `1 person` or `2 people`.
pub fn count(people: usize) -> String {
    if people == 1 { "1 person".into() } else { format!("{people} people") }
}

pub fn name_by_id(reader: &Reader, id: PersonId) -> String {
    reader.records.get(id).map_or("unknown".into(), |person| name(&person))
}

pub fn mention_by_id(reader: &Reader, id: PersonId) -> String {
    reader.records.get(id).map_or("unknown".into(), |person| mention(reader, &person))
}

pub fn status_name(person: &Person) -> String {
    person.status().map_or("no status".into(), |status| excerpt(status.name(), 60))
}

/// Returns the status as organizers may see it. Suspended, rejected and “do not contact” share one
/// phrase, so organizers learn that someone may not come, but not why.
pub fn status_name_for_organizers(person: &Person) -> String {
    if person.is_suspended() || person.is_barred() {
        "not in good standing".into()
    } else {
        status_name(person)
    }
}

pub fn dues_lines(person: &Person) -> String {
    format!(
        "Dues run out: {}\nDues current: {}",
        person.dues_expiration().map_or("none on record".into(), show_day),
        yes_no_or_unknown(person.dues_current())
    )
}

pub fn grass_line(person: &Person) -> String {
    format!("Toucher of Grass: {}", yes_no_or_unknown(person.is_tog()))
}

/// The flag is `None` if its formula failed or is missing.
fn yes_no_or_unknown(flag: Option<bool>) -> &'static str {
    match flag {
        Some(true) => "✅ yes",
        Some(false) => "❌ no",
        None => "unknown",
    }
}

/// Wraps a notice so that a reply can report on it. The rows that its job will need are looked up
/// now, so that after a hand edit they are fetched in the command's own round trip.
pub fn named_notice(reader: &Reader, person: &Person, notice: Notice) -> NamedNotice {
    reader.records.ignoring_gaps(|| reader.records.own_snowflake_of(person)).ok();
    NamedNotice::new(&reader.records, &reader.settings, person, mention(reader, person), notice)
}

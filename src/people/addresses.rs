//! The addresses that someone used to have. Grist keeps only two, and someone who was turned away
//! may come back with a third.

use std::sync::Arc;

use super::screeners_of;
use crate::bot::Fact;
use crate::bot::Reader;
use crate::bot::{Mark, Plan};
use crate::domain::fingerprints::Clue;
use crate::domain::matching::email_keys;
use crate::domain::status::Status;
use crate::error::Result;
use crate::journal::Lifetime;
use crate::records::tables::{Person, person};
use crate::records::{Referable, RowRef};

/// Who used to have each address, filed under the address's key. It is set when the bot replaces
/// someone's address.
pub const FORMER_HOLDER: Mark<String, RowRef<Person>> = Mark::new(
    "former-address:",
    Lifetime::While(|reader, key| Ok(former_holder(reader, key)?.is_some())),
);

pub const FORMER_HOLDER_IN_GRIST: Fact<String, RowRef<Person>> = Fact {
    mark: FORMER_HOLDER,
    save: |draft, key, holder| {
        let holder = draft.ids(&holder).pop();
        let listed = draft.records.select(|it: &Person| it.former_email_keys().contains(&&**key));
        for id in listed.iter().map(|person| person.id).chain(holder) {
            draft.row_at(id).include(person::FORMER_EMAIL_KEYS, key, Some(id) == holder);
        }
    },
    load: |reader| {
        let mut holders = Vec::new();
        for person in reader.records.select(|it: &Person| !it.former_email_keys().is_empty()) {
            let keys = person.former_email_keys();
            holders.extend(keys.into_iter().map(|key| (key.into(), person.to_ref())));
        }
        holders
    },
};

fn former_holder(reader: &Reader, key: &String) -> Result<Option<Arc<Person>>> {
    Ok(reader.marks.get(FORMER_HOLDER, key)?.and_then(|person| reader.records.by_ref(&person)))
}

/// Returns the keys of every address that someone is known to have had.
pub fn every_key(reader: &Reader, person: &Person) -> Result<Vec<String>> {
    let former = reader.marks.entries(FORMER_HOLDER)?.into_iter();
    let former = former.filter(|(_, holder)| *holder == person.to_ref()).map(|(key, _)| key);
    Ok(former.chain(person.address_keys()).collect())
}

/// Notes the person's present addresses as former ones. Call it in any plan that replaces an
/// address.
pub fn remember(plan: &mut Plan, person: &Person) {
    transfer(plan, person, person);
}

/// Returns the people who may have paid from these addresses. Two kinds of stray record give way to
/// a better match: a pasted row with no status, and a record that was left behind when its screener
/// went to someone else.
pub fn payers(reader: &Reader, keys: &[String]) -> Vec<Arc<Person>> {
    let heir_of = |holder: &Person| {
        let is_left_behind =
            matches!(holder.status(), Some(Status::JoinBacklog | Status::LeftVetting))
                && holder.origin().is_empty()
                && screeners_of(reader, holder).is_empty();
        keys.iter().filter(|_| is_left_behind).find_map(|key| former_holder(reader, key).ok()?)
    };
    let holders = reader.records.people_with_any_email_key(keys).into_iter();
    let mut payers = Vec::from_iter(
        holders.map(|it| reader.if_readable(|| heir_of(&it)).flatten().unwrap_or(it)),
    );
    payers.sort_by_key(|person| person.id);
    payers.dedup_by_key(|person| person.id);
    let has_a_status =
        |person: &Arc<Person>| reader.if_readable(|| person.status().is_some()) != Some(false);
    if payers.iter().any(has_a_status) {
        payers.retain(has_a_status);
    }
    payers
}

/// Notes that the addresses of `left_behind` belong to `heir`. Call it in a plan which shows that
/// `left_behind` was made in error for someone who already had a record.
pub fn transfer(plan: &mut Plan, left_behind: &Person, heir: &Person) {
    for key in left_behind.address_keys() {
        plan.follow_ups.set(FORMER_HOLDER, &key, &heir.to_ref());
    }
}

/// Returns the people who have the typed address, or used to have it.
pub fn holders(reader: &Reader, typed: &str) -> Vec<Arc<Person>> {
    holders_of_keys(reader, &email_keys(typed))
}

pub fn holders_of_keys(reader: &Reader, keys: &[String]) -> Vec<Arc<Person>> {
    let mut holders = reader.records.people_with_any_email_key(keys);
    // If the journal cannot be read, the present holders are still worth knowing.
    holders.extend(keys.iter().filter_map(|key| former_holder(reader, key).ok()?));
    holders.extend(
        keys.iter().flat_map(|key| super::erased::remembered_by(reader, Clue::AddressKey(key))),
    );
    holders.sort_by_key(|person| person.id);
    holders.dedup_by_key(|person| person.id);
    holders
}

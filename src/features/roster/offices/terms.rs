//! Looking up terms of office.

use crate::features::prelude::*;

/// Returns the terms that someone is serving. It is empty if the document does not keep terms.
pub fn held_by(reader: &Reader, person: &Person) -> Vec<Arc<OfficerRole>> {
    let mut terms = reader.records.find::<OfficerRole>(officer_role::PERSON, person.id);
    terms.retain(|term| term.is_held_on(reader.today()));
    terms
}

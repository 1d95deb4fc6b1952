//! Knowing an erased person again, by keyed fingerprints.

use std::sync::Arc;

use secrecy::ExposeSecret;

use crate::bot::{Chapter, Reader};
use crate::domain::fingerprints::{Clue, Use};
use crate::records::tables::{Erased, Person, person};

/// Returns `None` if the chapter has no key for fingerprints.
pub fn fingerprint(chapter: &Chapter, clue: Clue, purpose: Use) -> Option<String> {
    Some(clue.fingerprint(chapter.settings.fingerprint_key.as_ref()?.expose_secret(), purpose))
}

/// The erased people who had this, among those for whom an officer chose to keep a warning.
pub fn remembered_by(reader: &Reader, clue: Clue) -> Vec<Arc<Person>> {
    let find = |it: String| {
        reader.records.ignoring_gaps(|| reader.records.find(person::FINGERPRINTS, &*it))
    };
    fingerprint(reader, clue, Use::Warning).map(find).unwrap_or_default()
}

/// Whether anyone who was erased had one of these. It cannot tell who.
pub fn is_kept_out<'a>(reader: &Reader, clues: impl IntoIterator<Item = Clue<'a>>) -> bool {
    let lists = reader.records.select(|_: &Erased| true);
    let mut fingerprints =
        clues.into_iter().filter_map(|it| fingerprint(reader, it, Use::KeepingOut));
    fingerprints.any(|it| lists.iter().any(|list| list.fingerprints().contains(&&*it)))
}

/// Whether some warnings were kept under a key that the bot no longer has.
pub fn has_lost_the_key(reader: &Reader) -> bool {
    let check = fingerprint(reader, Clue::KeyCheck, Use::Warning).unwrap_or_default();
    let is_lost =
        |it: &Person| !it.fingerprints().is_empty() && !it.fingerprints().contains(&&*check);
    !reader.records.select(is_lost).is_empty()
}

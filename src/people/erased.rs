//! Recognizing an erased person who comes back, by keyed fingerprints.

use std::collections::HashSet;
use std::sync::Arc;

use secrecy::ExposeSecret;

use crate::bot::{Chapter, Reader};
use crate::domain::fingerprints::{Clue, Use};
use crate::records::tables::{Erased, Person, person};

/// Returns `None` if the chapter has no key for fingerprints.
pub fn fingerprint(chapter: &Chapter, clue: Clue, purpose: Use) -> Option<String> {
    Some(clue.fingerprint(chapter.settings.fingerprint_key.as_ref()?.expose_secret(), purpose))
}

/// Returns the erased people whom the clue fits, among those for whom an officer chose to keep a
/// warning.
pub fn remembered_by(reader: &Reader, clue: Clue) -> Vec<Arc<Person>> {
    let find = |it: String| {
        reader.records.ignoring_gaps(|| reader.records.find(person::FINGERPRINTS, &*it))
    };
    fingerprint(reader, clue, Use::Warning).map(find).unwrap_or_default()
}

/// The fingerprints of everyone who was erased. They do not show which belonged to whom.
pub struct KeptOut<'a> {
    chapter: &'a Chapter,
    fingerprints: HashSet<String>,
}

impl<'a> KeptOut<'a> {
    pub fn load(reader: &'a Reader) -> Self {
        let lists = reader.records.select(|_: &Erased| true);
        let fingerprints = lists.iter().flat_map(|list| list.fingerprints()).map(String::from);
        Self { chapter: reader, fingerprints: fingerprints.collect() }
    }

    /// Whether the clue fits anyone who was erased.
    pub fn has(&self, clue: Clue) -> bool {
        !self.fingerprints.is_empty()
            && fingerprint(self.chapter, clue, Use::KeepingOut)
                .is_some_and(|it| self.fingerprints.contains(&it))
    }
}

/// Whether some warnings were kept under a key that the bot no longer has.
pub fn has_lost_the_key(reader: &Reader) -> bool {
    let check = fingerprint(reader, Clue::KeyCheck, Use::Warning).unwrap_or_default();
    let is_lost =
        |it: &Person| !it.fingerprints().is_empty() && !it.fingerprints().contains(&&*check);
    !reader.records.select(is_lost).is_empty()
}

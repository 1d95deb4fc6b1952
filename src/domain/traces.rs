//! Recognizing an erased person's names and addresses without holding them.
//!
//! An erasure takes several steps, and the last may come days later. Each step finds the person's
//! details by their salted hashes. The last step removes the hashes.

use std::collections::{BTreeSet, HashSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::masking::emails_in;
use super::matching::email_key;
use super::names_in_text::{ERASED, comparable, replace_names};

/// The hashes of one person's names, Discord ids and address keys.
#[derive(Clone, Serialize, Deserialize)]
pub struct Traces {
    salt: String,
    pub hashes: BTreeSet<String>,
}

impl Traces {
    /// The salt is the person's UUID.
    pub fn of<Clue: AsRef<str>>(salt: &str, clues: impl IntoIterator<Item = Clue>) -> Self {
        let clues = clues.into_iter().map(|clue| comparable(clue.as_ref()));
        let hashes = clues.filter(|clue| !clue.is_empty()).map(|clue| hash(salt, &clue));
        Self { salt: salt.into(), hashes: hashes.collect() }
    }

    pub fn stored<Hash: Into<String>>(salt: &str, hashes: impl IntoIterator<Item = Hash>) -> Self {
        Self { salt: salt.into(), hashes: hashes.into_iter().map(Into::into).collect() }
    }
}

/// Returns the clue for a surname on its own. In text, a surname matches only with a capital
/// letter.
pub fn surname(word: &str) -> String {
    format!("surname/{word}")
}

fn hash(salt: &str, clue: &str) -> String {
    hex::encode(&Sha256::new().chain_update(salt).chain_update(clue).finalize()[..8])
}

/// Removes erased people from text. A name or an address that another person shares is left alone.
pub struct Scrubber {
    erased: Vec<Traces>,
    /// The names and address keys of the people who are not erased.
    spared: HashSet<String>,
}

impl Scrubber {
    pub fn new<Clue: AsRef<str>>(
        erased: Vec<Traces>,
        spared: impl IntoIterator<Item = Clue>,
    ) -> Self {
        Self { erased, spared: spared.into_iter().map(|it| comparable(it.as_ref())).collect() }
    }

    /// Whether the whole of `text` is a name, a Discord id or an address key of someone erased.
    pub fn is_trace(&self, text: &str) -> bool {
        let clue = comparable(text);
        let has_it = |traces: &Traces| traces.hashes.contains(&hash(&traces.salt, &clue));
        !self.spared.contains(&clue) && self.erased.iter().any(has_it)
    }

    pub fn scrub_text(&self, text: &str) -> String {
        let theirs = emails_in(text).into_iter().filter(|it| self.is_trace(&email_key(it)));
        let text = theirs.fold(text.to_owned(), |text, address| text.replace(address, ERASED));
        replace_names(&text, |words| match self.spared.contains(&comparable(words)) {
            // This keeps “Ada Finch” whole when “Ada” is erased.
            true => Some(words.into()),
            false => {
                let is_their_surname =
                    words.starts_with(char::is_uppercase) && self.is_trace(&surname(words));
                (is_their_surname || self.is_trace(words)).then(|| ERASED.into())
            }
        })
    }

    /// Scrubs a list of names with commas between them. Only a whole name is replaced, so the list
    /// keeps its length.
    pub fn scrub_names(&self, names: &str) -> String {
        let scrub = |name: &str| match self.is_trace(name) {
            true => name.replace(name.trim(), ERASED),
            false => name.to_owned(),
        };
        Vec::from_iter(names.split(',').map(scrub)).join(",")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_erased_person_is_taken_out() {
        let key = email_key("ada@example.org");
        let traces =
            Traces::of("a UUID", ["Ada", "Ada Quillfeather", "Sam", &key, &surname("Stone")]);
        let scrubber = Scrubber::new(vec![traces], ["Ada Finch", "sam"]);
        assert_eq!(
            scrubber.scrub_text("Ada Quillfeather (ADA@example.org) met Ada Finch, Sam and Ada."),
            "[erased] ([erased]) met Ada Finch, Sam and [erased]."
        );
        assert_eq!(scrubber.scrub_text("Stone threw a stone."), "[erased] threw a stone.");
        assert_eq!(scrubber.scrub_names("Uma, ada,Ada Stone, "), "Uma, [erased],Ada Stone, ");
    }
}

//! Keyed fingerprints, which recognize a name or a number that the bot may not keep or read.
//!
//! The key is a setting and is not in Grist, so nobody who has only the document can test a guess.

use hmac::{Hmac, Mac};
use sha2::Sha256;

use super::matching::fold_handle;

/// A detail by which the bot can recognize a person later.
#[derive(Clone, Copy)]
pub enum Clue<'a> {
    Name(&'a str),
    /// What `People.email_keys` holds for an address.
    AddressKey(&'a str),
    Account(u64),
    /// A national number's mask and check digit. The bot cannot read the rest of a stored number.
    Number(&'a str, &'a str),
    /// A whole national number, without its leading zeros.
    WholeNumber(&'a str),
    /// A stored [`Use::Matching`] fingerprint, for a name or a number that the bot cannot read.
    Matching(&'a str),
    /// A constant. Its fingerprint is stored with the others, to show whether the key has changed.
    KeyCheck,
}

/// What a fingerprint is for. A clue gives a different fingerprint for each use, so fingerprints
/// that were stored for different uses cannot be matched with each other.
#[derive(Clone, Copy, Debug)]
pub enum Use {
    Warning,
    KeepingOut,
    /// Recognizing a name or a number when the next list is imported.
    Matching,
}

impl Clue<'_> {
    pub fn fingerprint(self, key: &str, purpose: Use) -> String {
        let clue = match self {
            Self::Name(name) => format!("name {}", fold_handle(name)),
            Self::AddressKey(key) => format!("address {key}"),
            Self::Account(id) => format!("account {id}"),
            Self::Number(mask, check) => format!("number {mask} {check}"),
            Self::WholeNumber(number) => format!("whole number {number}"),
            Self::Matching(fingerprint) => format!("fingerprint {fingerprint}"),
            Self::KeyCheck => "key".into(),
        };
        let purpose = match purpose {
            Use::Warning => "warn ",
            Use::KeepingOut => "keep out ",
            Use::Matching => "match ",
        };
        let mac = Hmac::<Sha256>::new_from_slice(key.as_bytes()).expect("HMAC takes any key");
        hex::encode(&mac.chain_update(purpose).chain_update(clue).finalize().into_bytes()[..8])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Documents store fingerprints, so the way in which they are computed must never change.
    #[test]
    fn a_fingerprint_depends_on_its_key_and_its_use_and_not_on_spelling() {
        let fingerprint = Clue::Name("@Zoë").fingerprint("key", Use::Warning);
        assert_eq!(fingerprint, "349523441be2eba7");
        assert_ne!(fingerprint, Clue::Name("zoe").fingerprint("other", Use::Warning));
        assert_ne!(fingerprint, Clue::Name("zoe").fingerprint("key", Use::KeepingOut));
    }
}

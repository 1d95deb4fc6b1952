//! The keys of a backup. The server has only public keys, so it cannot read its own backups.
//!
//! Both of age's kinds of key are accepted. A new key is of the classic kind, because the `age`
//! tool in Debian 12 and Ubuntu 24.04 cannot read the post-quantum kind.
#![allow(deprecated)]

use age::secrecy::ExposeSecret;
use age::{pq, x25519};

use crate::error::{Result, refuse};

const SECRET_PREFIX: &str = "AGE-SECRET-KEY-";

pub(crate) type PublicKey = Box<dyn age::Recipient + Send + Sync>;
pub(crate) type SecretKey = Box<dyn age::Identity>;

/// Returns a new secret key, as the text of a key file that the `age` tool reads too.
pub(crate) fn new_key_file() -> String {
    let key = x25519::Identity::generate();
    format!(
        "# The secret key of pssbot's backups. Keep it in the chapter's password manager, and not on the server.\n# public key: {}\n{}",
        key.to_public(),
        key.to_string().expose_secret()
    )
}

pub(crate) fn public_key(text: &str) -> Result<PublicKey> {
    if text.to_uppercase().contains(SECRET_PREFIX) {
        refuse!(
            "--recipient was given a secret key. Give it the public key, which starts with age1, and keep the secret key off the server."
        );
    }
    match (text.parse::<x25519::Recipient>(), text.parse::<pq::Recipient>()) {
        (Ok(key), _) => Ok(Box::new(key)),
        (_, Ok(key)) => Ok(Box::new(key)),
        _ => refuse!(
            "--recipient needs a whole public key, which starts with age1. To make a key, run: pssbot backup --new-key"
        ),
    }
}

/// Finds the secret keys in a key file, or in whatever was pasted from a password manager.
pub(crate) fn secret_keys(text: &str) -> Result<Vec<SecretKey>> {
    let words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '-');
    let found: Vec<String> =
        words.map(str::to_uppercase).filter(|word| word.starts_with(SECRET_PREFIX)).collect();
    if found.is_empty() {
        refuse!(
            "That is not a secret key. A secret key starts with {SECRET_PREFIX}. The public key, which starts with age1, cannot open a backup."
        );
    }
    let parse = |word: &String| -> Option<SecretKey> {
        match word.parse::<x25519::Identity>() {
            Ok(key) => Some(Box::new(key)),
            Err(_) => Some(Box::new(word.parse::<pq::Identity>().ok()?)),
        }
    };
    let keys: Vec<SecretKey> = found.iter().filter_map(parse).collect();
    if keys.is_empty() {
        refuse!("That secret key is incomplete or mistyped. Please copy it again.");
    }
    Ok(keys)
}

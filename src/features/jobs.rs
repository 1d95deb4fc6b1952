//! Helps to declare jobs and their keys.

use serde::Serialize;

/// Declares a job of which there is only ever one, and which never gives up.
macro_rules! standing_job {
    ($(#[$doc:meta])* $name:ident = $kind:literal) => {
        $(#[$doc])*
        #[derive(Serialize, Deserialize)]
        pub struct $name;

        impl Job for $name {
            const KIND: &'static str = $kind;
            const REPEATS: bool = true;
            const GIVES_UP: bool = false;

            fn key(&self) -> String {
                String::new()
            }
        }
    };
}
pub(super) use standing_job;

/// A short stand-in for a value, to tell later whether it has changed without storing it.
pub(super) fn digest(value: &impl Serialize) -> String {
    use sha2::Digest;
    hex::encode(&sha2::Sha256::digest(serde_json::json!(value).to_string())[..8])
}

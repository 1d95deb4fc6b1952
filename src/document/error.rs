//! Why `grist init` stopped.

use crate::grist::GristError;

/// Each variant's message says what went wrong, and then what to do.
#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    /// An option or a setting cannot be used. Nothing was changed.
    #[error("{0}")]
    Invalid(String),
    /// The document may already have, under another name, something that would be added.
    #[error(
        "Nothing was changed, because the document may have these under other names:\n\n{}\n\n\
         Put the right lines in a TOML file, name it in PSSBOT_SCHEMA_MAP, and run this again. \
         `pssbot doctor --suggest-map` prints such a file to start from.",
        .0.join("\n")
    )]
    LookAlikes(Vec<String>),
    #[error("Could not read the document: {0}. {advice}", advice = advice(.0))]
    Unreadable(#[from] GristError),
    #[error(
        "Could not {step}: {cause}. {} What was done before that is kept, and another run does \
         only the rest.",
        .hint.unwrap_or(advice(.cause))
    )]
    Unfinished { step: &'static str, cause: GristError, hint: Option<&'static str> },
}

fn advice(error: &GristError) -> &'static str {
    match error {
        GristError::BadKey => {
            "Copy GRIST_OWNER_API_KEY again from the owner's account settings in Grist."
        }
        GristError::Refused { status: 403, .. } => {
            "GRIST_OWNER_API_KEY must be the key of an owner of the document."
        }
        GristError::Refused { status: 404, .. } => "Check GRIST_BASE_URL and GRIST_DOC_ID.",
        GristError::Refused { .. } => "Correct that in Grist, and run this again.",
        GristError::DailyLimit => "Run this again tomorrow.",
        GristError::Unreachable(_) | GristError::NoAnswer(_) | GristError::Backlogged => {
            "Check GRIST_BASE_URL and that Grist is up, and run this again."
        }
    }
}

//! Taking and restoring a chapter's backup. Nothing here runs in the bot.

mod archive;
mod document_file;
pub(crate) mod keys;
pub(crate) mod restore;
mod retention;
mod take;

pub(crate) use archive::Archive;
pub(crate) use take::take;

use crate::config::Settings;
use crate::error::Error;
use crate::grist::GristError;

/// Whether these are a bot's settings. An admin's own computer may have only the settings for
/// Grist.
fn has_discord_token(settings: &Settings) -> bool {
    settings.get("DISCORD_TOKEN").is_some_and(|token| !token.trim().is_empty())
}

/// Says what to mend when Grist will not show the document to the owner's key.
fn explain_owner_error(error: GristError) -> Error {
    match error {
        GristError::BadKey => Error::mistake(
            "Grist does not know the key in GRIST_OWNER_API_KEY. Copy it again from the owner's Profile Settings in Grist.",
        ),
        GristError::Refused { status: 403, .. } => not_an_owner(),
        GristError::Refused { status: 404, .. } => Error::mistake(
            "Grist has no document with the id in GRIST_DOC_ID. Check that setting and GRIST_BASE_URL, and look in Grist's Trash.",
        ),
        error => Error::fault(error),
    }
}

fn not_an_owner() -> Error {
    Error::mistake(
        "The account of GRIST_OWNER_API_KEY is not an owner of the document. Use the key of someone who is.",
    )
}

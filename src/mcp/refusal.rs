//! Why a tool did nothing, in words that say what to change.

use crate::grist::GristError;

pub type ToolResult<T> = Result<T, Refusal>;

/// The text that the caller is shown. It may quote what the caller sent, so it is never logged.
#[derive(Debug)]
pub struct Refusal(pub String);

/// Returns a [`Refusal`] with this formatted text.
macro_rules! refuse {
    ($($text:tt)*) => {
        return Err($crate::mcp::refusal::Refusal(format!($($text)*)))
    };
}
pub(super) use refuse;

impl From<GristError> for Refusal {
    fn from(error: GristError) -> Self {
        let remedy = match &error {
            GristError::BadKey => "Ask the admin to correct this document's api_key.",
            GristError::DailyLimit => "Try again tomorrow.",
            GristError::Refused { status: 403, .. } => {
                "Grist's access rules do not let this document's key do that. Leave it out, or ask the admin."
            }
            GristError::Refused { status: 404, .. } => {
                "Ask the admin to check this document's url and doc_id."
            }
            GristError::Refused { status: 413, .. } => {
                "That is more than Grist takes at once. Send it in smaller parts."
            }
            GristError::Refused { status: 429, .. } | GristError::Backlogged => "Try again later.",
            GristError::Refused { .. } => "Correct that and try again.",
            GristError::Unreachable(_) | GristError::NoAnswer(_) => "Try again in a few minutes.",
        };
        Self::with_remedy(&error, remedy)
    }
}

impl From<serde_json::Error> for Refusal {
    fn from(error: serde_json::Error) -> Self {
        Self(format!("Grist's reply could not be read: {error}. Tell the admin."))
    }
}

impl Refusal {
    pub fn with_remedy(error: &GristError, remedy: &str) -> Self {
        Self(format!("{}. {remedy}", error.to_string().trim_end_matches(['.', ':', ' '])))
    }

    /// Makes the refusal for a failed write, which also says whether anything may have been stored.
    pub fn of_write(error: GristError) -> Self {
        match error {
            GristError::NoAnswer(_) => Self(format!(
                "{error}. The change was stored either whole or not at all. Do not repeat it before \
                 you have read the table, or asked someone who can, to see which."
            )),
            error => Self(format!("Nothing was stored. {}", Self::from(error).0)),
        }
    }
}

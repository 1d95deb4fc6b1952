use crate::error::{Error, Fault};

/// How a call to Grist failed, sorted by what may be done next.
#[derive(Debug, Clone, thiserror::Error)]
pub enum GristError {
    #[error("Grist could not be reached: {0}")]
    Unreachable(String),
    /// The request was sent, so a write may have been stored.
    #[error("Grist gave no clear answer: {0}")]
    NoAnswer(String),
    #[error("Grist has too many requests waiting (429)")]
    Backlogged,
    #[error("the document has used up its daily limit of API calls (429)")]
    DailyLimit,
    #[error("Grist does not know the API key (401)")]
    BadKey,
    /// Nothing was stored, and asking again will not help.
    #[error("Grist refused ({status}): {reason}")]
    Refused { status: u16, reason: String },
}

impl GristError {
    pub(super) fn from_reply(status: u16, body: &[u8]) -> Self {
        let reply: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
        let reason: String = reply["error"].as_str().unwrap_or("").chars().take(160).collect();
        match status {
            401 => Self::BadKey,
            429 if reason.contains("daily limit") => Self::DailyLimit,
            429 => Self::Backlogged,
            // The data engine reports a bad action as a 500, after rolling everything back.
            500.. if !reason.contains("[Sandbox]") => Self::NoAnswer(format!("HTTP {status}")),
            _ => Self::Refused { status, reason },
        }
    }

    /// Whether the request certainly did nothing and may succeed in a moment.
    pub(super) fn was_turned_away(&self) -> bool {
        matches!(self, Self::Unreachable(_) | Self::Backlogged)
    }
}

impl From<GristError> for Error {
    fn from(error: GristError) -> Self {
        let fault = Fault::new(&error);
        Self::Fault(match error {
            GristError::DailyLimit => {
                fault.advising("Grist's daily limit is used up. Please try again tomorrow.")
            }
            GristError::Refused { .. } | GristError::BadKey => fault,
            _ => fault.advising("Grist is not answering. Please try again in a few minutes."),
        })
    }
}

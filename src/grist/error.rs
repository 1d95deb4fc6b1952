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

/// Grist's error has these words when a document is over its row limit and takes only deletions.
const OVER_THE_ROW_LIMIT: &str = "delete-only mode";
/// A 429 with one of these words is taken to mean that the month's calls are used up. Grist does
/// not document the exact wording.
const WORDS_FOR_AN_ALLOWANCE: [&str; 5] = ["month", "quota", "allowance", "plan", "upgrade"];

impl GristError {
    pub(super) fn reason_in(body: &[u8]) -> String {
        let reply: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
        reply["error"].as_str().unwrap_or("").chars().take(160).collect()
    }

    pub(super) fn from_reply(status: u16, reason: &str) -> Self {
        let says = |words: &str| reason.to_lowercase().contains(words);
        let refused = Self::Refused { status, reason: reason.into() };
        match status {
            401 => Self::BadKey,
            429 if says("daily limit") => Self::DailyLimit,
            429 if WORDS_FOR_AN_ALLOWANCE.into_iter().any(says) => refused,
            429 => Self::Backlogged,
            // The data engine reports a bad action as a 500, after rolling everything back.
            500.. if says("[sandbox]") || says(OVER_THE_ROW_LIMIT) => refused,
            500.. => Self::NoAnswer(format!("HTTP {status} {reason}").trim_end().into()),
            _ => refused,
        }
    }
}

impl From<GristError> for Error {
    fn from(error: GristError) -> Self {
        let fault = Fault::new(&error);
        let with_remedy = |remedy| Fault::new(format!("{error}. {remedy}"));
        Self::Fault(match &error {
            GristError::DailyLimit => {
                fault.advising("Grist's daily limit is used up. Please try again tomorrow.")
            }
            GristError::Refused { status: 429, .. } => {
                with_remedy("If the month's calls are used up, wait for the next month or change the plan, and set GRIST_MONTHLY_CALLS.")
                    .advising("Grist takes no more calls from me for now, so nothing was saved. The admin has been told.")
            }
            GristError::Refused { reason, .. } if reason.contains(OVER_THE_ROW_LIMIT) => {
                with_remedy("The document is over its plan's limit: delete old rows, or change the plan.")
                    .advising("The Grist document is full, so nothing was saved. The admin has been told.")
            }
            GristError::Refused { reason, .. } if reason.contains("update access rules") => {
                with_remedy("Run `pssbot grist init` to bring the bot's rules up to date, or change them in Grist.")
                    .advising("Grist's access rules do not let me change that, so nothing was saved. The admin has been told.")
            }
            GristError::Refused { .. } | GristError::BadKey => fault,
            _ => fault.advising("Grist is not answering. Please try again in a few minutes."),
        })
    }
}

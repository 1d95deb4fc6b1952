//! The two kinds of error: a user's mistake, and everything else.

use crate::domain::masking::mask_emails_in;

/// What any fallible step of the bot returns.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a command, a button or a job did not finish.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Holds a sentence that says what to do. If it refuses a command or a button, only that user
    /// sees it, so it may name people. If it stops a job or the start, it goes to the log and the
    /// admin, so it may name a setting, a table or a column, but no person.
    #[error("{0}")]
    Mistake(String),
    /// The user cancelled a dialog or walked away from it, and has already been answered.
    #[error("the dialog was abandoned")]
    Abandoned,
    /// The user did nothing wrong. The bot apologizes, logs the fault and raises an alert.
    #[error(transparent)]
    Fault(#[from] Fault),
}

/// A failure that is safe to log and to post in the alerts channel.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{cause}")]
pub struct Fault {
    cause: String,
    /// What the user should know beyond the apology.
    pub advice: Option<&'static str>,
    /// Whether the same request would always fail, so that a job need not try again.
    pub is_final: bool,
    /// What to tell the user in place of an apology. It is set when someone must mend the document
    /// first, and when the action was forbidden.
    pause: Option<String>,
    /// What the caller tried to do, if this is a refusal that goes in the moderator log.
    forbidden: Option<&'static str>,
    /// How long the service asked us to wait.
    pub(crate) retry_after: Option<std::time::Duration>,
}

impl Fault {
    /// Outside services quote addresses in their errors, so every cause is masked here.
    pub fn new(cause: impl std::fmt::Display) -> Self {
        Self {
            cause: mask_emails_in(&cause.to_string()),
            advice: None,
            is_final: false,
            pause: None,
            forbidden: None,
            retry_after: None,
        }
    }

    pub fn advising(self, advice: &'static str) -> Self {
        Self { advice: Some(advice), ..self }
    }
}

impl Error {
    pub fn mistake(sentence: impl Into<String>) -> Self {
        Self::Mistake(sentence.into())
    }

    /// Makes the error for work that needs something which cannot be read. A job waits until the
    /// document changes. A user is told `sentence`, and no alert is raised.
    pub(crate) fn paused(cause: String, sentence: String) -> Self {
        Self::Fault(Fault { pause: Some(sentence), ..Fault::new(cause) })
    }

    /// A refusal that goes in the moderator log. `attempt` completes "They tried to …".
    pub(crate) fn forbidden(attempt: &'static str, sentence: impl Into<String>) -> Self {
        let fault = Fault::new(format!("someone tried to {attempt}"));
        Self::Fault(Fault { pause: Some(sentence.into()), forbidden: Some(attempt), ..fault })
    }

    pub(crate) fn forbidden_attempt(&self) -> Option<&'static str> {
        if let Self::Fault(fault) = self { fault.forbidden } else { None }
    }

    pub(crate) fn is_pause(&self) -> bool {
        matches!(self, Self::Fault(fault) if fault.pause.is_some())
    }

    /// Turns a pause into a [`Self::Mistake`], because a user sees a pause as an ordinary refusal.
    pub(crate) fn for_user(self) -> Self {
        match self {
            Self::Fault(Fault { pause: Some(sentence), .. }) => Self::Mistake(sentence),
            other => other,
        }
    }

    pub fn fault(cause: impl std::fmt::Display) -> Self {
        Self::Fault(Fault::new(cause))
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        // serde's own text quotes the offending value.
        Self::fault(format!(
            "unexpected JSON ({:?}) at column {}",
            error.classify(),
            error.column()
        ))
    }
}

/// Returns early with an [`Error::Mistake`].
macro_rules! refuse {
    ($($sentence:tt)*) => {
        return Err($crate::error::Error::Mistake(format!($($sentence)*)))
    };
}
pub(crate) use refuse;

/// Why an HTTP request failed, without its URL, which can hold a token or a filter's values.
pub fn describe_request_failure(error: &reqwest::Error) -> String {
    if error.is_timeout() {
        return "timed out".into();
    }
    let root =
        std::iter::successors(std::error::Error::source(error), |cause| cause.source()).last();
    root.map_or_else(|| "the request failed".into(), ToString::to_string)
}

//! One line of `pssbot doctor`'s report.

/// How much a finding matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Ok,
    /// The bot runs, but something is off or may go wrong.
    Warning,
    /// The bot would not work.
    Failure,
}

/// What was checked and found, with what to do about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Finding {
    pub level: Level,
    pub text: String,
    pub fix: Option<String>,
}

impl Finding {
    pub fn ok(text: impl Into<String>) -> Self {
        Self { level: Level::Ok, text: text.into(), fix: None }
    }

    pub fn warning(text: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { level: Level::Warning, text: text.into(), fix: Some(fix.into()) }
    }

    pub fn failure(text: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { level: Level::Failure, ..Self::warning(text, fix) }
    }
}

use serenity::http::HttpError;

use crate::error::{Error, Fault, describe_request_failure};

const INVALID_BODY: isize = 50035;

/// How a call to Discord failed. It never holds the URL, which can contain a token.
#[derive(Debug, Clone, thiserror::Error)]
pub enum DiscordError {
    #[error("Discord refused ({status}, code {code}): {reason}")]
    Refused { status: u16, code: isize, reason: String },
    #[error("Discord did not answer: {0}")]
    NoAnswer(String),
}

impl DiscordError {
    fn has_code(&self, codes: &[isize]) -> bool {
        matches!(self, Self::Refused { code, .. } if codes.contains(code))
    }

    /// The channel, member, message or scheduled event does not exist.
    pub fn is_gone(&self) -> bool {
        self.has_code(&[10003, 10007, 10008, 10013, 10070])
    }

    pub fn is_archived(&self) -> bool {
        self.has_code(&[50083])
    }

    /// Closed DMs, or no server in common.
    pub fn is_undeliverable(&self) -> bool {
        self.has_code(&[50007, 50278, 10013, 50033])
    }

    /// The bot lacks a permission, or the thread is locked.
    pub fn is_forbidden(&self) -> bool {
        self.has_code(&[50001, 50013, 160005])
    }

    /// Whether the same request may succeed in a moment.
    pub(crate) fn is_transient(&self) -> bool {
        matches!(self, Self::NoAnswer(_) | Self::Refused { status: 429 | 500.., .. })
    }
}

/// Turns "it does not exist" into `None`.
pub(super) fn unless_gone<T>(
    result: Result<T, impl Into<DiscordError>>,
) -> Result<Option<T>, DiscordError> {
    match result.map_err(Into::into) {
        Err(error) if error.is_gone() => Ok(None),
        other => other.map(Some),
    }
}

impl From<serenity::Error> for DiscordError {
    fn from(error: serenity::Error) -> Self {
        match error {
            serenity::Error::Http(HttpError::UnsuccessfulRequest(reply)) => Self::Refused {
                status: reply.status_code.as_u16(),
                code: reply.error.code,
                reason: reply.error.message,
            },
            serenity::Error::Http(HttpError::Request(error)) => {
                Self::NoAnswer(describe_request_failure(&error))
            }
            serenity::Error::Json(_) => Self::NoAnswer("the reply is not Discord's JSON".into()),
            other => Self::NoAnswer(other.to_string()),
        }
    }
}

impl From<DiscordError> for Error {
    fn from(error: DiscordError) -> Self {
        let mut fault = Fault::new(&error);
        fault.is_final = error.is_gone() || error.has_code(&[INVALID_BODY]);
        Self::Fault(if error.is_forbidden() {
            fault.advising("I lack a permission in Discord. Ask the admin to run `pssbot doctor`.")
        } else {
            fault
        })
    }
}

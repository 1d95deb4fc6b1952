//! How a call to Discord fails.

use std::time::Duration;

use serde_json::Value as Json;
use serenity::http::HttpError;

use crate::error::{Error, Fault, describe_request_failure};

const INVALID_BODY: isize = 50035;
/// Discord's codes for a text or a title that AutoMod blocked, and for a link blocked as harmful.
const BLOCKED: [isize; 3] = [200_000, 200_001, 240_000];
const UNREADABLE: &str = "in its reply";
/// The words before and after the number of seconds in the reason of a 429.
const WAIT_WORDS: (&str, &str) = ("it asks for a pause of ", " seconds");

/// How a call to Discord failed. The error never holds the URL, which can contain a token.
#[derive(Debug, Clone, thiserror::Error)]
pub enum DiscordError {
    #[error("Discord refused ({status}, code {code}): {reason}")]
    Refused { status: u16, code: isize, reason: String },
    #[error("Discord did not answer: {0}")]
    NoAnswer(String),
}

impl DiscordError {
    /// Makes an error from the body of a refusal, naming each field that Discord complains of.
    pub(super) fn from_reply(status: u16, body: &Json) -> Self {
        let mut parts = vec![body["message"].as_str().unwrap_or("no reason given").to_owned()];
        collect_complaints(&body["errors"], "", &mut parts);
        let code = body["code"].as_i64().and_then(|code| code.try_into().ok()).unwrap_or(0);
        Self::Refused { status, code, reason: parts.join("; ") }
    }

    pub(super) fn unreadable(why: String) -> Self {
        Self::NoAnswer(format!("{UNREADABLE}, {why}"))
    }

    pub(crate) fn is_unreadable(&self) -> bool {
        matches!(self, Self::NoAnswer(cause) if cause.starts_with(UNREADABLE))
    }

    pub(super) fn rate_limited(wait: Duration) -> Self {
        let reason = format!("{}{}{}", WAIT_WORDS.0, wait.as_secs_f64().ceil(), WAIT_WORDS.1);
        Self::Refused { status: 429, code: 0, reason }
    }

    /// Returns how long a 429 asks the bot to wait. The wait is read back from the reason, because
    /// the released variants cannot gain a field.
    pub(crate) fn retry_after(&self) -> Option<Duration> {
        let Self::Refused { status: 429, reason, .. } = self else { return None };
        let seconds = reason.strip_prefix(WAIT_WORDS.0)?.strip_suffix(WAIT_WORDS.1)?;
        seconds.parse().ok().map(Duration::from_secs)
    }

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

    /// Whether a DM cannot be delivered: the user's DMs are closed, they share no server with the
    /// bot, or Discord has barred the bot from starting DMs.
    pub fn is_undeliverable(&self) -> bool {
        self.has_code(&[50007, 50278, 10013, 50033, 20026])
    }

    /// The bot lacks a permission, or the thread is locked.
    pub fn is_forbidden(&self) -> bool {
        self.has_code(&[50001, 50013, 160005])
    }

    /// Whether Discord blocked the text, so that sending it again cannot help.
    pub(crate) fn is_blocked(&self) -> bool {
        self.has_code(&BLOCKED)
    }

    /// Whether the same request may succeed in a moment.
    pub(crate) fn is_transient(&self) -> bool {
        matches!(self, Self::NoAnswer(_) | Self::Refused { status: 429 | 500.., .. })
    }
}

/// Collects the complaints about fields. Discord nests them in the same shape as the request's
/// body, with each field's list under `_errors`.
fn collect_complaints(errors: &Json, path: &str, complaints: &mut Vec<String>) {
    for (key, value) in errors.as_object().into_iter().flatten() {
        match value.as_array() {
            Some(list) => {
                let place = if path.is_empty() { "the body" } else { &path[1..] };
                let messages = list.iter().filter_map(|error| error["message"].as_str());
                complaints.extend(messages.map(|message| format!("{place}: {message}")));
            }
            None => collect_complaints(value, &format!("{path}.{key}"), complaints),
        }
    }
}

/// Turns the error for a missing channel, member, message or event into `None`.
pub(super) fn unless_gone<T>(result: Result<T, DiscordError>) -> Result<Option<T>, DiscordError> {
    match result {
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
        fault.is_final = error.is_gone() || error.is_blocked() || error.has_code(&[INVALID_BODY]);
        fault.retry_after = error.retry_after();
        Self::Fault(if error.is_forbidden() {
            fault.advising("I lack a permission in Discord. Ask the admin to run `pssbot doctor`.")
        } else if error.is_blocked() {
            fault.advising(
                "Discord blocked the text, by AutoMod or as a harmful link. Please reword it.",
            )
        } else {
            fault
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_body_names_each_field() {
        let complaint = |text| serde_json::json!({"_errors": [{"code": "X", "message": text}]});
        let body = serde_json::json!({
            "code": 50035,
            "message": "Invalid Form Body",
            "errors": {"embeds": {"0": {"title": complaint("Too long.")}}, "name": complaint("Required.")},
        });
        assert_eq!(
            DiscordError::from_reply(400, &body).to_string(),
            "Discord refused (400, code 50035): Invalid Form Body; embeds.0.title: Too long.; name: Required."
        );
    }
}

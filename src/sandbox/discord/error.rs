//! The two ways in which the stand-in says no: to a person, and to the bot.

use std::time::Duration;

use axum::{
    Json,
    http::{StatusCode, header::RETRY_AFTER},
    response::{IntoResponse, Response},
};
use serde_json::json;

/// Why a person could not do something, as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

impl Refusal {
    /// A refusal that says `sentence`.
    pub fn new(sentence: impl Into<String>) -> Self {
        Self(sentence.into())
    }
}

/// An error of Discord's REST API.
#[derive(Debug)]
pub enum ApiError {
    Unauthorized,
    UnknownRoute,
    UnknownChannel,
    UnknownGuild,
    UnknownMember,
    UnknownMessage,
    UnknownRole,
    UnknownUser,
    UnknownScheduledEvent,
    UnknownWebhook,
    UnknownInteraction,
    AlreadyAcknowledged,
    ExpiredToken,
    TooManyPins,
    TooManyScheduledEvents,
    TagRequired,
    MissingAccess,
    MissingPermissions,
    NotTheAuthor,
    EmptyMessage,
    DmsClosed,
    NoSharedGuild,
    WrongChannelType,
    ThreadArchived,
    ThreadLocked,
    InvalidBody(String),
    RateLimited(Duration),
    /// A 429 that the headers foretold.
    LimitIgnored {
        wait: Duration,
        is_global: bool,
    },
    Blocked(u32),
    Internal,
}

impl ApiError {
    /// The HTTP status, the JSON code and the message.
    pub fn describe(&self) -> (u16, u32, String) {
        let (status, code, message) = match self {
            Self::Unauthorized => (401, 0, "401: Unauthorized"),
            Self::UnknownRoute => (404, 0, "404: Not Found"),
            Self::UnknownChannel => (404, 10003, "Unknown Channel"),
            Self::UnknownGuild => (404, 10004, "Unknown Guild"),
            Self::UnknownMember => (404, 10007, "Unknown Member"),
            Self::UnknownMessage => (404, 10008, "Unknown Message"),
            Self::UnknownRole => (404, 10011, "Unknown Role"),
            Self::UnknownUser => (404, 10013, "Unknown User"),
            Self::UnknownWebhook => (404, 10015, "Unknown Webhook"),
            Self::UnknownInteraction => (404, 10062, "Unknown interaction"),
            Self::UnknownScheduledEvent => (404, 10070, "Unknown Guild Scheduled Event"),
            Self::TooManyPins => (400, 30003, "Maximum number of pins reached (250)"),
            Self::TooManyScheduledEvents => (400, 30038, "Maximum number of events reached (100)"),
            Self::AlreadyAcknowledged => (400, 40060, "Interaction has already been acknowledged."),
            Self::TagRequired => (400, 40067, "A tag is required to create a forum post"),
            Self::MissingAccess => (403, 50001, "Missing Access"),
            Self::NotTheAuthor => (403, 50005, "Cannot edit a message authored by another user"),
            Self::EmptyMessage => (400, 50006, "Cannot send an empty message"),
            Self::DmsClosed => (403, 50007, "Cannot send messages to this user"),
            Self::MissingPermissions => (403, 50013, "Missing Permissions"),
            Self::WrongChannelType => (400, 50024, "Cannot execute action on this channel type"),
            Self::ExpiredToken => (401, 50027, "Invalid Webhook Token"),
            Self::InvalidBody(why) => return (400, 50035, format!("Invalid Form Body: {why}")),
            Self::ThreadArchived => (400, 50083, "Thread is archived"),
            Self::NoSharedGuild => (403, 50278, "Cannot send messages: no mutual guilds"),
            Self::ThreadLocked => (403, 160_005, "Thread is locked"),
            Self::Blocked(code) => (400, *code, "Message was blocked"),
            Self::RateLimited(_) | Self::LimitIgnored { .. } => {
                (429, 0, "You are being rate limited.")
            }
            Self::Internal => (500, 0, "500: Internal Server Error"),
        };
        (status, code, message.to_owned())
    }

    /// Whether a correct bot would never meet this error, whatever people did on the server.
    pub fn is_violation(&self) -> bool {
        matches!(
            self,
            Self::UnknownRoute
                | Self::UnknownWebhook
                | Self::UnknownInteraction
                | Self::AlreadyAcknowledged
                | Self::NotTheAuthor
                | Self::EmptyMessage
                | Self::InvalidBody(_)
                | Self::LimitIgnored { .. }
        )
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let (status, code, message) = self.describe();
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let body = match self {
            Self::RateLimited(wait) | Self::LimitIgnored { wait, .. } => {
                let is_global = matches!(self, Self::LimitIgnored { is_global: true, .. });
                let seconds = wait.as_secs_f64();
                let body = json!({"message": message, "retry_after": seconds, "global": is_global});
                return (status, [(RETRY_AFTER, seconds.ceil().to_string())], Json(body))
                    .into_response();
            }
            Self::InvalidBody(why) => {
                let errors = json!({"_errors": [{"code": "INVALID", "message": why}]});
                json!({"message": "Invalid Form Body", "code": code, "errors": errors})
            }
            _ => json!({"message": message, "code": code}),
        };
        (status, Json(body)).into_response()
    }
}

/// The outcome of something that the bot asked for.
pub type ApiResult<T = ()> = Result<T, ApiError>;

/// Refuses the request's body, citing `rule`, unless the rule `holds`.
pub fn require(holds: bool, rule: &str) -> ApiResult {
    if holds { Ok(()) } else { Err(ApiError::InvalidBody(rule.to_owned())) }
}

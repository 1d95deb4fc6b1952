//! Grist's error replies.

use std::fmt::Display;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::json;

pub type Outcome<T> = Result<T, Refusal>;

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub status: StatusCode,
    pub message: String,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Display) -> Self {
        Self { status, message: message.to_string() }
    }

    /// An exception in the data engine, which Grist reports as a 500.
    pub fn engine(exception: impl Display) -> Self {
        Self::internal(format!("[Sandbox] {exception}"))
    }

    pub fn unknown_name(name: &str) -> Self {
        Self::engine(format!("KeyError '{name}'"))
    }

    pub fn unknown_table(id: &str) -> Self {
        Self::not_found(format!("Table not found \"{id}\""))
    }

    /// A failure before the data engine is reached.
    pub fn internal(message: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }

    pub fn bad_request(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn forbidden(message: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, message)
    }

    pub fn not_found(message: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut body = json!({"error": self.message});
        if self.status == StatusCode::FORBIDDEN && self.message.starts_with("Blocked by") {
            body["details"] = json!({"memos": []});
        }
        (self.status, axum::Json(body)).into_response()
    }
}

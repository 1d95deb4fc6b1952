//! Sending an answer's JSON text as a reply's structured content.
//!
//! rmcp takes structured content only as a tree of values, and building that tree would take most
//! of the time for a large page. So over HTTP, rmcp writes an empty object, and this module
//! replaces that object with the answer's text.

use std::convert::Infallible;
use std::sync::Arc;

use axum::body::{Body, to_bytes};
use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use parking_lot::Mutex;
use rmcp::model::{CallToolResult, ContentBlock, Extensions};
use serde_json::json;

/// No string in a reply can hold this, since its quotes would be escaped there.
const PLACEHOLDER: &[u8] = br#""structuredContent":{}"#;

/// Carries the answer from the tool's handler to the HTTP response.
#[derive(Clone, Default)]
pub struct VerbatimAnswer(Arc<Mutex<Option<String>>>);

/// Returns a result with the answer both as structured content, and as text for older clients.
pub fn result_with(answer: String, request: &Extensions) -> serde_json::Result<CallToolResult> {
    let verbatim = request.get::<Parts>().and_then(|http| http.extensions.get::<VerbatimAnswer>());
    let structured = match verbatim {
        Some(VerbatimAnswer(slot)) => {
            *slot.lock() = Some(answer.clone());
            json!({})
        }
        None => serde_json::from_str(&answer)?,
    };
    let mut result = CallToolResult::success(vec![ContentBlock::text(answer)]);
    result.structured_content = Some(structured);
    Ok(result)
}

impl VerbatimAnswer {
    pub fn attached_to(request: &mut Request) -> Self {
        request.extensions_mut().get_or_insert_default::<Self>().clone()
    }

    pub async fn put_into(self, response: Response) -> Response {
        let Some(answer) = self.0.lock().take() else { return response };
        let (mut head, body) = response.into_parts();
        let reply = to_bytes(body, usize::MAX).await.unwrap_or_default();
        let Some(start) = reply.windows(PLACEHOLDER.len()).rposition(|it| it == PLACEHOLDER) else {
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        };
        let end = start + PLACEHOLDER.len();
        let pieces = [reply.slice(..end - "{}".len()), answer.into(), reply.slice(end..)];
        let length: usize = pieces.iter().map(Bytes::len).sum();
        head.headers.insert(header::CONTENT_LENGTH, length.into());
        let pieces = futures::stream::iter(pieces.map(Ok::<_, Infallible>));
        Response::from_parts(head, Body::from_stream(pieces))
    }
}

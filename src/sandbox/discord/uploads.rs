//! The files that people attach to a command, and the host that serves them.

use std::sync::Arc;

use axum::{
    body::Bytes,
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Redirect, Response},
};
use serde_json::{Value, json};

use super::{FakeDiscord, Shared};

#[derive(Clone)]
pub struct Upload {
    pub id: u64,
    /// Where the interaction says that it is, and how large.
    url: String,
    size: usize,
    content: Bytes,
    moved_to: Option<String>,
}

impl Upload {
    pub(super) fn json(&self, name: &str) -> Value {
        let Self { id, url, size, .. } = self;
        json!({"id": id.to_string(), "filename": name, "size": size, "url": url, "proxy_url": url, "ephemeral": true})
    }
}

impl FakeDiscord {
    /// From now on, a command can be given this file by its name. Returns its URL.
    pub fn upload(&self, name: &str, content: impl Into<Bytes>) -> String {
        let mut state = self.state();
        let id = state.next_id();
        let url = format!("{}/attachments/{id}", self.url());
        let content = content.into();
        let upload = Upload { id, url: url.clone(), size: content.len(), content, moved_to: None };
        state.uploads.insert(name.into(), upload);
        url
    }

    /// Has interactions give another URL and size for an upload than its own.
    pub fn misdescribe_upload(&self, name: &str, url: &str, size: usize) {
        if let Some(upload) = self.state().uploads.get_mut(name) {
            upload.url = url.into();
            upload.size = size;
        }
    }

    /// Has its URL answer with a redirect.
    pub fn redirect_upload(&self, name: &str, to: &str) {
        if let Some(upload) = self.state().uploads.get_mut(name) {
            upload.moved_to = Some(to.into());
        }
    }
}

pub(super) async fn serve(State(shared): State<Arc<Shared>>, Path(id): Path<u64>) -> Response {
    match shared.state.lock().uploads.values().find(|upload| upload.id == id) {
        Some(Upload { moved_to: Some(url), .. }) => Redirect::temporary(url).into_response(),
        Some(upload) => upload.content.clone().into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

//! Uploading a file, and getting it back.

use std::collections::HashMap;
use std::sync::Arc;

use axum::Extension;
use axum::body::Bytes;
use axum::extract::{Multipart, Path, State};
use parking_lot::Mutex;
use serde_json::{Value as Json, json};

use super::Service;
use super::actions::Edit;
use super::metadata::ATTACHMENTS;
use super::refusal::{Outcome, Refusal};
use super::sharing::{Role, User};

/// By their rows in the table of attachments.
pub type Files = Mutex<HashMap<i64, Bytes>>;

/// Each file gets a row, so an upload is a change to the document.
pub(super) async fn upload(
    State(service): State<Arc<Service>>,
    Extension(user): Extension<User>,
    mut form: Multipart,
) -> Outcome<axum::Json<Vec<Json>>> {
    if user.role == Role::Viewers {
        return Err(Refusal::forbidden("No write access"));
    }
    let mut ids = Vec::new();
    while let Some(field) = form.next_field().await.map_err(Refusal::bad_request)? {
        let name = field.file_name().unwrap_or_default().to_owned();
        let content = field.bytes().await.map_err(Refusal::bad_request)?;
        let add =
            json!(["AddRecord", ATTACHMENTS, null, {"fileName": name, "fileSize": content.len()}]);
        let (added, _) = service
            .document
            .lock()
            .transact(|document| Edit::new(document, User::OWNER)?.apply(&[add]))?;
        service.files.lock().extend(added.first().and_then(Json::as_i64).map(|id| (id, content)));
        ids.extend(added);
    }
    Ok(ids.into())
}

pub(super) async fn download(
    State(service): State<Arc<Service>>,
    Path(id): Path<i64>,
) -> Outcome<Bytes> {
    let file = service.files.lock().get(&id).cloned();
    file.ok_or_else(|| Refusal::not_found(format!("Attachment not found: {id}")))
}

pub(super) async fn remove_unused(
    State(service): State<Arc<Service>>,
    Extension(user): Extension<User>,
) -> Outcome<axum::Json<()>> {
    user.require_owner()?;
    let mut document = service.document.lock();
    let mut unused = Vec::from_iter(service.files.lock().keys().copied());
    for table in document.tables() {
        for column in table.columns.iter().filter(|column| column.kind == "Attachments") {
            unused.retain(|id| document.holding(table, column, &json!(id)).is_empty());
        }
    }
    let remove = json!(["BulkRemoveRecord", ATTACHMENTS, unused]);
    document.transact(|document| Edit::new(document, User::OWNER)?.apply(&[remove]))?;
    service.files.lock().retain(|id, _| !unused.contains(id));
    Ok(().into())
}

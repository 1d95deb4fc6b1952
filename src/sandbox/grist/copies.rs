//! Copies of the whole document: downloading, uploading, replacing and deleting.
//!
//! The stand-in serves one document at a time. An upload takes that place if it is empty. Any other
//! upload or copy is a spare, which can only replace the served document or be deleted.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{Multipart, Path, State};
use axum::{Extension, Json};
use parking_lot::Mutex;
use rusqlite::MAIN_DB;
use serde_json::Value;

use super::document::Document;
use super::refusal::{Outcome, Refusal};
use super::sharing::User;
use super::{FakeGrist, Service, sql};

/// The id of a document that was uploaded after the first one was deleted.
pub const UPLOADED_DOCUMENT: &str = "sampleChapterDocument2";

type Shared = State<Arc<Service>>;

pub struct Copies {
    served_id: Mutex<Option<&'static str>>,
    /// The stand-in cannot read a document from SQLite, so it remembers what each download held.
    downloads: Mutex<HashMap<Bytes, Snapshot>>,
    spares: Mutex<BTreeMap<String, (String, Snapshot)>>,
}

#[derive(Clone)]
struct Snapshot {
    document: Document,
    files: HashMap<i64, Bytes>,
}

impl Default for Copies {
    fn default() -> Self {
        let served_id = Mutex::new(Some(FakeGrist::DOCUMENT));
        Self { served_id, downloads: Mutex::default(), spares: Mutex::default() }
    }
}

impl Copies {
    pub fn served_id(&self) -> Option<&'static str> {
        *self.served_id.lock()
    }

    /// Returns the id and the name of each.
    pub fn spares(&self) -> Vec<(String, String)> {
        self.spares.lock().iter().map(|(id, (name, _))| (id.clone(), name.clone())).collect()
    }

    fn add_spare(&self, name: &str, snapshot: Snapshot) -> String {
        let id = uuid::Uuid::new_v4().simple().to_string();
        self.spares.lock().insert(id.clone(), (name.into(), snapshot));
        id
    }
}

impl Snapshot {
    fn of(service: &Service) -> Self {
        Self { document: service.document.lock().clone(), files: service.files.lock().clone() }
    }

    fn serve(self, service: &Service) {
        *service.document.lock() = self.document;
        *service.files.lock() = self.files;
        service.webhooks.switch_off();
    }
}

pub async fn download(service: Shared, user: Extension<User>) -> Outcome<Bytes> {
    user.require_owner()?;
    let snapshot = Snapshot::of(&service);
    let file = sql::copy_of(&snapshot.document).and_then(|it| Ok(it.serialize(MAIN_DB)?.to_vec()));
    let file = Bytes::from(file.map_err(|error| Refusal::internal(error.to_string()))?);
    service.copies.downloads.lock().insert(file.clone(), snapshot);
    Ok(file)
}

pub async fn upload(service: Shared, mut form: Multipart) -> Outcome<Json<String>> {
    let mut fields = HashMap::new();
    while let Some(field) = form.next_field().await.map_err(Refusal::bad_request)? {
        let name = field.name().unwrap_or_default().to_owned();
        fields.insert(name, field.bytes().await.map_err(Refusal::bad_request)?);
    }
    let copies = &service.copies;
    let snapshot = fields.get("upload").and_then(|file| copies.downloads.lock().get(file).cloned());
    let snapshot =
        snapshot.ok_or_else(|| Refusal::bad_request("Document failed integrity checks"))?;
    if copies.served_id().is_some() {
        let name = fields.remove("documentName").unwrap_or_default();
        return Ok(copies.add_spare(&String::from_utf8_lossy(&name), snapshot).into());
    }
    snapshot.serve(&service);
    service.sharing.keep_only_the_owner();
    *copies.served_id.lock() = Some(UPLOADED_DOCUMENT);
    Ok(Json(UPLOADED_DOCUMENT.into()))
}

pub async fn copy(
    service: Shared,
    user: Extension<User>,
    body: Json<Value>,
) -> Outcome<Json<String>> {
    user.require_owner()?;
    let name = body["documentName"].as_str().unwrap_or_default();
    Ok(service.copies.add_spare(name, Snapshot::of(&service)).into())
}

pub async fn replace(
    service: Shared,
    user: Extension<User>,
    body: Json<Value>,
) -> Outcome<Json<()>> {
    user.require_owner()?;
    let id = body["sourceDocId"].as_str().unwrap_or_default();
    let source = service.copies.spares.lock().get(id).cloned();
    source.ok_or_else(no_such_document)?.1.serve(&service);
    Ok(Json(()))
}

pub async fn delete(service: Shared, user: Extension<User>) -> Outcome<Json<()>> {
    user.require_owner()?;
    *service.copies.served_id.lock() = None;
    Ok(Json(()))
}

pub async fn delete_spare(service: Shared, id: Path<String>) -> Outcome<Json<()>> {
    service.copies.spares.lock().remove(&*id).map(|_| Json(())).ok_or_else(no_such_document)
}

/// Nobody but the owner can open a spare here, so there is nothing to change.
pub async fn limit_spare(service: Shared, id: Path<String>) -> Outcome<Json<()>> {
    service.copies.spares.lock().get(&*id).map(|_| Json(())).ok_or_else(no_such_document)
}

pub fn no_such_document() -> Refusal {
    Refusal::not_found("document not found")
}

//! The calls that carry files: attachments, and copies of a whole document.

use std::time::Duration;

use bytes::Bytes;
use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::{Value as Json, json};

use super::client::{parse, unreadable, whole_body};
use super::{Client, GristError};

const ATTACHMENT_TIMEOUT: Duration = Duration::from_secs(60);
const DOCUMENT_TIMEOUT: Duration = Duration::from_secs(15 * 60);

/// A file to send, with any fields that go beside it.
pub(super) struct Upload<'a> {
    pub name: &'a str,
    pub kind: Option<&'a str>,
    pub content: Bytes,
    pub fields: &'a [(&'static str, String)],
}

impl Client {
    /// Stores a file, and returns its id. Grist deletes the file within an hour unless a cell uses
    /// it.
    pub(crate) async fn upload(
        &self,
        name: &str,
        kind: Option<&str>,
        content: Bytes,
    ) -> Result<i64, GristError> {
        let upload = Upload { name, kind, content, fields: &[] };
        let ids = self.post_file("attachments", &upload, ATTACHMENT_TIMEOUT).await?;
        ids[0].as_i64().ok_or_else(unreadable)
    }

    /// Returns the document as an SQLite file. Its history is left out, because that still holds
    /// everything that was ever deleted.
    pub(crate) async fn download_document(&self) -> Result<Bytes, GristError> {
        self.download("download?nohistory=true").await
    }

    /// Returns a tar file of the attachments, for a server that keeps them outside the document.
    pub(crate) async fn download_attachments(&self) -> Result<Bytes, GristError> {
        self.download("attachments/archive?format=tar").await
    }

    /// Uploads the tar file that [`Self::download_attachments`] returned.
    pub(crate) async fn upload_attachments(&self, content: Bytes) -> Result<(), GristError> {
        let kind = Some("application/x-tar");
        let upload = Upload { name: "attachments.tar", kind, content, fields: &[] };
        match self.post_large_file("attachments/archive", &upload).await?["errored"].as_u64() {
            Some(0) => Ok(()),
            _ => Err(GristError::NoAnswer("some of the files were not stored".into())),
        }
    }

    /// Makes a copy of the document in a workspace, and returns the copy's id.
    pub(crate) async fn copy_to(&self, workspace: i64, name: &str) -> Result<String, GristError> {
        let body = json!({"workspaceId": workspace, "documentName": name});
        parse(&self.post_with_long_timeout("copy", &body).await?)
    }

    /// Replaces this document's content with that of `source`. Its id and its sharing stay the
    /// same.
    pub(crate) async fn replace_with(&self, source: &str) -> Result<(), GristError> {
        self.post_with_long_timeout("replace", &json!({"sourceDocId": source})).await.map(drop)
    }

    pub(super) async fn post_large_file(
        &self,
        path: &str,
        upload: &Upload<'_>,
    ) -> Result<Json, GristError> {
        self.post_file(path, upload, DOCUMENT_TIMEOUT).await
    }

    async fn post_with_long_timeout(&self, path: &str, body: &Json) -> Result<Vec<u8>, GristError> {
        let request =
            || Some(self.request(Method::POST, path).timeout(DOCUMENT_TIMEOUT).json(body));
        self.send_with_retries(request, false, whole_body).await
    }

    async fn download(&self, path: &str) -> Result<Bytes, GristError> {
        let request = || Some(self.request(Method::GET, path).timeout(DOCUMENT_TIMEOUT));
        Ok(self.send_with_retries(request, true, whole_body).await?.into())
    }

    async fn post_file(
        &self,
        path: &str,
        upload: &Upload<'_>,
        timeout: Duration,
    ) -> Result<Json, GristError> {
        let request = || {
            let mut part = Part::stream(upload.content.clone()).file_name(upload.name.to_owned());
            if let Some(kind) = upload.kind {
                part = part.mime_str(kind).ok()?;
            }
            let fields = upload.fields.iter().cloned();
            let form = fields.fold(Form::new(), |form, (name, value)| form.text(name, value));
            let request = self.request(Method::POST, path).timeout(timeout);
            Some(request.multipart(form.part("upload", part)))
        };
        parse(&self.send_with_retries(request, false, whole_body).await?)
    }
}

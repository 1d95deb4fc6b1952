//! The backup's format: a gzipped tar file, encrypted with age. It is only ever open in memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};

use age::{DecryptError, Decryptor, Encryptor};
use bytes::Bytes;
use chrono::{DateTime, Utc};
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::document_file::DocumentFile;
use super::keys::{PublicKey, SecretKey};
use crate::error::{Error, Result, refuse};

/// The version of the format. Raise it only when an older pssbot could not restore the file.
pub(super) const FORMAT: u64 = 1;

const MANIFEST: &str = "manifest.json";
const DOCUMENT: &str = "document.grist";
const ATTACHMENTS: &str = "attachments.tar";
const JOURNAL: &str = "journal.sqlite";
const SETTINGS: &str = "settings.env";
const SCHEMA_MAP: &str = "schema-map.toml";
const TEMPLATES: &str = "templates";

/// Everything in one backup.
pub(crate) struct Archive {
    pub(super) manifest: Manifest,
    pub(super) document: Bytes,
    /// The attachments, if the Grist server keeps them outside the document.
    pub(super) attachments: Option<Bytes>,
    pub(super) journal: Option<Bytes>,
    pub(super) settings: Option<String>,
    pub(super) schema_map: Option<Bytes>,
    /// Each template, keyed by its path within the templates' folder.
    pub(super) templates: BTreeMap<PathBuf, Bytes>,
}

/// What Grist keeps about a document outside the document's own file.
#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub format: u64,
    pub taken: DateTime<Utc>,
    pub grist_url: String,
    pub document_id: String,
    pub document_name: String,
    pub workspace_id: Option<i64>,
    /// Grist's reply to `GET /access`.
    pub sharing: Json,
    /// Grist's reply to `GET /webhooks`.
    pub webhooks: Json,
}

impl Archive {
    pub(super) fn write(&self, output: impl Write, recipients: &[PublicKey]) -> io::Result<()> {
        let recipients = recipients.iter().map(|it| it.as_ref() as &dyn age::Recipient);
        let encryptor = Encryptor::with_recipients(recipients).map_err(io::Error::other)?;
        let zipped = GzEncoder::new(encryptor.wrap_output(output)?, Compression::default());
        let mut tar = tar::Builder::new(zipped);

        let manifest = serde_json::to_vec_pretty(&self.manifest)?;
        let parts = [
            (MANIFEST, Some(&manifest[..])),
            (DOCUMENT, Some(&self.document[..])),
            (ATTACHMENTS, self.attachments.as_deref()),
            (JOURNAL, self.journal.as_deref()),
            (SETTINGS, self.settings.as_ref().map(String::as_bytes)),
            (SCHEMA_MAP, self.schema_map.as_deref()),
        ];
        let parts = parts.into_iter().filter_map(|(name, content)| Some((name.into(), content?)));
        let templates = (self.templates.iter())
            .map(|(path, content)| (Path::new(TEMPLATES).join(path), &content[..]));
        for (path, content) in parts.chain(templates) {
            let mut header = tar::Header::new_gnu();
            header.set_size(content.len() as u64);
            header.set_mode(0o600);
            header.set_mtime(self.manifest.taken.timestamp().unsigned_abs());
            tar.append_data(&mut header, path, content)?;
        }
        tar.into_inner()?.finish()?.finish()?.flush()
    }

    /// Reads and checks the whole file, so that a restore never stops halfway through a bad backup.
    /// Returns `None` if none of the keys opens the file.
    pub(crate) fn read(path: &Path, keys: &[SecretKey]) -> Result<Option<Self>> {
        let name = path.display();
        let damaged = || {
            Error::mistake(format!(
                "{name} is damaged, or is not a backup from pssbot. Nothing was changed. Copy the file again, or try an older backup."
            ))
        };
        if path.is_dir() {
            refuse!("{name} is a folder. Name one backup in it. The newest has the latest date.");
        }
        let file = File::open(path)
            .map_err(|error| Error::mistake(format!("{name} cannot be read: {error}.")))?;
        let keys = keys.iter().map(AsRef::as_ref);
        let plain =
            match Decryptor::new_buffered(BufReader::new(file)).and_then(|it| it.decrypt(keys)) {
                Ok(plain) => plain,
                Err(DecryptError::NoMatchingKeys) => return Ok(None),
                Err(_) => return Err(damaged()),
            };
        let files = unpack(plain).map_err(|_| damaged())?;
        let manifest = files.get(Path::new(MANIFEST)).ok_or_else(damaged)?;
        let manifest: Json = serde_json::from_slice(manifest).map_err(|_| damaged())?;
        if manifest["format"].as_u64() > Some(FORMAT) {
            refuse!("{name} was made by a newer pssbot. Restore it with that version.");
        }
        Self::of(manifest, files).map(Some).ok_or_else(damaged)
    }

    fn of(manifest: Json, mut files: BTreeMap<PathBuf, Bytes>) -> Option<Self> {
        let mut take = |name| files.remove(Path::new(name));
        Some(Self {
            manifest: serde_json::from_value(manifest).ok()?,
            document: take(DOCUMENT).filter(|bytes| DocumentFile::open(bytes).is_some())?,
            attachments: take(ATTACHMENTS),
            journal: take(JOURNAL),
            settings: take(SETTINGS).map(|bytes| String::from_utf8_lossy(&bytes).into()),
            schema_map: take(SCHEMA_MAP),
            templates: (files.into_iter())
                .filter_map(|(path, content)| {
                    Some((path.strip_prefix(TEMPLATES).ok()?.into(), content))
                })
                .collect(),
        })
    }

    pub(crate) fn into_document_only(self) -> Self {
        Self { journal: None, settings: None, schema_map: None, templates: BTreeMap::new(), ..self }
    }

    /// Describes each part that the backup holds.
    pub(super) fn contents(&self) -> Vec<String> {
        let name = &self.manifest.document_name;
        let parts = [
            (true, format!("the Grist document “{name}” with its attachments")),
            (self.journal.is_some(), "the journal".into()),
            (self.settings.is_some(), "the settings".into()),
            (self.schema_map.is_some(), "the schema map".into()),
            (!self.templates.is_empty(), "the templates".into()),
        ];
        parts.into_iter().filter_map(|(is_there, words)| is_there.then_some(words)).collect()
    }
}

fn unpack(plain: impl Read) -> io::Result<BTreeMap<PathBuf, Bytes>> {
    let mut tar = tar::Archive::new(GzDecoder::new(plain));
    let mut files = BTreeMap::new();
    for entry in tar.entries()? {
        let mut entry = entry?;
        let path = entry.path()?.into_owned();
        // Anyone who has the public key can make a backup, so a path must not lead out of its
        // folder.
        if !path.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        if entry.header().entry_type().is_file() {
            let mut content = Vec::new();
            entry.read_to_end(&mut content)?;
            files.insert(path, content.into());
        }
    }
    // Both gzip and age check their last bytes only when those are read.
    let mut zipped = tar.into_inner();
    io::copy(&mut zipped, &mut io::sink())?;
    io::copy(&mut zipped.into_inner(), &mut io::sink())?;
    Ok(files)
}

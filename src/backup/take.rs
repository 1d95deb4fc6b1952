//! Taking a backup.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use chrono::{DateTime, SubsecRound, Utc};

use super::archive::{Archive, FORMAT, Manifest};
use super::document_file::DocumentFile;
use super::keys::PublicKey;
use super::{explain_owner_error, has_discord_token, not_an_owner, retention};
use crate::backup_folder::{BackupFile, Kind};
use crate::config::{
    BackupConfig, OWNER_KEY, Settings, environment_variables, read_env_file, setting_names,
    with_setting, without_setting,
};
use crate::error::{Error, Result};
use crate::grist::Client;
use crate::journal::Journal;
use crate::{http, whole_file};

/// The systemd units set these, and they would be wrong on another machine.
const OF_THIS_MACHINE: [&str; 5] = [
    "PSSBOT_LISTEN",
    "PSSBOT_STATE_DIR",
    "PSSBOT_TEMPLATES_DIR",
    "PSSBOT_BACKUP_DIR",
    "PSSBOT_PUBLIC_URL",
];

/// A backup that has been written.
pub(crate) struct Taken {
    path: PathBuf,
    contents: Vec<String>,
    /// What went wrong without stopping the backup of the document.
    pub problems: Vec<String>,
}

pub(crate) async fn take(
    settings: &Settings,
    folder: &Path,
    recipients: &[PublicKey],
    document_only: bool,
    now: DateTime<Utc>,
) -> Result<Taken> {
    let config = BackupConfig::parse(settings)?;
    let is_document_only = document_only || !has_discord_token(settings);
    let taken = now.trunc_subsecs(0);
    let mut problems = Vec::new();

    // The journal is copied first. If it were ahead of the document, the two would look like a
    // document that has lost writes.
    let journal = match is_document_only {
        true => None,
        false => {
            or_note_problem(&mut problems, "The journal", Journal::copy_from(&config.state_dir))
        }
    };
    let mut archive = fetch_document(&config, taken).await?;
    if !is_document_only {
        archive.journal = journal.map(Bytes::from);
        archive.settings = Some(settings_text()?);
        let schema_map = config.grist.schema_map.map(std::fs::read).transpose();
        archive.schema_map =
            or_note_problem(&mut problems, "The schema map", schema_map).map(Bytes::from);
        let templates = config.templates_dir.map(|folder| files_below(&folder)).transpose();
        archive.templates =
            or_note_problem(&mut problems, "The templates", templates).unwrap_or_default();
    }

    let kind = match (is_document_only, problems.is_empty()) {
        (true, _) => Kind::DocumentOnly,
        (false, true) => Kind::Everything,
        (false, false) => Kind::Partial,
    };
    let file = BackupFile { taken, kind };
    let path = folder.join(file.name());
    whole_file::write_with(&path, |output| archive.write(BufWriter::new(output), recipients))?;
    let thinned = retention::thin_out(folder, file);
    problems
        .extend(thinned.err().map(|error| format!("Old backups could not be removed: {error}.")));
    Ok(Taken { path, contents: archive.contents(), problems })
}

fn or_note_problem<T>(
    problems: &mut Vec<String>,
    part: &str,
    read: Result<Option<T>, impl fmt::Display>,
) -> Option<T> {
    read.inspect_err(|error| problems.push(format!("{part} had to be left out: {error}."))).ok()?
}

async fn fetch_document(config: &BackupConfig, taken: DateTime<Utc>) -> Result<Archive> {
    let owner = Client::for_document(http::client()?, &config.grist, &config.owner_key);
    let about = owner.get("").await.map_err(explain_owner_error)?;
    if about["access"] != "owners" {
        return Err(not_an_owner());
    }
    let document = owner.download_document().await.map_err(explain_owner_error)?;
    let file = DocumentFile::open(&document).ok_or_else(|| {
        Error::fault("What Grist sent is not a sound document, so no backup was written.")
    })?;
    let attachments = match file.has_attachments_elsewhere() {
        true => Some(owner.download_attachments().await.map_err(Error::fault)?),
        false => None,
    };
    let manifest = Manifest {
        format: FORMAT,
        taken,
        grist_url: config.grist.base_url.clone(),
        document_id: config.grist.document.clone(),
        document_name: about["name"].as_str().unwrap_or("Chapter").into(),
        workspace_id: about["workspace"]["id"].as_i64(),
        sharing: owner.get("access").await.map_err(explain_owner_error)?,
        webhooks: owner.get("webhooks").await.map_err(explain_owner_error)?,
    };
    let (journal, settings, schema_map, templates) = Default::default();
    Ok(Archive { manifest, document, attachments, journal, settings, schema_map, templates })
}

/// Returns `.env` with the environment's settings written into it. The owner's key is left out,
/// because a restore would put it where the bot can read it.
fn settings_text() -> Result<String> {
    let mut text = read_env_file()?.unwrap_or_default();
    let mut wanted = setting_names();
    wanted.retain(|name| *name != OWNER_KEY && !OF_THIS_MACHINE.contains(name));
    for (name, value) in environment_variables() {
        if wanted.contains(name.as_str()) {
            text = with_setting(&text, &name, &value);
        }
    }
    Ok(without_setting(&text, OWNER_KEY))
}

/// Returns each file by its path within the folder. Hidden files and folders are left out.
fn files_below(folder: &Path) -> io::Result<BTreeMap<PathBuf, Bytes>> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let name = PathBuf::from(entry.file_name());
        if name.to_string_lossy().starts_with('.') {
            continue;
        }
        if entry.path().is_dir() {
            let inner = files_below(&entry.path())?.into_iter();
            files.extend(inner.map(|(path, content)| (name.join(path), content)));
        } else if entry.path().is_file() {
            files.insert(name, std::fs::read(entry.path())?.into());
        }
    }
    Ok(files)
}

impl fmt::Display for Taken {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Wrote {}\nIt holds {}.", self.path.display(), self.contents.join(", "))
    }
}

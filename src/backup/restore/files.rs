//! Putting back the templates and the schema map. No file that is already there is overwritten.

use std::path::{Path, PathBuf};

use crate::backup::Archive;
use crate::config::BackupConfig;
use crate::discord::text::count;
use crate::error::Result;
use crate::whole_file;

/// The backup's version of a file goes here if the bot already has another version.
const DIFFERING_FILES_FOLDER: &str = "restored-files";

#[derive(Default)]
pub(super) struct Plan<'a> {
    missing: Vec<(PathBuf, &'a [u8])>,
    differing: Vec<(PathBuf, &'a [u8])>,
}

impl<'a> Plan<'a> {
    pub fn new(archive: &'a Archive, config: &BackupConfig) -> Self {
        let mut plan = Self::default();
        let folder = config.templates_dir.as_deref().unwrap_or(Path::new("templates"));
        for (path, content) in &archive.templates {
            // An existing folder is left alone. It belongs to a release, and the next one replaces
            // it.
            plan.add(
                folder.join(path),
                !folder.exists(),
                &Path::new("templates").join(path),
                content,
            );
        }
        if let Some((path, content)) =
            config.grist.schema_map.as_ref().zip(archive.schema_map.as_ref())
        {
            plan.add(path.clone(), !path.exists(), Path::new("schema-map.toml"), content);
        }
        plan
    }

    fn add(&mut self, place: PathBuf, is_free: bool, name: &Path, content: &'a [u8]) {
        let apart = Path::new(DIFFERING_FILES_FOLDER).join(name);
        let holds_it = |path: &Path| std::fs::read(path).is_ok_and(|there| there == content);
        if is_free {
            self.missing.push((place, content));
        } else if !holds_it(&place) && !holds_it(&apart) {
            self.differing.push((apart, content));
        }
    }

    pub fn steps(&self) -> Vec<String> {
        let mut steps = Vec::new();
        if !self.missing.is_empty() {
            steps.push(format!(
                "Put back the missing templates or schema map ({}).",
                count(self.missing.len(), "file")
            ));
        }
        let names = self.differing.iter().map(|(path, _)| path.display());
        steps.extend(
            names.map(|name| {
                format!("Save the backup's version of a file as {name}. The bot's own version differs, and stays.")
            }),
        );
        steps
    }

    /// Returns what is left for the admin to do.
    pub fn carry_out(&self) -> Result<Option<String>> {
        let mut files = self.missing.iter().chain(&self.differing);
        files.try_for_each(|(path, content)| whole_file::write(path, content))?;
        Ok((!self.differing.is_empty()).then(|| {
            let folder = std::path::absolute(DIFFERING_FILES_FOLDER).unwrap_or(DIFFERING_FILES_FOLDER.into());
            format!(
                "The bot does not use the files in {}. Copy any that you want into your checkout of pssbot, and deploy it.",
                folder.display()
            )
        }))
    }
}

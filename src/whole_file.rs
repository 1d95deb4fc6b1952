//! Writing a file completely or not at all. Only the file's owner can ever read it.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

const OWNER_ONLY: u32 = 0o600;
/// The suffix of a file's name while the file is still being written.
pub(crate) const UNFINISHED: &str = ".unfinished";

pub(crate) fn write(path: &Path, content: &[u8]) -> Result<()> {
    write_with(path, |file| file.write_all(content))
}

pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<()> {
    // Write to the target of a symbolic link, so that the rename does not replace the link.
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let unfinished = PathBuf::from(format!("{}{UNFINISHED}", path.display()));
    let write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(true).mode(OWNER_ONLY);
        let mut file = options.open(&unfinished)?;
        file.set_permissions(Permissions::from_mode(OWNER_ONLY))?;
        fill(&mut file)?;
        file.sync_all()?;
        fs::rename(&unfinished, &path)
    };
    write().map_err(|error| {
        fs::remove_file(&unfinished).ok();
        Error::mistake(format!("{} cannot be written: {error}.", path.display()))
    })
}

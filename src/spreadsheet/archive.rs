//! Unpacking zip files within size limits. A zip may hold a list, or may itself be an XLSX
//! workbook.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::sheet::{LARGEST_FILE, TOO_LARGE};
use crate::error::{Error, Result, refuse};

const LIST_ENDINGS: [&str; 4] = [".csv", ".tsv", ".txt", ".xlsx"];
const MOST_ENTRIES: usize = 1000;
/// The limit on a whole unpacked workbook. It can be high, because sheets are read as a stream, and
/// has to be, because a sheet's XML is several times as long as its text.
const LARGEST_UNPACKED: u64 = 8 * LARGEST_FILE as u64;
/// The limit on the parts of a workbook that are read into memory whole, such as its shared
/// strings.
const LARGEST_IN_MEMORY: u64 = LARGEST_FILE as u64;
const UNPACKS_TOO_LARGE: &str =
    "This file unpacks to far more than any member list. Please save just the list as .csv.";

pub enum Unpacked {
    /// The file is a workbook, and is safe to open.
    Workbook,
    List(Vec<u8>),
}

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn unpack(file: &[u8]) -> Result<Unpacked> {
    let mut archive = ZipArchive::new(Cursor::new(file)).map_err(|_| damaged())?;
    if archive.len() > MOST_ENTRIES {
        refuse!("This zip holds more than {MOST_ENTRIES} files. Please upload just the list.");
    }
    let mut entries = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(|_| damaged())?;
        entries.push((String::from_utf8_lossy(entry.name_raw()).to_lowercase(), entry.size()));
    }
    if entries.iter().any(|(name, _)| name.ends_with("xl/workbook.xml")) {
        return check_workbook(&mut archive, &entries).map(|()| Unpacked::Workbook);
    }
    // A zip made on a Mac has a hidden metadata file for each real file.
    let is_a_list = |name: &str| {
        let is_hidden = name.split('/').any(|part| part.starts_with('.') || part == "__macosx");
        !is_hidden && LIST_ENDINGS.iter().any(|ending| name.ends_with(ending))
    };
    let mut lists =
        Vec::from_iter(entries.iter().enumerate().filter(|(_, (name, _))| is_a_list(name)));
    // If the zip also holds another kind of list, a `.txt` file is taken to be a note about that
    // list.
    if lists.iter().any(|(_, (name, _))| !name.ends_with(".txt")) {
        lists.retain(|(_, (name, _))| !name.ends_with(".txt"));
    }
    match lists[..] {
        [(_, (_, size))] if *size > LARGEST_FILE as u64 => refuse!("{TOO_LARGE}"),
        [(index, (_, size))] => {
            let mut list = Vec::new();
            inflate(&mut archive, index, *size, &mut list)?;
            Ok(Unpacked::List(list))
        }
        [] => refuse!(
            "This file holds no list that I can read. In your spreadsheet program, save or export it as .csv or .xlsx."
        ),
        _ => refuse!(
            "This zip holds {} lists. Please unpack it, and import one at a time.",
            lists.len()
        ),
    }
}

fn check_workbook(archive: &mut Archive, entries: &[(String, u64)]) -> Result<()> {
    let total = |is_counted: fn(&str) -> bool| {
        let counted = entries.iter().filter(|(name, _)| is_counted(name));
        counted.fold(0, |total: u64, (_, size)| total.saturating_add(*size))
    };
    let is_read_whole = |name: &str| !name.contains("worksheets/") && !name.contains("media/");
    if total(|_| true) > LARGEST_UNPACKED || total(is_read_whole) > LARGEST_IN_MEMORY {
        refuse!("{UNPACKS_TOO_LARGE}");
    }
    let mut sizes = entries.iter().map(|(_, size)| *size).enumerate();
    sizes.try_for_each(|(index, size)| {
        inflate(archive, index, size, &mut TextLengthCheck::default())
    })
}

/// Unpacks one entry. The size that a zip states may be false, so an entry that is longer is
/// refused.
fn inflate(
    archive: &mut Archive,
    index: usize,
    size: u64,
    into: &mut impl std::io::Write,
) -> Result<()> {
    let entry = archive.by_index(index).map_err(|_| damaged())?;
    match std::io::copy(&mut entry.take(size + 1), into) {
        Ok(unpacked) if unpacked <= size => Ok(()),
        Err(error) if error.kind() != std::io::ErrorKind::FileTooLarge => Err(damaged()),
        _ => refuse!("{UNPACKS_TOO_LARGE}"),
    }
}

/// A writer that discards its input, and fails if the text between two XML tags is too long to hold
/// in memory. The number is the length of the text so far.
#[derive(Default)]
struct TextLengthCheck(u64);

impl std::io::Write for TextLengthCheck {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0 = if bytes.contains(&b'<') { 0 } else { self.0 + bytes.len() as u64 };
        if self.0 > LARGEST_IN_MEMORY {
            Err(std::io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(bytes.len())
        }
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub fn damaged() -> Error {
    Error::mistake(
        "This file is damaged, or has a password. Please save it again as .csv or .xlsx, with no password.",
    )
}

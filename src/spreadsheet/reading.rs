//! Recognizing a file's format by its content, because the file's name may be wrong.

use super::archive::{self, Unpacked};
use super::sheet::{LARGEST_FILE, Sheet, TOO_LARGE};
use super::{delimited, workbook};
use crate::error::{Result, refuse};

const ZIP: &[u8] = b"PK\x03\x04";
/// The first bytes of an `.xls` file, and also of any workbook that has a password.
const OLDER_OFFICE_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

/// Returns each sheet that has rows. A refusal says in plain text what to do about the file.
pub fn read(file: &[u8]) -> Result<Vec<Sheet>> {
    if file.len() > LARGEST_FILE {
        refuse!("{TOO_LARGE}");
    }
    let mut sheets = sheets_in(file, true)?;
    sheets.retain(|sheet| !sheet.rows.is_empty());
    if sheets.is_empty() {
        refuse!("This file is empty.");
    }
    Ok(sheets)
}

fn sheets_in(file: &[u8], may_hold_a_list: bool) -> Result<Vec<Sheet>> {
    if file.starts_with(OLDER_OFFICE_FILE) {
        refuse!(
            "This is an older Excel file, or one with a password. Please save it as .xlsx with no password, or as .csv."
        );
    }
    if !file.starts_with(ZIP) {
        return Ok(vec![delimited::read(file)?]);
    }
    match archive::unpack(file)? {
        Unpacked::Workbook => workbook::read(file),
        Unpacked::List(list) if may_hold_a_list => sheets_in(&list, false),
        Unpacked::List(_) => refuse!("This is a zip inside a zip. Please unpack it first."),
    }
}

//! Reading and writing spreadsheet files. This module knows nothing of the chapter.

mod archive;
mod dates;
mod delimited;
mod reading;
mod sheet;
#[cfg(test)]
mod tests;
mod workbook;
mod writing;

pub(crate) use dates::DateOrder;
pub(crate) use reading::read;
pub(crate) use sheet::{LARGEST_FILE, Row, Sheet, TOO_LARGE};
pub(crate) use writing::{csv, text};

//! Writing CSV files that spreadsheet programs open correctly.

use csv::{QuoteStyle, Terminator, WriterBuilder};

use crate::domain::typed::clean;
use crate::error::{Error, Result};

/// Excel reads a CSV file as UTF-8 only if the file begins with this mark.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Writes a CSV file. Text is always quoted, because some programs split cells at a semicolon.
pub fn csv<const WIDTH: usize>(
    headings: [&str; WIDTH],
    rows: impl Iterator<Item = [String; WIDTH]>,
) -> Result<Vec<u8>> {
    let mut writer = WriterBuilder::new()
        .terminator(Terminator::CRLF)
        .quote_style(QuoteStyle::NonNumeric)
        .from_writer(Vec::from(BYTE_ORDER_MARK));
    for row in [headings.map(String::from)].into_iter().chain(rows) {
        writer.write_record(row).map_err(Error::fault)?;
    }
    writer.into_inner().map_err(|error| Error::fault(error.error()))
}

/// Puts an apostrophe before text that a spreadsheet could take for a formula, a number or a date.
pub fn text(typed: &str) -> String {
    let could_be_more =
        clean(typed).starts_with(|first: char| "=+-@".contains(first) || first.is_ascii_digit());
    if could_be_more { format!("'{typed}") } else { typed.into() }
}

//! The rows of a file as text, and the limits on how many there may be.

use crate::error::{Result, refuse};

pub const LARGEST_FILE: usize = 20_000_000;
pub const TOO_LARGE: &str = "This file is larger than 20 MB. Please leave out the columns that are not needed, or split it.";
const MOST_ROWS: usize = 50_000;
/// A title, the headings and the totals do not count against the limit.
const ROWS_AROUND_A_LIST: usize = 30;
pub(super) const MOST_COLUMNS: usize = 200;
/// The limit on the text of all cells together. A workbook stores a repeated text only once, so a
/// small file can expand to far more than its size.
const MOST_TEXT: usize = 2 * LARGEST_FILE;
/// Separates the cells in a [`Row`]. Inside a cell, this character is replaced by a space.
const UNIT_SEPARATOR: &str = "\u{1f}";

pub struct Sheet {
    /// The name is empty for a file that has no sheets, such as a CSV file.
    pub name: String,
    /// Empty rows are left out.
    pub rows: Vec<Row>,
}

/// A row keeps all its cells in one string, so that a long list takes little more room than its file.
pub struct Row {
    /// The line number that an editor or a spreadsheet shows beside the row.
    pub line: usize,
    text: Box<str>,
}

impl Row {
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.text.split(UNIT_SEPARATOR)
    }
}

/// Counts what has been read of one file, and refuses to read more than the limits allow.
#[derive(Default)]
pub(super) struct ReadLimits {
    rows: usize,
    text: usize,
}

impl ReadLimits {
    /// Builds a row, and counts it against the limits. Returns `None` for an empty row.
    pub fn row<'a>(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = &'a str>,
    ) -> Result<Option<Row>> {
        let mut texts = Vec::new();
        for (column, cell) in cells.map(without_formula_guard).enumerate() {
            if column >= MOST_COLUMNS && !cell.is_empty() {
                refuse!(
                    "Line {line} has more than {MOST_COLUMNS} columns. Please leave out the columns that are not needed."
                );
            }
            self.count_text(cell)?;
            texts.extend((column < MOST_COLUMNS).then(|| cell.replace(UNIT_SEPARATOR, " ")));
        }
        if texts.iter().all(String::is_empty) {
            return Ok(None);
        }
        self.rows += 1;
        if self.rows > MOST_ROWS + ROWS_AROUND_A_LIST {
            refuse!(
                "This file has more than 50,000 rows. Please split it, and import one part at a time."
            );
        }
        Ok(Some(Row { line, text: texts.join(UNIT_SEPARATOR).into() }))
    }

    fn count_text(&mut self, cell: &str) -> Result<()> {
        self.text += cell.len() + UNIT_SEPARATOR.len();
        if self.text > MOST_TEXT {
            refuse!("{TOO_LARGE}");
        }
        Ok(())
    }
}

/// Takes off what exporters put around a cell to keep a spreadsheet from reading it as a formula or
/// a number: a leading apostrophe, or `="…"`.
fn without_formula_guard(cell: &str) -> &str {
    let cell = cell.trim();
    let is_guarded = |rest: &&str| {
        rest.starts_with(|first: char| "@+-=|".contains(first) || first.is_ascii_digit())
    };
    let quoted = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    quoted.or(cell.strip_prefix('\'').filter(is_guarded)).unwrap_or(cell)
}

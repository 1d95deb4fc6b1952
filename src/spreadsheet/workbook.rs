//! Reading XLSX workbooks. Cells are read one at a time, so the empty space before a stray cell far
//! down a sheet takes no memory.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::archive::damaged;
use super::sheet::{MOST_COLUMNS, ReadLimits, Sheet};
use crate::error::Result;

/// Excel keeps only 15 digits of a number, so a number this large has lost its last digits.
const LARGEST_EXACT_NUMBER: f64 = 1e15;
/// The most characters that Excel allows in a cell.
const LONGEST_CELL: usize = 32_767;

pub fn read(file: &[u8]) -> Result<Vec<Sheet>> {
    let mut workbook = Xlsx::new(Cursor::new(file)).map_err(|_| damaged())?;
    let shown = workbook.sheets_metadata().iter();
    let shown =
        shown.filter(|it| it.typ == SheetType::WorkSheet && it.visible == SheetVisible::Visible);
    let names = Vec::from_iter(shown.map(|sheet| sheet.name.clone()));
    let mut limits = ReadLimits::default();
    let read_sheet = |name: String| {
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(|_| damaged())?;
        let mut rows = Vec::new();
        let mut line = 0;
        let mut texts = Vec::<String>::new();
        loop {
            let cell = cells.next_cell().map_err(|_| damaged())?;
            let place = cell.as_ref().map(|cell| cell.get_position());
            if place.is_none_or(|(row, _)| row as usize + 1 != line) {
                rows.extend(limits.row(line, texts.iter().map(String::as_str))?);
                texts.clear();
            }
            let Some((cell, (row, column))) = cell.zip(place) else { break };
            line = row as usize + 1;
            let text = as_text(cell.get_value());
            if !text.is_empty() {
                let column = MOST_COLUMNS.min(column as usize);
                texts.resize(texts.len().max(column + 1), String::new());
                texts[column] = text;
            }
        }
        Ok(Sheet { name, rows })
    };
    names.into_iter().map(read_sheet).collect()
}

fn as_text(cell: &DataRef) -> String {
    let clipped = |text: &str| text.chars().take(LONGEST_CELL).collect();
    match cell {
        DataRef::Empty => String::new(),
        DataRef::SharedString(text) => clipped(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            clipped(text)
        }
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.abs() >= LARGEST_EXACT_NUMBER => format!("{number:E}"),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
    }
}

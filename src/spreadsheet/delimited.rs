//! CSV and TSV files, in whatever encoding and with whatever separator they were saved.

use std::collections::BTreeMap;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use csv::{Reader, ReaderBuilder, StringRecord};
use encoding_rs::{Encoding, MACINTOSH, UTF_8, UTF_16BE, UTF_16LE};

use super::sheet::{ReadLimits, Sheet};
use crate::error::{Error, Result, refuse};

const SEPARATORS: [u8; 4] = *b"|\t;,";
/// The separator is chosen by looking at this many bytes from the start of the file.
const SAMPLE: usize = 64 * 1024;
/// The parser keeps a whole row in memory, so a file with more separators than this is refused
/// first.
const MOST_CELLS: usize = 4_000_000;

pub fn read(file: &[u8]) -> Result<Sheet> {
    let text = decode(file)?;
    let separator = separator_of(&text);
    if text.bytes().filter(|byte| *byte == separator).count() > MOST_CELLS {
        refuse!(
            "This file has more than four million cells. Please leave out the columns that are not needed."
        );
    }
    let mut reader = parser(text.as_bytes(), separator);
    let mut limits = ReadLimits::default();
    let mut rows = Vec::new();
    let mut record = StringRecord::new();
    loop {
        let before = reader.position().clone();
        if !reader.read_record(&mut record).map_err(Error::fault)? {
            return Ok(Sheet { name: String::new(), rows });
        }
        // The parser skips empty lines, and counts them as the beginning of the next row.
        let with_gap =
            text.get(before.byte() as usize..reader.position().byte() as usize).unwrap_or_default();
        let written = with_gap.trim_start_matches('\n');
        let line = before.line() as usize + with_gap.len() - written.len();
        if has_swallowed_rows(&record, written, separator) {
            refuse!(
                "Line {line} has a quotation mark that is never closed, so the lines after it cannot be read. Please correct it."
            );
        }
        rows.extend(limits.row(line, record.iter())?);
    }
}

fn parser(text: &[u8], separator: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text)
}

/// Returns the text with `\n` line ends.
fn decode(file: &[u8]) -> Result<String> {
    // UTF-16 without a byte order mark is recognized by every other byte of English text being 0.
    let encoding = match file {
        _ if let Some((marked, _)) = Encoding::for_bom(file) => marked,
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(file).is_ok() => UTF_8,
        // Only Excel's "Macintosh CSV" format ends its lines with `\r` alone.
        _ if file.contains(&b'\r') && !file.contains(&b'\n') => MACINTOSH,
        _ => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(file, true);
            // A few accented letters fit several code pages. The "us" hint favours Windows-1252.
            detector.guess(Some(b"us"), Utf8Detection::Deny)
        }
    };
    let (text, ..) = encoding.decode(file);
    let start = text.trim_start();
    if text.contains('\0') || start.starts_with(['<', '{']) || start.starts_with("%PDF") {
        let kind = infer::get(file)
            .map_or(String::new(), |kind| format!(" It looks like a .{} file.", kind.extension()));
        refuse!(
            "This file is not a list that I can read.{kind} Please give a .csv, .tsv or .xlsx file, or a zip of one."
        );
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Chooses the separator that splits the most rows into the same number of cells.
fn separator_of(text: &str) -> u8 {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE)];
    let score = |separator: &u8| {
        let mut rows_by_length = BTreeMap::<usize, usize>::new();
        for record in parser(sample, *separator).byte_records().flatten() {
            *rows_by_length.entry(record.len()).or_default() += 1;
        }
        let split = rows_by_length.into_iter().filter(|(length, _)| *length > 1);
        split.map(|(length, rows)| (rows, length)).max()
    };
    SEPARATORS.into_iter().max_by_key(score).unwrap_or(b',')
}

/// Whether an unclosed quotation mark has pulled later rows into a cell. A quoted cell runs on to
/// the next quotation mark, or to the end of the file.
fn has_swallowed_rows(record: &StringRecord, written: &str, separator: u8) -> bool {
    let is_unpaired = written.matches('"').count() % 2 == 1;
    let looks_like_a_row =
        |line: &str| line.contains('@') && line.matches(char::from(separator)).count() >= 2;
    let mut later_lines = record.iter().flat_map(|cell| cell.trim_end().lines().skip(1));
    later_lines.any(|line| is_unpaired || looks_like_a_row(line))
}

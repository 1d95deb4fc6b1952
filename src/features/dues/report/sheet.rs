//! CSV files that a spreadsheet opens rightly.

use csv::{QuoteStyle, Terminator, WriterBuilder};

use super::figures::Entry;
use super::reconcile::Finding;
use crate::domain::money::Cents;
use crate::domain::typed::clean;
use crate::features::prelude::*;

/// Without it, Excel does not take the file for UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub fn of_donations(entries: &[Entry]) -> Result<Vec<u8>> {
    let headings = [
        "Donation",
        "Paid",
        "Donor",
        "Member",
        "Type",
        "Amount",
        "Currency",
        "Refunded",
        "Income",
        "Effective",
        "Expires",
        "Ledger id",
    ];
    let row = |entry: &Entry| {
        [
            entry.id.to_string(),
            entry.paid.to_string(),
            text(&entry.donor),
            text(&entry.member),
            text(&entry.kind),
            entry.amount.as_number(),
            text(&entry.currency),
            if entry.is_refunded { "yes" } else { "no" }.into(),
            if entry.is_income() { entry.amount } else { Cents(0) }.as_number(),
            or_empty(entry.effective),
            or_empty(entry.expires),
            ledger_id(&entry.ledger_id),
        ]
    };
    sheet(headings, entries.iter().map(row))
}

pub fn of_findings(findings: &[Finding]) -> Result<Vec<u8>> {
    let headings =
        ["Finding", "Donation", "Ledger id", "Date", "Donor", "Amount", "Currency", "Remark"];
    let row = |finding: &Finding| {
        [
            finding.mismatch.name().into(),
            or_empty(finding.row),
            ledger_id(&finding.ledger_id),
            finding.day.to_string(),
            text(&finding.donor),
            or_empty(finding.amount.map(Cents::as_number)),
            text(&finding.currency),
            text(&finding.remark),
        ]
    };
    sheet(headings, findings.iter().map(row))
}

/// Text is quoted, so that a semicolon in it splits nothing.
fn sheet<const WIDTH: usize>(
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

/// An apostrophe keeps a spreadsheet from taking it for a formula, a number or a date.
fn text(typed: &str) -> String {
    let could_be_more =
        clean(typed).starts_with(|first: char| "=+-@".contains(first) || first.is_ascii_digit());
    if could_be_more { format!("'{typed}") } else { typed.into() }
}

/// A spreadsheet rounds a number of more than fifteen digits.
fn ledger_id(id: &str) -> String {
    let is_plain = id.len() <= 15 && id.bytes().all(|byte| byte.is_ascii_digit());
    if is_plain { id.into() } else { text(id) }
}

fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_a_spreadsheet_would_compute_gets_an_apostrophe() {
        for typed in ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "＝1+1", "\u{200b}=1", "007", "1/2"]
        {
            assert_eq!(text(typed), format!("'{typed}"));
        }
        for typed in ["", "Zoë = 1", "🦀", "$25 here"] {
            assert_eq!(text(typed), typed);
        }
    }
}

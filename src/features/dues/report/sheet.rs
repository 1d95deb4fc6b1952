//! The report's CSV files.

use super::figures::Entry;
use super::reconcile::Finding;
use crate::domain::money::Cents;
use crate::features::prelude::*;
use crate::spreadsheet::{csv, text};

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
    csv(headings, entries.iter().map(row))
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
    csv(headings, findings.iter().map(row))
}

/// Writes a long id as text, because a spreadsheet rounds a number of more than fifteen digits.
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

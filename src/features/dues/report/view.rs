//! The report's text. It stays short, since its files hold the rest.

use std::cmp::Reverse;

use chrono::Datelike;

use super::figures::{Entry, Year};
use super::members::Members;
use super::reconcile::{Finding, Mismatch, Reconciliation};
use super::{chart, sheet};
use crate::discord::File;
use crate::features::prelude::*;
use crate::opencollective::Statement;

const MOST_FINDINGS_NAMED: usize = 3;
const MOST_ROWS_NAMED: usize = 10;
const MOST_KINDS: usize = 12;

pub fn text(chapter: &Chapter, report: &Report) -> String {
    let number = report.year.number;
    let so_far = if chapter.today().year() == number { ", so far" } else { "" };
    let mut lines = vec![format!("📊 **{number}{so_far}**")];
    lines.extend(money(report));
    lines.push(members(report));
    match &report.ledger {
        Ok(reconciliation) => lines.extend(ledger(reconciliation, number)),
        Err(why) => lines.push(format!("\n⚠️ Not compared with the ledger: {why}.")),
    }
    lines.join("\n")
}

fn money(report: &Report) -> Vec<String> {
    let Report { year, year_before, uncounted, .. } = report;
    let mut lines =
        vec![format!("**Income: {}** ({})", year.income, count(year.income.donations, "donation"))];
    let mut kinds = Vec::from_iter(&year.by_kind);
    kinds.sort_by_key(|(_, sum)| Reverse(sum.donations));
    for (kind, sum) in kinds.iter().take(MOST_KINDS) {
        lines.push(format!("• {}: {sum} ({})", escape(kind), sum.donations));
    }
    if kinds.len() > MOST_KINDS {
        lines.push(format!(
            "• and {}, in the spreadsheet",
            count(kinds.len() - MOST_KINDS, "more type")
        ));
    }
    lines.push(format!("In all of {}: {}", year_before.number, year_before.income));
    lines.push(match year.refunds.donations {
        0 => "Refunded: none".into(),
        refunds => format!("Refunded, and so not income: {} ({refunds})", year.refunds),
    });
    lines.push(format!("Waivers, which are not income: {}", year.waivers));

    let charted = chart::currency(year, year_before);
    if [year, year_before].iter().flat_map(|year| year.income.currencies()).any(|it| it != charted)
    {
        lines.push(format!("No currency is converted, and the chart shows only {charted}."));
    }
    if !uncounted.is_empty() {
        let mut rows =
            list_or(uncounted.iter().take(MOST_ROWS_NAMED).map(|id| format!("#{id}")), "");
        if uncounted.len() > MOST_ROWS_NAMED {
            rows += &format!(" and {} more", uncounted.len() - MOST_ROWS_NAMED);
        }
        lines.push(format!(
            "⚠️ Not counted, since a date, an amount or a refund is missing or unreadable: {rows}"
        ));
    }
    lines
}

fn members(Report { members, until, year, .. }: &Report) -> String {
    let mut text = format!(
        "\n**Members on {}**\nPaid up: {}\nNew in {number}: {}\nLapsed in {number}: {}",
        show_day(*until),
        members.paid_up,
        members.new,
        members.lapsed,
        number = year.number
    );
    if members.long_unpaid > 0 {
        text += &format!("\nLapsed earlier, or no dues on record: {}", members.long_unpaid);
    }
    text
}

fn ledger(
    Reconciliation { agreeing, findings, unreadable }: &Reconciliation,
    year: i32,
) -> Vec<String> {
    let mut lines =
        vec![format!("\n**Compared with Open Collective's ledger**\nThe same in both: {agreeing}")];
    if findings.is_empty() && *unreadable == 0 {
        lines.push("✅ Nothing differs.".into());
    }
    for mismatch in Mismatch::ALL {
        let those = Vec::from_iter(findings.iter().filter(|finding| finding.mismatch == mismatch));
        if those.is_empty() {
            continue;
        }
        lines.push(format!("⚠️ {}: {}", mismatch.name(), those.len()));
        lines.extend(those.iter().take(MOST_FINDINGS_NAMED).map(|finding| line(finding)));
        if those.len() > MOST_FINDINGS_NAMED {
            lines.push(format!(
                "• and {} more, in differences-{year}.csv",
                those.len() - MOST_FINDINGS_NAMED
            ));
        }
    }
    if findings.iter().any(|it| it.mismatch == Mismatch::OnlyInTheLedger && it.remark.is_empty()) {
        lines.push("A payment can be missing from Grist while I wait to hear whether it was already typed in: `/donation list` asks you. The admin can import older payments.".into());
    }
    if *unreadable > 0 {
        lines.push(format!(
            "⚠️ {} came with parts missing. Run this again.",
            count(*unreadable, "transaction")
        ));
    }
    lines
}

fn line(finding: &Finding) -> String {
    let number = finding.row.map(|id| format!("#{id} ")).unwrap_or_default();
    let amount = finding.amount.map_or("no amount".into(), |it| it.in_currency(&finding.currency));
    let mut line =
        format!("• {number}“{}”, {amount}, {}", excerpt(&finding.donor, 30), show_day(finding.day));
    if !finding.remark.is_empty() {
        line += &format!(": {}", excerpt(&finding.remark, 150));
    }
    line
}

pub struct Report {
    year: Year,
    year_before: Year,
    /// The year's last day, or today.
    until: NaiveDate,
    /// The year's donations, oldest first.
    entries: Vec<Entry>,
    /// The rows that may belong to the year, and that no figure includes.
    uncounted: Vec<DonationId>,
    members: Members,
    ledger: std::result::Result<Reconciliation, String>,
}

impl Report {
    pub fn of(reader: &Reader, number: i32, reading: &Reading) -> Result<Self> {
        reader.records.require(&[donation::PAID, donation::AMOUNT])?;
        let rows = reader.records.select(|_: &Donation| true);
        let mut year = Year::new(number);
        let mut year_before = Year::new(number - 1);
        let mut entries = Vec::new();
        let mut uncounted = Vec::new();
        let is_money =
            |row: &&Arc<Donation>| !reader.records.ignoring_gaps(|| row.is_carried_over());
        for row in rows.iter().filter(is_money) {
            let paid_in = reader.if_readable(|| Some(reader.day_of(row.paid()?).year())).flatten();
            if paid_in.is_some_and(|paid_in| paid_in != number && paid_in != number - 1) {
                continue;
            }
            match Entry::of(reader, row) {
                Some(entry) if paid_in == Some(number) => {
                    year.add(&entry);
                    entries.push(entry);
                }
                Some(entry) => year_before.add(&entry),
                None if paid_in == Some(number - 1) => {}
                None => uncounted.push(row.id),
            }
        }
        entries.sort_by_key(|entry| (entry.paid, entry.id));

        let until = reader.today().min(new_years_day(number + 1) - TimeDelta::days(1));
        let reconcile = |statement| Reconciliation::of(reader, number, &rows, statement);
        Ok(Self {
            year,
            year_before,
            until,
            entries,
            uncounted,
            members: Members::on(reader, until, &rows),
            ledger: reading.as_ref().map(reconcile).map_err(String::clone),
        })
    }

    pub fn files(&self) -> Result<Vec<File>> {
        let file = |name: &str, extension: &str, kind, content: Vec<u8>| File {
            name: format!("{name}-{}.{extension}", self.year.number),
            kind,
            content: content.into(),
        };
        let mut files = vec![
            file("income", "png", "image/png", chart::draw(&self.year, &self.year_before)?),
            file("donations", "csv", "text/csv", sheet::of_donations(&self.entries)?),
        ];
        if let Some(ledger) = self.ledger.as_ref().ok().filter(|it| !it.findings.is_empty()) {
            files.push(file(
                "differences",
                "csv",
                "text/csv",
                sheet::of_findings(&ledger.findings)?,
            ));
        }
        Ok(files)
    }
}

/// The ledger's statement, or the reason that it could not be read.
pub type Reading = std::result::Result<Statement, String>;

pub fn new_years_day(year: i32) -> NaiveDate {
    NaiveDate::from_yo_opt(year, 1).unwrap_or_default()
}

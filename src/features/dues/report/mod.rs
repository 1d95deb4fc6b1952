//! `/treasurer report`: a year in figures, a chart and a spreadsheet, beside the ledger.

mod chart;
mod figures;
mod members;
mod reconcile;
mod sheet;
mod view;

use chrono::Datelike;

use self::figures::{Entry, Year};
use self::members::Members;
use self::reconcile::Reconciliation;
use crate::discord::{File, LARGEST_FILE};
use crate::domain::dates::start_of_day;
use crate::features::prelude::*;
use crate::opencollective::Statement;

/// A row that was typed in can be dated this far from its charge, and so in another year.
const MARGIN: TimeDelta = TimeDelta::days(45);

/// Report on a year: income, members, a chart, a spreadsheet, and differences from the ledger
///
/// Refunded donations and waivers are not income. The year ends at the chapter's midnight.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn report(
    context: Context<'_>,
    #[description = "Such as 2026; this year if left out"]
    #[min = 1990]
    #[max = 2200]
    year: Option<i32>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let year = year.unwrap_or(call.today().year());
    if year > call.today().year() {
        refuse!("{year} has not begun. Give this year or an earlier one.");
    }
    let statement = read_ledger(&call, year).await;
    let report = call.view(|reader| Report::of(reader, year, &statement)).await?;
    drop(statement);

    let mut text = view::text(&call, &report);
    let files = tokio::task::spawn_blocking(move || report.files());
    let mut files = files.await.map_err(Error::fault)??;
    for file in files.extract_if(.., |file| file.content.len() > LARGEST_FILE) {
        text += &format!(
            "\n⚠️ {} is too large for Discord. Export the table from Grist instead.",
            file.name
        );
    }
    call.dialog.show_with_files(&text.into(), files).await
}

/// The error is a sentence about why there is no comparison.
type Reading = std::result::Result<Statement, String>;

async fn read_ledger(bot: &Bot, year: i32) -> Reading {
    let Some(ledger) = &bot.ledger else { return Err("`OC_COLLECTIVE_SLUG` is not set".into()) };
    let from = start_of_day(new_years_day(year), bot.settings.zone) - MARGIN;
    let to = start_of_day(new_years_day(year + 1), bot.settings.zone) + MARGIN;
    ledger.statement(from, Some(to)).await.map_err(|error| escape(&error.to_string()))
}

fn new_years_day(year: i32) -> NaiveDate {
    NaiveDate::from_yo_opt(year, 1).unwrap_or_default()
}

struct Report {
    year: Year,
    year_before: Year,
    /// The year's last day, or today.
    until: NaiveDate,
    /// Oldest first.
    entries: Vec<Entry>,
    /// The rows that may belong to the year, and that no figure includes.
    uncounted: Vec<DonationId>,
    members: Members,
    ledger: std::result::Result<Reconciliation, String>,
}

impl Report {
    fn of(reader: &Reader, number: i32, reading: &Reading) -> Result<Self> {
        reader.records.require(&[donation::PAID, donation::AMOUNT])?;
        let rows = reader.records.select(|_: &Donation| true);
        let mut year = Year::new(number);
        let mut year_before = Year::new(number - 1);
        let mut entries = Vec::new();
        let mut uncounted = Vec::new();
        for row in &rows {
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

    fn files(&self) -> Result<Vec<File>> {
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

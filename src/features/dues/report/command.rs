//! `/treasurer report`.

use chrono::Datelike;

use super::view;
use super::view::{Reading, Report};
use crate::discord::LARGEST_FILE;
use crate::domain::dates::start_of_day;
use crate::features::prelude::*;

/// The ledger is read this far beyond each end of the year, because a typed row can be dated in a
/// different year from its charge.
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

async fn read_ledger(bot: &Bot, year: i32) -> Reading {
    let Some(ledger) = &bot.ledger else { return Err("`OC_COLLECTIVE_SLUG` is not set".into()) };
    let from = start_of_day(view::new_years_day(year), bot.settings.zone) - MARGIN;
    let to = start_of_day(view::new_years_day(year + 1), bot.settings.zone) + MARGIN;
    ledger.statement(from, Some(to)).await.map_err(|error| escape(&error.to_string()))
}

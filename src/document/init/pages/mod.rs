//! The pages that `grist init` builds, and bringing an earlier release's pages up to date.

mod builder;
mod card;
mod colours;
pub mod dashboard;
mod earlier;
pub mod forms;
pub mod views;
pub mod waiting;

use serde_json::json;

use self::builder::Builder;
use super::document::{DOCUMENT_INFO, text};
use crate::grist::{Client, GristError};
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{Column, screener};

pub const VIEWS: &str = "_grist_Views";
pub const PAGES: &str = "_grist_Pages";
pub const SECTIONS: &str = "_grist_Views_section";
pub const FIELDS: &str = "_grist_Views_section_field";
const FILTERS: &str = "_grist_Filters";
/// This key in the document's settings holds the edition of the pages that it has been given, so
/// that a page which the chapter has removed is not added again.
const EDITION_KEY: &str = "pssbotPages";
const EDITION: i64 = 3;

/// The columns that only the pages use.
pub const OWN_COLUMNS: &[Column] = &[screener::READ_INFORMATION];

/// The main pages, in the order in which they are listed ahead of the tables' own pages.
pub const NAMES: [&str; 5] =
    [views::ROSTER, views::CALENDAR, dashboard::NAME, forms::SCREENER, forms::RSVP];

/// What is to be done about the pages.
pub struct Work {
    chapter: String,
    pub is_first_build: bool,
    pub summary: Vec<String>,
}

/// Returns `None` if the document has had this edition of the pages.
pub async fn plan(
    client: &Client,
    map: &SchemaMap,
    chapter: &str,
) -> Result<Option<Work>, GristError> {
    let mut builder = Builder::read(client, map).await?;
    if builder.settings[EDITION_KEY].as_i64() >= Some(EDITION) {
        return Ok(None);
    }
    // The forms and the calendar are added in one write, so any of them proves an earlier build.
    let is_ours = |kind| [forms::WIDGET, views::CALENDAR_WIDGET].contains(&kind);
    let is_first_build =
        !builder.sections.iter().any(|section| is_ours(text(section, "parentKey")));
    let summary = match is_first_build {
        true => vec![format!("Add pages: {}.", [&NAMES[..], &waiting::NAMES].concat().join(", "))],
        false => improve(&mut builder, chapter),
    };
    Ok(Some(Work { chapter: chapter.into(), is_first_build, summary }))
}

impl Work {
    pub async fn run(&self, client: &Client, map: &SchemaMap) -> Result<(), GristError> {
        let mut builder = Builder::read(client, map).await?;
        if self.is_first_build {
            // Grist itself must create the charts' summary tables, before we can name their
            // columns.
            if builder.view_named(dashboard::NAME).is_none() {
                dashboard::create(&mut builder);
                client.apply(&builder.actions).await?;
                builder = Builder::read(client, map).await?;
            }
            build(&mut builder, &self.chapter);
        } else {
            improve(&mut builder, &self.chapter);
        }
        builder.settings[EDITION_KEY] = json!(EDITION);
        builder.update(DOCUMENT_INFO, 1, json!({"documentSettings": builder.settings.to_string()}));
        client.apply(&builder.actions).await.map(drop)
    }
}

/// Adds all the pages to a document that has none of them yet.
fn build(builder: &mut Builder, chapter: &str) {
    let pages = [
        Some(views::roster(builder, views::ROSTER)),
        Some(views::calendar(builder)),
        dashboard::arrange(builder),
        Some(forms::screener(builder, forms::SCREENER, chapter)),
        Some(forms::rsvp(builder, chapter)),
    ];
    builder.list(&pages.into_iter().flatten().collect::<Vec<_>>());
    add_what_every_document_gets(builder);
}

/// Brings an earlier edition of the pages up to date. Returns sentences that describe the changes.
fn improve(builder: &mut Builder, chapter: &str) -> Vec<String> {
    let mut summary = Vec::new();
    if builder.settings[EDITION_KEY].as_i64() < Some(2) {
        summary.extend(earlier::replace_or_add_beside(builder, chapter));
        summary.extend(add_what_every_document_gets(builder));
    }
    summary.extend(forms::ask_rsvps_for_an_address(builder));
    summary
}

fn add_what_every_document_gets(builder: &mut Builder) -> Vec<String> {
    let changes = [waiting::add_pages, waiting::put_newest_first, card::arrange, colours::paint];
    changes.into_iter().filter_map(|change| change(builder)).collect()
}

/// Returns a warning if the server does not offer the calendar widget. The Calendar page then shows
/// "not configured", and no change to the document can mend that.
pub async fn missing_calendar(client: &Client) -> Option<String> {
    let is_missing = match client.widget_ids().await {
        Ok(ids) => !ids.iter().any(|id| id == views::CALENDAR_ID),
        Err(error) => matches!(error, GristError::NoAnswer(_)),
    };
    is_missing.then(|| {
        "This Grist server does not offer its calendar widget, so the Calendar page will say \"not \
         configured\". On a server without internet, set GRIST_WIDGET_LIST_URL_OPTIONAL=true. It \
         also needs APP_UNTRUSTED_URL or GRIST_UNTRUSTED_PORT, from which to serve the widget."
            .into()
    })
}

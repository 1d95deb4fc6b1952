//! The pages of a new document: a roster, a calendar, a dashboard and two forms.

mod builder;
pub mod dashboard;
pub mod forms;
pub mod views;

use self::builder::Builder;
use super::document::{metadata, text};
use crate::grist::{Client, GristError};
use crate::records::schema_map::SchemaMap;

pub const VIEWS: &str = "_grist_Views";
pub const PAGES: &str = "_grist_Pages";
pub const SECTIONS: &str = "_grist_Views_section";
pub const FIELDS: &str = "_grist_Views_section_field";

/// In the order in which they are added, ahead of the tables' own pages.
pub const NAMES: [&str; 5] =
    [views::ROSTER, views::CALENDAR, dashboard::NAME, forms::SCREENER, forms::RSVP];

/// The forms and the calendar arrive together, so one of them shows that all did. The chapter may
/// have removed the others since.
pub async fn are_built(client: &Client) -> Result<bool, GristError> {
    let sections = metadata(client, SECTIONS).await?;
    let is_ours = |kind| [forms::WIDGET, views::CALENDAR_WIDGET].contains(&kind);
    Ok(sections.iter().any(|section| is_ours(text(section, "parentKey"))))
}

/// A browser gets the calendar from the server's list of widgets, and shows "not configured"
/// if that list fails or lacks it. Nothing in the document can mend that.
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

/// Each page's function returns the id of its view.
pub async fn build(client: &Client, map: &SchemaMap, chapter: &str) -> Result<(), GristError> {
    // Grist itself must create the charts' summary tables, before we can name their columns.
    let mut builder = Builder::read(client, map).await?;
    if builder.view_named(dashboard::NAME).is_none() {
        dashboard::create(&mut builder);
        client.apply(&builder.actions).await?;
        builder = Builder::read(client, map).await?;
    }
    let pages = [
        Some(views::roster(&mut builder)),
        Some(views::calendar(&mut builder)),
        dashboard::arrange(&mut builder),
        Some(forms::screener(&mut builder, chapter)),
        Some(forms::rsvp(&mut builder, chapter)),
    ];
    builder.list(&pages.into_iter().flatten().collect::<Vec<_>>());
    client.apply(&builder.actions).await.map(drop)
}

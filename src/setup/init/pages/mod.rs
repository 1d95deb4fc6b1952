//! The pages of a new document: a roster, a calendar, a dashboard and two forms.

mod builder;
mod dashboard;
mod forms;
mod views;

use self::builder::Builder;
use super::document::{metadata, text};
use crate::grist::{Client, GristError};
use crate::records::schema_map::SchemaMap;

const VIEWS: &str = "_grist_Views";
const PAGES: &str = "_grist_Pages";
const SECTIONS: &str = "_grist_Views_section";
const FIELDS: &str = "_grist_Views_section_field";

/// In the order in which Grist lists them, ahead of the tables' own pages.
pub const NAMES: [&str; 5] =
    [views::ROSTER, views::CALENDAR, dashboard::NAME, forms::SCREENER, forms::RSVP];

/// The forms and the calendar arrive together, so one of them shows that all did. The chapter may
/// have removed the others since.
pub async fn are_built(client: &Client) -> Result<bool, GristError> {
    let sections = metadata(client, SECTIONS).await?;
    let is_ours = |kind| [forms::WIDGET, views::CALENDAR_WIDGET].contains(&kind);
    Ok(sections.iter().any(|section| is_ours(text(section, "parentKey"))))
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

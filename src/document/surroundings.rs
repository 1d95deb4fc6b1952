//! What the bot's own key can see of a document besides its tables: the time zone, the webhooks,
//! and the forms.

use chrono_tz::Tz;

use super::init::{DOCUMENT_INFO, FORM_WIDGET, SECTIONS, metadata, object, reference, text};
use crate::grist::{Client, GristError, RawRow};
use crate::records::layout::Layout;
use crate::records::tables::{Table, WATCHED_TABLES};

/// A page with a form on it.
pub(crate) struct FormPage {
    /// The number that follows `/p/` in the page's address.
    pub page: i64,
    pub is_published: bool,
}

pub(crate) async fn time_zone(client: &Client) -> Result<Option<Tz>, GristError> {
    let info = metadata(client, DOCUMENT_INFO).await?;
    Ok(info.first().and_then(|row| text(row, "timezone").parse().ok()))
}

/// Returns the tables that should have a webhook but have no enabled one. The URL is not checked,
/// because only an owner can see it.
pub(crate) async fn tables_without_a_webhook(
    client: &Client,
    layout: &Layout,
) -> Result<Vec<String>, GristError> {
    let webhooks = metadata(client, "_grist_Triggers").await?;
    let is_on = |row: &&RawRow| row.fields.get("enabled").is_some_and(|it| *it == true || *it == 1);
    let served: Vec<i64> =
        webhooks.iter().filter(is_on).map(|row| reference(row, "tableRef")).collect();
    let tables = WATCHED_TABLES.iter().filter_map(|table| layout.table(table.id));
    Ok(tables
        .filter(|table| !served.contains(&table.table_ref))
        .map(|table| table.id.clone())
        .collect())
}

/// Returns the form that adds rows to the table. A published one is preferred.
pub(crate) async fn form_of(
    client: &Client,
    layout: &Layout,
    table: &Table,
) -> Result<Option<FormPage>, GristError> {
    let table_ref = layout.table(table.id).map(|table| table.table_ref);
    let sections = metadata(client, SECTIONS).await?;
    let forms = sections.iter().filter(|section| {
        text(section, "parentKey") == FORM_WIDGET
            && Some(reference(section, "tableRef")) == table_ref
    });
    let pages = forms.map(|form| {
        let sharing = object(form, "shareOptions");
        FormPage { page: reference(form, "parentId"), is_published: sharing["publish"] == true }
    });
    Ok(pages.max_by_key(|page| page.is_published))
}

//! How the document reads in a browser: headings, colours, charts and the list of pages.
//!
//! Each change is made only where nobody has set anything, and only once, so what people have
//! customised or taken away stays as they left it.

mod charts;
mod columns;
mod page_list;

use serde_json::{Value as Json, json};

use super::document::{DOCUMENT_INFO, Document, Origin, metadata, object};
use super::pages::{FIELDS, PAGES, SECTIONS, VIEWS};
use crate::grist::{Client, GristError, RawRow};

/// This key is set in the document's settings once the one-time changes have been made.
const DONE_KEY: &str = "pssbotAppearance";

/// Changes to make, both as sentences for the admin and as actions for Grist.
#[derive(Default)]
pub struct Changes {
    pub summary: Vec<String>,
    pub actions: Vec<Json>,
}

impl Changes {
    fn add(&mut self, sentence: impl Into<String>, actions: Vec<Json>) {
        if !actions.is_empty() {
            self.summary.push(sentence.into());
            self.actions.extend(actions);
        }
    }
}

/// The rows that describe the document's pages.
struct Pages {
    views: Vec<RawRow>,
    sections: Vec<RawRow>,
    fields: Vec<RawRow>,
    /// The entries in the list of pages, in the order in which Grist shows them.
    list: Vec<RawRow>,
}

pub async fn plan(client: &Client, document: &Document) -> Result<Changes, GristError> {
    let (info, views, sections, fields, mut list) = tokio::try_join!(
        metadata(client, DOCUMENT_INFO),
        metadata(client, VIEWS),
        metadata(client, SECTIONS),
        metadata(client, FIELDS),
        metadata(client, PAGES),
    )?;
    let position = |page: &RawRow| page.fields.get("pagePos").and_then(Json::as_f64);
    list.sort_by(|left, right| {
        position(left).unwrap_or(0.0).total_cmp(&position(right).unwrap_or(0.0))
    });
    let pages = Pages { views, sections, fields, list };
    let mut settings = info.first().map_or(json!({}), |row| object(row, "documentSettings"));

    let mut changes = Changes::default();
    columns::untie(document, &mut changes);
    columns::adapt_formulas(document, &mut changes);
    columns::leave_waivers_out(document, &mut changes);
    columns::offer_choices(document, &mut changes);
    columns::redescribe(document, &mut changes);
    if settings[DONE_KEY] == true {
        return Ok(changes);
    }
    let mut once = Changes::default();
    columns::label(document, &mut once);
    columns::retype(document, &mut once);
    if document.origin == Origin::Ours {
        columns::widen(document, &pages, &mut once);
        columns::colour_dues(document, &mut once);
        charts::label_axes(document, &mut once);
        charts::order_pipeline(document, &pages, &mut once);
        page_list::arrange(document, &pages, &mut once);
    }
    if !once.actions.is_empty() {
        settings[DONE_KEY] = json!(true);
        let cells = json!({"documentSettings": settings.to_string()});
        once.actions.push(json!(["UpdateRecord", DOCUMENT_INFO, 1, cells]));
    }
    changes.summary.extend(once.summary);
    changes.actions.extend(once.actions);
    Ok(changes)
}

//! The list of pages, as a short tree with plain names.

use serde_json::json;

use self::Page::{Named, Of};
use super::{Changes, Pages};
use crate::document::init::document::{Document, object, reference, text};
use crate::document::init::pages::{
    self, PAGES, SECTIONS, VIEWS, dashboard, forms, views, waiting,
};
use crate::grist::RawRow;
use crate::records::tables::*;

enum Page {
    Named(&'static str),
    /// The page that Grist made for a table, and the name to give it.
    Of(Table, &'static str),
}

/// Each top-level page, with the pages that go under it.
const TREE: &[(Page, &[Page])] = &[
    (
        Named(views::ROSTER),
        &[
            Of(person::TABLE, "People"),
            Of(status_action::TABLE, "Status history"),
            Of(history_entry::TABLE, "Who changed what"),
            Of(national::TABLE, "National list"),
            Of(account::TABLE, "Discord accounts"),
            Of(officer_role::TABLE, "Officers"),
            Of(region_role::TABLE, "Members' regions"),
            Of(region_capacity::TABLE, "Room for newcomers"),
            Of(toucher::TABLE, "Touchers of Grass"),
        ],
    ),
    (
        Named(views::CALENDAR),
        &[Of(event::TABLE, "Events"), Of(rsvp::TABLE, "RSVPs"), Of(location::TABLE, "Locations")],
    ),
    (Named(waiting::SCREENERS), &[]),
    (Of(screener::TABLE, "Screeners"), &[]),
    (Named(waiting::VETTING), &[]),
    (
        Of(session::TABLE, "Vetting sessions"),
        &[
            Of(prevetting_notes::TABLE, "Notes before vetting"),
            Of(session_notes::TABLE, "Session notes"),
            Of(vetting_poll::TABLE, "Polls"),
            Of(availability::TABLE, "Poll answers"),
        ],
    ),
    (Named(waiting::DONATIONS), &[]),
    (Of(donation::TABLE, "Donations"), &[]),
    (Named(dashboard::NAME), &[]),
    (Named(forms::SCREENER), &[]),
    (Named(forms::RSVP), &[]),
    (Of(feedback::TABLE, "Feedback"), &[]),
    (
        Of(receipt::TABLE, "For the bot only"),
        &[Of(erased::TABLE, "Fingerprints"), Of(undo::TABLE, "Undo")],
    ),
];

impl Page {
    /// Returns the name that the page has before it is renamed.
    fn original_name<'a>(&self, document: &'a Document) -> &'a str {
        match self {
            Named(name) => name,
            Of(table, _) => document.layout.map.table(table.id),
        }
    }
}

impl Pages {
    fn view_named(&self, name: &str) -> Option<i64> {
        self.views.iter().find(|view| text(view, "name") == name).map(|view| view.id)
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        let view = self.view_named(name)?;
        self.list.iter().position(|page| reference(page, "viewRef") == view)
    }
}

pub fn arrange(document: &Document, pages: &Pages, changes: &mut Changes) {
    if is_as_built(document, pages) {
        nest(document, pages, changes);
    }
    let mut actions = Vec::new();
    for page in TREE.iter().flat_map(|(top, under)| std::iter::once(top).chain(*under)) {
        let Of(table, name) = page else { continue };
        let original_name = page.original_name(document);
        let Some(view) = pages.view_named(original_name).filter(|_| original_name != *name) else {
            continue;
        };
        actions.push(json!(["UpdateRecord", VIEWS, view, {"name": name}]));
        // A widget with no title shows its table's id.
        let table_ref = document.layout.table(table.id).map(|table| table.table_ref);
        let untitled = pages.sections.iter().filter(|section| {
            reference(section, "parentId") == view
                && Some(reference(section, "tableRef")) == table_ref
                && text(section, "title").is_empty()
        });
        actions
            .extend(untitled.map(|it| json!(["UpdateRecord", SECTIONS, it.id, {"title": name}])));
    }
    changes.add("Give the tables' pages plain names. The tables' ids stay.", actions);
}

/// Whether nobody has moved one of our pages, or put a page under another.
fn is_as_built(document: &Document, pages: &Pages) -> bool {
    let tables = TABLES.iter().map(|table| document.layout.map.table(table.id));
    let names = pages::NAMES.into_iter().chain(tables);
    names.filter_map(|name| pages.place_of(name)).is_sorted()
        && pages.list.iter().all(|page| reference(page, "indentation") == 0)
}

/// Arranges our pages as in [`TREE`]. Other pages, including any of ours that were renamed, stay at
/// the top if they were ahead of ours, and otherwise go to the end.
fn nest(document: &Document, pages: &Pages, changes: &mut Changes) {
    let find = |page: &Page| Some(&pages.list[pages.place_of(page.original_name(document))?]);
    // Each page, with whether it is under another, and whether others are under it.
    let mut ordered: Vec<(&RawRow, bool, bool)> = Vec::new();
    for (top, under) in TREE {
        let top = find(top);
        ordered.extend(top.map(|page| (page, false, !under.is_empty())));
        ordered.extend(under.iter().filter_map(find).map(|page| (page, top.is_some(), false)));
    }
    let is_ours = |page: &RawRow| ordered.iter().any(|(ours, ..)| ours.id == page.id);
    let from_ours_on = pages.list.iter().skip_while(|page| !is_ours(page));
    let others: Vec<&RawRow> = from_ours_on.filter(|page| !is_ours(page)).collect();
    ordered.extend(others.into_iter().map(|page| (page, false, false)));
    // Moving each page to the end of the list, one after another, leaves them in this order.
    let actions = ordered.into_iter().map(|(page, is_under, is_parent)| {
        let mut cells = json!({"pagePos": null, "indentation": u8::from(is_under)});
        if is_parent {
            let mut its_options = object(page, "options");
            its_options["collapsed"] = json!(true);
            cells["options"] = json!(its_options.to_string());
        }
        json!(["UpdateRecord", PAGES, page.id, cells])
    });
    changes.add("Fold the list of pages into a tree.", actions.collect());
}

//! The pages on which a secretary or a treasurer finds what is waiting for them.

use serde_json::json;

use super::SECTIONS;
use super::builder::Builder;
use super::views::{ShownColumn, grid, link};
use crate::document::init::document::{reference, text};
use crate::records::tables::{
    Column, donation, prevetting_notes, screener, session, session_notes,
};

pub const SCREENERS: &str = "Screeners waiting";
pub const VETTING: &str = "Vetting notes";
pub const DONATIONS: &str = "Donations to match";
pub const NAMES: [&str; 3] = [SCREENERS, VETTING, DONATIONS];

const WAITING_SCREENERS: &[ShownColumn] = &[
    (screener::CREATED, 150),
    (screener::HANDLE, 135),
    (screener::REGION, 95),
    (screener::PROHIBITIONS, 240),
];
const ANSWERS: [Column; 7] = [
    screener::EMAIL,
    screener::HANDLE,
    screener::REGION,
    screener::NATIONAL_NUMBER,
    screener::REFERRED,
    screener::PROHIBITIONS,
    screener::WHY_JOIN,
];
const SESSIONS: &[ShownColumn] = &[
    (session::STARTS, 150),
    (session::VETTEES, 150),
    (session::PANEL, 150),
    (session::NO_SHOWS, 110),
];
const SESSION_NOTES: &[ShownColumn] = &[(session_notes::PERSON, 110), (session_notes::NOTES, 330)];
const EARLIER_NOTES: &[ShownColumn] =
    &[(prevetting_notes::PERSON, 110), (prevetting_notes::NOTES, 330)];
const UNMATCHED_DONATIONS: &[ShownColumn] = &[
    (donation::PAID, 150),
    (donation::NAME, 180),
    (donation::AMOUNT, 90),
    (donation::KIND, 190),
    (donation::PERSON, 140),
    (donation::NOTES, 330),
];

/// Adds the three pages. Each is listed just before the page that shows the whole of its table.
pub fn add_pages(builder: &mut Builder) -> Option<String> {
    let pages = [
        (screeners(builder), screener::TABLE),
        (vetting(builder), session::TABLE),
        (donations(builder), donation::TABLE),
    ];
    for (view, table) in pages {
        let whole_table = builder.own_grid(table.id).map(|grid| reference(grid, "parentId"));
        builder.list_at(view, builder.place_before(whole_table));
    }
    Some(format!("Add pages: {}.", NAMES.join(", ")))
}

fn screeners(builder: &mut Builder) -> i64 {
    let view = builder.page(SCREENERS);
    let title = "Longest wait first. Process them in Discord, with /roster screener list.";
    let waiting =
        grid(builder, view, title, WAITING_SCREENERS, builder.column_ref(&screener::CREATED));
    builder.filter(waiting, &screener::PROCESSED, json!(false));
    let settings = json!({"title": "Their answers", "linkSrcSectionRef": waiting, "theme": "form"});
    let answers = builder.widget(view, "single", screener::TABLE.id, settings);
    let rows = ANSWERS
        .map(|it| json!({"leaf": builder.field(answers, builder.column_ref(&it), json!({}))}));
    builder.update(SECTIONS, answers, json!({"layoutSpec": json!({"children": rows}).to_string()}));
    builder.arrange(
        view,
        &[json!({"children": [{"leaf": waiting, "size": 62}, {"leaf": answers, "size": 38}]})],
    );
    view
}

fn vetting(builder: &mut Builder) -> i64 {
    let view = builder.page(VETTING);
    let newest_first = -builder.column_ref(&session::STARTS);
    let sessions = grid(builder, view, "Sessions, newest first", SESSIONS, newest_first);
    let by_person = builder.column_ref(&session_notes::PERSON);
    let notes = grid(builder, view, "Notes from this session", SESSION_NOTES, by_person);
    link(builder, notes, &session_notes::SESSION, sessions);
    let by_person = builder.column_ref(&prevetting_notes::PERSON);
    let earlier = grid(builder, view, "Earlier notes on its applicants", EARLIER_NOTES, by_person);
    link(builder, earlier, &prevetting_notes::PERSON, sessions);
    builder.update(
        SECTIONS,
        earlier,
        json!({"linkSrcColRef": builder.column_ref(&session::VETTEES)}),
    );
    for column in [session_notes::NOTES, prevetting_notes::NOTES] {
        builder.add_options(&column, json!({"wrap": true}));
    }
    let right = json!({"children": [{"leaf": notes}, {"leaf": earlier}], "size": 45});
    builder.arrange(view, &[json!({"children": [{"leaf": sessions, "size": 55}, right]})]);
    view
}

fn donations(builder: &mut Builder) -> i64 {
    let view = builder.page(DONATIONS);
    let title = "These pay nobody's dues yet. Match them in Discord, with /donation link.";
    let newest_first = -builder.column_ref(&donation::PAID);
    let unmatched = grid(builder, view, title, UNMATCHED_DONATIONS, newest_first);
    builder.filter(unmatched, &donation::PERSON, json!(0));
    builder.filter(unmatched, &donation::REFUNDED, json!(false));
    view
}

/// Sorts the screeners and the donations newest first, unless the chapter has sorted them.
pub fn put_newest_first(builder: &mut Builder) -> Option<String> {
    let mut summary = None;
    for column in [screener::CREATED, donation::PAID] {
        let grid = builder.own_grid(column.table);
        if let Some(grid) = grid.filter(|grid| ["", "[]"].contains(&text(grid, "sortColRefs"))) {
            let sort = json!([-builder.column_ref(&column)]).to_string();
            builder.update(SECTIONS, grid.id, json!({"sortColRefs": sort}));
            summary = Some(
                "Show the newest screeners and donations first, where nobody has sorted them."
                    .into(),
            );
        }
    }
    summary
}

//! The roster and the calendar.

use serde_json::{Value as Json, json};

use super::SECTIONS;
use super::builder::Builder;
use crate::records::tables::{Column, donation, event, person, region_role, rsvp, status_action};

pub const ROSTER: &str = "Roster";
pub const CALENDAR: &str = "Calendar";
pub const CALENDAR_ID: &str = "@gristlabs/widget-calendar";
pub const CALENDAR_WIDGET: &str = "custom.calendar";

/// A column, and its width in pixels.
pub(super) type ShownColumn = (Column, u32);

const PEOPLE: &[ShownColumn] = &[
    (person::HANDLE, 120),
    (person::STATUS, 215),
    (person::DUES_EXPIRATION, 115),
    (person::COMMON_HANDLE, 130),
    (person::INITIAL_EMAIL, 175),
    (person::PREFERRED_EMAIL, 190),
    (person::ACCOUNT, 135),
    (person::NOTES, 300),
];
const STATUSES: &[ShownColumn] = &[(status_action::STATUS, 215), (status_action::EFFECTIVE, 150)];
const DONATIONS: &[ShownColumn] = &[
    (donation::EFFECTIVE, 100),
    (donation::AMOUNT, 90),
    (donation::KIND, 120),
    (donation::REFUNDED, 95),
];
const REGIONS: &[ShownColumn] = &[(region_role::REGION, 110)];
const EVENTS: &[ShownColumn] =
    &[(event::TITLE, 220), (event::LOCATION, 130), (event::INSTRUCTORS, 180)];
const RSVPS: &[ShownColumn] =
    &[(rsvp::PERSON, 130), (rsvp::STATUS, 160), (rsvp::SUBMITTED_NAME, 130), (rsvp::GEAR, 200)];

/// Adds the Roster page, with the people at the top. Below them are the selected person's statuses,
/// donations and regions, from which the grey columns above are worked out.
pub fn roster(builder: &mut Builder, name: &str) -> i64 {
    let view = builder.page(name);
    let by_handle = builder.column_ref(&person::HANDLE);
    let title = "People. Do not type in the grey columns: Grist works them out.";
    let people = grid(builder, view, title, PEOPLE, by_handle);
    let mut below = Vec::new();
    for (title, columns, sort, person, size) in [
        (
            "Their statuses. To change the status, add a row.",
            STATUSES,
            -builder.column_ref(&status_action::EFFECTIVE),
            status_action::PERSON,
            39,
        ),
        (
            "Their donations",
            DONATIONS,
            -builder.column_ref(&donation::EFFECTIVE),
            donation::PERSON,
            42,
        ),
        (
            "Their regions",
            REGIONS,
            builder.column_ref(&region_role::REGION),
            region_role::PERSON,
            19,
        ),
    ] {
        let list = grid(builder, view, title, columns, sort);
        link(builder, list, &person, people);
        below.push(json!({"leaf": list, "size": size}));
    }
    builder.arrange(
        view,
        &[json!({"leaf": people, "size": 66}), json!({"children": below, "size": 34})],
    );
    view
}

/// Adds the Calendar page, with the month on the left. On the right are a list of events, which
/// includes those with no date yet, and the selected event's RSVPs.
pub fn calendar(builder: &mut Builder) -> i64 {
    let view = builder.page(CALENDAR);
    let newest_first = -builder.column_ref(&event::STARTS);
    let events = grid(builder, view, "Events", EVENTS, newest_first);
    let by_arrival = builder.column_ref(&rsvp::CREATED);
    let rsvps = grid(builder, view, "RSVPs", RSVPS, by_arrival);
    link(builder, rsvps, &rsvp::EVENT, events);
    let options = json!({"customView": json!({
        "columnsMapping": {
            "startDate": builder.column_ref(&event::STARTS),
            "title": builder.column_ref(&event::TITLE),
        },
        "widgetOptions": {"calendarViewPerspective": "month"},
    }).to_string()});
    // The calendar opens at the month of its first row.
    let sort = json!([newest_first]).to_string();
    let settings = json!({"title": CALENDAR, "options": options.to_string(), "sortColRefs": sort});
    let month = builder.widget(view, CALENDAR_WIDGET, event::TABLE.id, settings);
    builder.update(SECTIONS, events, json!({"linkSrcSectionRef": month}));
    builder.arrange(view, &[beside(month, [events, rsvps])]);
    view
}

/// `sort` is a column's id in Grist, negative for descending order.
pub(super) fn grid(
    builder: &mut Builder,
    view: i64,
    title: &str,
    columns: &[ShownColumn],
    sort: i64,
) -> i64 {
    let table = columns.first().map_or("", |(column, _)| column.table);
    let settings = json!({"title": title, "sortColRefs": json!([sort]).to_string()});
    let section = builder.widget(view, "record", table, settings);
    for (column, width) in columns {
        builder.field(section, builder.column_ref(column), json!({"width": width}));
    }
    section
}

/// Shows only the rows whose `reference` is the row selected in `source`.
pub(super) fn link(builder: &mut Builder, section: i64, reference: &Column, source: i64) {
    let link =
        json!({"linkSrcSectionRef": source, "linkTargetColRef": builder.column_ref(reference)});
    builder.update(SECTIONS, section, link);
}

pub(super) fn beside(main: i64, [upper, lower]: [i64; 2]) -> Json {
    json!({"children": [
        {"leaf": main, "size": 60},
        {"children": [{"leaf": upper}, {"leaf": lower}], "size": 40},
    ]})
}

//! The roster and the calendar.

use serde_json::{Value as Json, json};

use super::SECTIONS;
use super::builder::Builder;
use crate::records::tables::{Column, donation, event, person, rsvp, status_action};

pub const ROSTER: &str = "Roster";
pub const CALENDAR: &str = "Calendar";
pub const CALENDAR_ID: &str = "@gristlabs/widget-calendar";
pub const CALENDAR_WIDGET: &str = "custom.calendar";

/// A column, and its width in pixels.
type Shown = (Column, u32);

const PEOPLE: &[Shown] = &[
    (person::HANDLE, 130),
    (person::STATUS, 200),
    (person::DUES_EXPIRATION, 120),
    (person::IS_TOG, 70),
    (person::REGION_ROLES, 120),
    (person::ACCOUNT, 130),
    (person::NOTES, 300),
];
const STATUSES: &[Shown] = &[(status_action::STATUS, 220), (status_action::EFFECTIVE, 190)];
const DONATIONS: &[Shown] = &[
    (donation::EFFECTIVE, 110),
    (donation::EXPIRES, 95),
    (donation::AMOUNT, 70),
    (donation::REFUNDED, 80),
    (donation::KIND, 130),
];
const EVENTS: &[Shown] = &[(event::TITLE, 220), (event::LOCATION, 130), (event::INSTRUCTORS, 180)];
const RSVPS: &[Shown] =
    &[(rsvp::PERSON, 130), (rsvp::STATUS, 160), (rsvp::SUBMITTED_NAME, 130), (rsvp::GEAR, 200)];

/// People on the left, and the selected person's statuses and donations beside them.
pub fn roster(builder: &mut Builder) -> i64 {
    let view = builder.page(ROSTER);
    let by_handle = builder.column_ref(&person::HANDLE);
    let people = grid(builder, view, "People", PEOPLE, by_handle);
    let newest_first = -builder.column_ref(&status_action::EFFECTIVE);
    let statuses = grid(builder, view, "Statuses", STATUSES, newest_first);
    link(builder, statuses, &status_action::PERSON, people);
    let newest_first = -builder.column_ref(&donation::EFFECTIVE);
    let donations = grid(builder, view, "Donations", DONATIONS, newest_first);
    link(builder, donations, &donation::PERSON, people);
    builder.arrange(view, &[beside(people, [statuses, donations])]);
    view
}

/// The month on the left. Beside it, a list that also has the events with no date yet, and the
/// selected event's RSVPs.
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
fn grid(builder: &mut Builder, view: i64, title: &str, columns: &[Shown], sort: i64) -> i64 {
    let table = columns.first().map_or("", |(column, _)| column.table);
    let settings = json!({"title": title, "sortColRefs": json!([sort]).to_string()});
    let section = builder.widget(view, "record", table, settings);
    for (column, width) in columns {
        builder.field(section, builder.column_ref(column), json!({"width": width}));
    }
    section
}

/// Shows only the rows whose `reference` is the row selected in `source`.
fn link(builder: &mut Builder, section: i64, reference: &Column, source: i64) {
    let link =
        json!({"linkSrcSectionRef": source, "linkTargetColRef": builder.column_ref(reference)});
    builder.update(SECTIONS, section, link);
}

fn beside(main: i64, [upper, lower]: [i64; 2]) -> Json {
    json!({"children": [
        {"leaf": main, "size": 60},
        {"children": [{"leaf": upper}, {"leaf": lower}], "size": 40},
    ]})
}

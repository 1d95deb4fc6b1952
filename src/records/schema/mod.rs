//! The one declaration of the chapter's tables. It drives the typed rows, `grist init`, `doctor`
//! and the manual's schema page; no other module spells a column's name.

#[macro_use]
mod declare;
mod events;
mod intake;
mod labels;
mod money;
mod people;
mod roles;

pub use declare::{Column, Formula, Kind, Privacy, Table};
pub use events::*;
pub use intake::*;
pub use money::*;
pub use people::*;
pub use roles::*;

/// Every table, in the order of the document's pages.
pub const TABLES: &[Table] = &[
    person::TABLE,
    status_action::TABLE,
    account::TABLE,
    screener::TABLE,
    event::TABLE,
    rsvp::TABLE,
    location::TABLE,
    donation::TABLE,
    session::TABLE,
    session_notes::TABLE,
    prevetting_notes::TABLE,
    availability::TABLE,
    officer_role::TABLE,
    region_role::TABLE,
    region_capacity::TABLE,
    toucher::TABLE,
    feedback::TABLE,
];

/// The tables whose changes Grist reports by webhook.
pub const WATCHED_TABLES: &[Table] = &[screener::TABLE, event::TABLE, rsvp::TABLE];

/// The columns whose text or date members read in posts and DMs.
const PUBLISHED: &[Column] = &[
    person::HANDLE,
    person::COMMON_HANDLE,
    person::PAIR_LINE,
    event::STARTS,
    event::REGION,
    event::KINDS,
    event::LOCATION,
    event::PREREQS,
    event::NOTES,
    location::NICKNAME,
    location::URL,
];

/// Goes wherever another column is offered for a published one.
pub(crate) const PUBLISHED_WARNING: &str = "What it holds is PUBLISHED to members. ";

impl Column {
    pub(crate) fn is_published(&self) -> bool {
        PUBLISHED.iter().any(|published| published.is(self))
    }
}

/// The regions of a new document. A chapter's own choice list takes their place.
pub const REGIONS: &[&str] = &["North", "South", "East", "Central", "Peninsula"];

/// The event types of a new document. A chapter's own choice list takes their place.
pub const EVENT_TYPES: &[&str] = &["P1", "P2", "D1", "D2", "R1", "R2", "TtT", "katon", "Comp"];

//! The one declaration of the chapter's tables. It drives the row types, the cache, `grist init`,
//! `doctor` and the manual's schema page. No other module spells a column's name.

mod events;
mod history;
mod intake;
mod lists;
mod money;
mod people;
mod polls;
mod receipts;
mod roles;

use chrono::{DateTime, NaiveDate, Utc};
use chrono_tz::Tz;

pub use self::{
    events::*, history::*, intake::*, lists::*, money::*, people::*, polls::*, receipts::*,
    roles::*,
};
use super::Personal::*;
use super::cells::{Field, Files, FromCell, Names, Snowflake, ToCell, Words};
use super::column::Kind::*;
pub use super::column::{Column, Formula, Kind, Privacy, Table};
use super::declare::{Declaration, column, fact};
use super::packed::Pack;
use super::row::{Record, Row, RowReader};
use crate::domain::money::{Cents, DonationKind};
use crate::domain::rsvp::{Gear, RsvpStatus};
use crate::domain::status::Status;
use crate::grist::Cell;

macro_rules! tables {
    ($($table:ident),*) => {
        /// Every table, in the order of the document's pages.
        pub const TABLES: &[Table] = &[$($table::TABLE),*];

        pub(super) const DECLARATIONS: &[&[Declaration]] = &[$($table::DECLARATIONS),*];
    };
}

tables! {
    person, status_action, account, screener, event, rsvp, location, donation, session,
    session_notes, prevetting_notes, availability, officer_role, region_role,
    region_capacity, toucher, feedback, vetting_poll,
    national, history_entry, erased, undo, receipt
}

/// The tables whose changes Grist reports by webhook.
pub const WATCHED_TABLES: &[Table] = &[screener::TABLE, event::TABLE, rsvp::TABLE];

/// The regions of a new document. A chapter's own choice list takes their place.
pub const REGIONS: &[&str] = &["North", "South", "East", "Central", "Peninsula"];

/// The event types of a new document. A chapter's own choice list takes their place.
pub const EVENT_TYPES: &[&str] = &["P1", "P2", "D1", "D2", "R1", "R2", "TtT", "katon", "Comp"];

/// Among someone's class alerts, this stands for every type of event.
pub(crate) const ALL_TYPES: &str = "all";
const CLASS_ALERT_CHOICES: &[&str] =
    &["P1", "P2", "D1", "D2", "R1", "R2", "TtT", "katon", "Comp", ALL_TYPES];

/// The kinds of reminder that someone can turn off.
pub(crate) const REMINDERS: &[&str] = &["events", "vetting", "dues"];

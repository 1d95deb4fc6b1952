//! What the chapter's tables are: their declaration, their row types, and how a particular
//! document compares with them. Start with `tables`.

#[macro_use]
mod declare;

pub(super) mod cells;
mod column;
mod declared;
mod derived;
pub(crate) mod fit;
mod formula_changes;
pub(super) mod layout;
pub(super) mod map;
pub(super) mod packed;
mod personal;
mod released;
pub(super) mod row;
pub(super) mod sample;
pub(crate) mod tables;

pub(crate) use declared::{PUBLISHED_WARNING, declarations};
pub(crate) use formula_changes::Formulas;
pub(crate) use personal::Personal;
pub use released::*;
pub use tables::{
    ADDRESS_COLUMNS, Column, EVENT_TYPES, Formula, Kind, Privacy, REGIONS, TABLES, Table,
    WATCHED_TABLES,
};

//! Bringing in the people whom a chapter already has: from a file, or from its Discord server.
//!
//! A file is read into entries. Matching the entries with the document gives a preview, and the
//! changes that the preview describes. The changes are stored in parts, each with an undo record.

mod columns;
mod command;
pub(super) mod enrolment;
mod entries;
pub(super) mod from_discord;
mod importer;
mod last_import;
mod match_members;
mod match_national;
mod national_row;
mod page;
mod preview;
mod report;
mod roster_index;
mod undo;

pub(crate) use columns::{Field, ListFile, ListKind};
pub(crate) use importer::Importer;
pub(crate) use last_import::LastImport;
pub(crate) use preview::{Answer, Answers, Preview, Verdict};
pub(crate) use undo::undo;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .commands("roster", [command::import()])
        .button(command::UNDO)
        .page(page::PAGE)
        .job::<report::ReportImport>();
}

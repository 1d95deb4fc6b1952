//! pssbot runs a volunteer chapter's back office from Discord, with its records in Grist.
//!
//! `docs/architecture.md` says how these modules depend on each other.

pub mod app;
mod backup;
mod backup_folder;
pub mod bot;
pub mod cli;
pub mod clock;
pub mod config;
pub mod discord;
pub mod doctor;
mod document;
pub mod domain;
pub mod error;
pub mod features;
pub mod grist;
mod http;
pub mod journal;
#[cfg(feature = "mcp")]
mod mcp;
pub mod notify;
pub mod opencollective;
mod people;
pub mod records;
#[cfg(feature = "sandbox")]
pub mod sandbox;
mod spreadsheet;
pub mod text_file;
pub mod web;
mod whole_file;

/// Building, surveying and repairing the Grist document.
pub mod setup {
    pub use crate::document::*;
}

//! pssbot runs a volunteer chapter's back office from Discord, with its records in Grist.

pub mod clock;
pub mod config;
pub mod domain;
pub mod error;
pub mod grist;
pub mod records;
pub mod text_file;

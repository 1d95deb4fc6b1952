//! Grist's REST API and cell encodings. Nothing here knows the chapter.

mod cell;
mod client;
mod error;
mod files;
mod pace;
mod row_stream;
mod site;
mod wire;

pub use cell::{Cell, Value};
pub(crate) use client::LONGEST_QUEUE;
#[cfg(feature = "mcp")]
pub(crate) use client::Selection;
pub use client::{Client, Filter};
pub use error::GristError;
pub(crate) use site::{ListedDocument, Site, Workspace};
pub use wire::{Applied, ColumnInfo, RawRow, TableInfo};
pub(crate) use wire::{ColumnDetails, State};

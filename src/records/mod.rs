//! The chapter's tables: their schema, typed rows, the cache, and writes that happen once.
//!
//! Start with `reading`, which says how a lookup stays true while people edit the document.

mod address;
mod allowance;
mod cache;
mod change;
mod derived;
pub(crate) mod fit;
mod freshness;
mod gaps;
mod identity;
pub mod layout;
mod loading;
mod lookup;
mod orders;
mod problems;
mod reading;
mod receipts;
mod regions;
mod released;
pub mod row;
mod row_ref;
pub mod sample;
pub mod schema;
pub mod schema_map;
mod states;
mod store;
mod table_cache;
mod webhooks;
mod write;

pub(crate) use cache::Flag;
pub use cache::{Cached, Key};
pub use change::{Change, Fields, Prepared, Witness};
pub(crate) use problems::{Problem, ProblemKind};
pub(crate) use reading::{if_readable, ignoring_gaps, is_certain, skipping_typed_text};
pub(crate) use regions::RegionRows;
#[allow(deprecated)]
pub use released::*;
pub(crate) use row_ref::{Referable, RowRef};
pub use store::Records;
pub use write::WriteError;

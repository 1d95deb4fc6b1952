//! The chapter's tables: their schema, typed rows, the cache, and writes that happen once.

mod address;
mod cache;
mod change;
mod derived;
pub mod layout;
mod lookup;
mod released;
pub mod row;
mod row_ref;
pub mod sample;
pub mod schema;
pub mod schema_map;
mod store;
mod table_cache;
mod write;

pub use cache::{Cached, Key};
pub use change::{Change, Fields, Prepared, Witness};
#[allow(deprecated)]
pub use released::*;
pub(crate) use row_ref::{Referable, RowRef};
pub use store::Records;
pub use write::WriteError;

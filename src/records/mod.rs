//! The chapter's tables: their schema, typed rows, the cache, and writes that happen once.

mod address;
mod cache;
mod change;
pub mod layout;
mod lookup;
pub mod row;
pub mod sample;
pub mod schema;
pub mod schema_map;
mod shelf;
mod store;
mod write;

pub use cache::{Cached, Key};
pub use change::{Change, Fields, Prepared, Witness};
pub use lookup::Lasting;
pub use store::Records;
pub use write::WriteError;

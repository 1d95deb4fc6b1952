//! The chapter's tables.

pub mod layout;
pub mod row;
pub mod schema;
pub mod schema_map;

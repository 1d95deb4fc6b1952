//! Everything that points at some people, in any table, and moving it to someone else.
//!
//! This goes by the columns that the document has, so it also covers a reference that is new to the
//! schema, and one that the chapter has added. It reads Grist itself, because the cache holds
//! neither every table nor every cell.

mod rewrite;
mod survey;

pub(crate) use rewrite::{Edits, Rewrite};
pub(crate) use survey::Survey;

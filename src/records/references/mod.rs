//! Finding every cell that points at certain people, in any table, and pointing it at someone else.
//!
//! The search uses the document's own column types, so it also covers references that are new to
//! the schema or that the chapter has added. It reads Grist itself, because the cache holds neither
//! every table nor every cell.

mod rewrite;
mod survey;

pub(crate) use rewrite::{Edits, Rewrite};
pub(crate) use survey::Survey;

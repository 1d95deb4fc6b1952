//! Building the chapter's Grist document, and judging one that already exists.

mod error;
mod finding;
pub mod init;
mod look_alike;
pub(crate) mod purge;
mod schema_page;
pub(crate) mod spare;
mod suggest;
pub(crate) mod surroundings;
pub mod survey;
#[cfg(test)]
mod test_documents;

pub use error::SetupError;
pub use finding::{Finding, Level};
pub use schema_page::schema_page;

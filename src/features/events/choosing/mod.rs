//! Which event a command or a button means.

pub mod find;
pub mod options;
mod search;

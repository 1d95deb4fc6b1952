//! Files for spreadsheets. It knows nothing of the chapter.

mod writing;

pub(crate) use writing::{csv, text};

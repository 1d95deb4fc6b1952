//! `/event new` and `/event repeat`.

pub mod draft;
pub mod new;
pub mod repeat;

//! `/event new` and `/event repeat`.

mod draft;
mod extension;
pub mod new;
pub mod repeat;

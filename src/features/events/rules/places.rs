//! The chapter's known locations.

use crate::domain::matching::fold;
use crate::features::prelude::*;

/// Of a row and its copy, the original.
pub fn named(reader: &Reader, nickname: &str) -> Option<Arc<Location>> {
    reader
        .records
        .select(|place: &Location| fold(place.nickname()) == fold(nickname))
        .into_iter()
        .next()
}

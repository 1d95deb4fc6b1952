//! The chapter's known locations.

use crate::domain::matching::fold;
use crate::features::prelude::*;

/// Returns the location with this nickname. If the row was copied in Grist, this returns the
/// original.
pub fn named(reader: &Reader, nickname: &str) -> Option<Arc<Location>> {
    reader
        .records
        .select(|place: &Location| fold(place.nickname()) == fold(nickname))
        .into_iter()
        .next()
}

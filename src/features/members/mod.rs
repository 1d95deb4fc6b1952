//! `/member`: a member's history, their standing as a Toucher of Grass, and their own record.

mod history;
mod own_record;
mod tog;

use super::prelude::*;
use super::registry::group;

pub(super) fn register(registry: &mut Registry) {
    registry.commands.push(member_group());
}

group! {
    /// Members' records
    member_group = "member": "me_group", "history::events", "tog_group"
}

group! {
    /// Your own record
    me_group = "me": "own_record::info", "own_record::edit"
}

group! {
    /// Touchers of Grass
    tog_group = "tog": "tog::add", "tog::remove", "tog::info"
}

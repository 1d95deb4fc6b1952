//! What members do for themselves: their own record, and anyone's history of events.

mod export;
mod history;
mod own_record;

use crate::features::prelude::*;

const ME: Group = Group { path: "member me", about: "Your own record" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(ME, [own_record::info(), own_record::edit(), export::export()])
        .commands("member", [history::events()]);
}

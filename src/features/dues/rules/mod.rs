//! Finding donations, and what follows from their rows. Nothing here makes a message.

pub mod coverage;
pub mod date_source;
pub mod effective;
pub mod find;
pub mod notes;
mod old_notes;
pub mod orders;
pub mod parts;
pub mod provenance;
pub mod usual_amount;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    old_notes::register(registry);
    registry
        .fact(provenance::PROVENANCE_IN_GRIST)
        .fact(date_source::BY_RULE_IN_GRIST)
        .fact(parts::SPLITS_LATER_CHARGES_IN_GRIST)
        .fact(orders::LINKS_IN_GRIST);
}

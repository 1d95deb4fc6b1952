//! Decisions on RSVPs that were not yet linked to a person. Once such an RSVP is linked, its person
//! is told of the decision.

use crate::features::prelude::*;

pub const UNTOLD: Mark<RowRef<Rsvp>, bool> = Mark::new(
    "untold-decision:",
    Lifetime::While(|reader, rsvp| Ok(reader.records.by_ref(rsvp).is_some())),
);

pub const UNTOLD_IN_GRIST: Fact<RowRef<Rsvp>, bool> = tick_box!(UNTOLD, rsvp::UNTOLD);

/// Records whether an RSVP's latest decision is still untold, and returns the previous value.
pub fn note(plan: &mut Plan, rsvp: &Rsvp, is_untold: bool) -> Result<bool> {
    let was_untold = plan.marks.contains(UNTOLD, &rsvp.to_ref())?;
    match (was_untold, is_untold) {
        (false, true) => plan.follow_ups.set(UNTOLD, &rsvp.to_ref(), &true),
        (true, false) => plan.follow_ups.remove(UNTOLD, &rsvp.to_ref()),
        _ => {}
    }
    Ok(was_untold)
}

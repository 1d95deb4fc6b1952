//! Finding new buddies for the newcomers of someone who is suspended or erased.

use super::{introductions, propose};
use crate::features::prelude::*;

/// A newcomer takes up one of their buddy's slots for this long.
const IN_THEIR_CARE_FOR: TimeDelta = TimeDelta::days(90);

/// Returns the cells of a newcomer who has no buddy.
pub fn no_buddy() -> Fields {
    person::BUDDY
        .to(None::<PersonId>)
        .set_if_present(person::BUDDY_ASSIGNED, None::<DateTime<Utc>>)
        .set_if_present(person::BUDDY_ACK, false)
}

pub fn release(plan: &mut Plan, buddy: &Person) -> Result<Vec<String>> {
    let newcomers = plan.records.select(|person: &Person| {
        person.buddy() == Some(buddy.id)
            && person.is_vetted()
            && person.buddy_assigned().is_none_or(|since| plan.now() - since < IN_THEIR_CARE_FOR)
    });
    let mut lines = Vec::new();
    for newcomer in newcomers {
        let name = people::name(&newcomer);
        plan.lock_named("buddies");
        plan.change.update(newcomer.id, no_buddy());
        lines.push(format!(
            "They are no longer the buddy of {name}. The secretaries are asked to choose another."
        ));
        introductions::tell_newcomer_buddy_is_gone(plan, &newcomer);
        propose::ask_secretaries(
            plan,
            &newcomer,
            format!("🤝 {name} needs a new onboarding buddy."),
        )?;
    }
    Ok(lines)
}

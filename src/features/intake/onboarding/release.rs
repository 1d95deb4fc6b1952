//! Finding new buddies for the newcomers of someone who is suspended or erased.

use crate::features::prelude::*;
use crate::people::step::Step;

/// A newcomer takes up one of their buddy's slots for this long.
const IN_THEIR_CARE_FOR: TimeDelta = TimeDelta::days(90);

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
        plan.change.update(newcomer.id, person::BUDDY.to(None::<PersonId>));
        lines.push(format!(
            "They are no longer the buddy of {name}. The secretaries are asked to choose another."
        ));
        if let Some(channel) = plan.records_channel() {
            let notice = Message::from(format!("🤝 {name} needs a new onboarding buddy."));
            let notice = notice.with(Step::ChooseBuddy.button(&newcomer, Style::Primary));
            plan.follow_ups.enqueue(&Post::new(channel, notice));
        }
    }
    Ok(lines)
}

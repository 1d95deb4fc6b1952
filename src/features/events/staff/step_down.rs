//! Can't make it, for someone on the staff.

use super::roles;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::posts::sync;
use crate::features::events::rules::role::Role;
use crate::features::events::threads::thread;
use crate::features::events::views::view;
use crate::features::prelude::*;

pub const CANNOT_MAKE_IT: Action = buttons::STEP_DOWN
    .answered_by(|call, event| Box::pin(step_down(call, RowRef::new(event))))
    .as_a_page_that_asks("Give up your role");

async fn step_down(call: &Call, event: RowRef<Event>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = plan.records.require_row(&event)?;
        let person = people::own_record(plan, call)?;
        plan.lock(&*event);
        plan.concerns(&*person);
        let held = Role::held_by(&event, &person);
        if held.is_empty() {
            refuse!("You have no role at that event, so there is nothing to give up.");
        }
        find::refuse_if_cancelled(&event)?;
        if event.has_begun(plan.now()) {
            refuse!("This event has already begun, so please tell an organizer instead.");
        }
        let title = view::title(plan, &event);
        let held = Role::titles(&held, &event);
        plan.warn(format!(
            "This takes you off the staff of {title} ({held}), and tells the organizers."
        ));
        roles::take_all(plan, &event, &person);
        sync::enqueue(&mut plan.follow_ups, &event);
        let line = format!(
            "🧢 {} can't make it, and is no longer {held}.",
            people::mention(plan, &person)
        );
        thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
        Ok(format!("✅ You are off the staff of {title}. Thank you for saying so."))
    };
    call.say(call.write_if_agreed("Take me off", decide).await?).await
}

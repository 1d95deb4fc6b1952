//! Taking someone who is suspended or erased out of the coming events.
//!
//! Each event's thread is told that a seat or a role is free, but not whose it was or why.

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::posts::sync;
use crate::features::events::rsvps::withdraw;
use crate::features::events::rules::role::Role;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::staff::{offer, roles};
use crate::features::events::threads::thread;
use crate::features::events::views::view;
use crate::features::prelude::*;

pub fn release(plan: &mut Plan, person: &Person) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for event in plan.records.events_from(plan.now(), usize::MAX) {
        let title = view::title(plan, &event);
        let earlier_lines = lines.len();
        let rsvp = rsvp_rows::of_person(plan, &event, person.id);
        match rsvp.as_ref().map(|rsvp| rsvp.status()) {
            None => {}
            Some(status) if !status.is_live() => {}
            Some(RsvpStatus::Accepted) => {
                lines.push(format!("They lose their seat at {title}."));
                tell_organizers(plan, &event, "🪑 A seat has become free.".into());
            }
            Some(RsvpStatus::Waitlisted) => {
                lines.push(format!("They leave the waitlist of {title}."))
            }
            Some(_) => lines.push(format!("Their RSVP to {title} is withdrawn.")),
        }
        let held = Role::held_by(&event, person);
        if !held.is_empty() {
            let held = Role::titles(&held, &event);
            lines.push(format!("They are no longer {held} at {title}."));
            let line = Message::from(format!("🧢 A role has become free: {held}."));
            tell_organizers(plan, &event, line.with(buttons::volunteer(&event)));
        }
        let offers = offer::waiting_from(plan, &event, person)?;
        offers.iter().for_each(|offer| offer.withdraw(plan));
        if !offers.is_empty() {
            lines.push(format!("Their offer to help at {title} is withdrawn."));
        }
        if lines.len() > earlier_lines {
            plan.lock(&*event);
            withdraw::drop_rows(plan, &event, person);
            roles::take_all(plan, &event, person);
            sync::enqueue(&mut plan.follow_ups, &event);
        }
    }
    Ok(lines)
}

fn tell_organizers(plan: &mut Plan, event: &Event, line: Message) {
    if !event.cancelled() {
        thread::post_line(&plan.reader, &mut plan.follow_ups, event, line);
    }
}

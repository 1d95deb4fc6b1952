//! What is waiting for organizers.

use super::buttons;
use super::choosing::find;
use super::rules::role::Role;
use super::rules::rsvp_rows;
use super::staff::offer;
use super::views::{rsvp_view, view};
use crate::bot::Task;
use crate::features::prelude::*;

/// An open role becomes a task only this long before its event. Later events are not pressing, and
/// a series would fill the list with open roles.
const STAFFED_AHEAD: TimeDelta = TimeDelta::days(14);

pub fn find_all(reader: &Reader) -> Result<Vec<Task>> {
    let mut tasks = Vec::new();
    for event in reader.records.current_events().iter().filter(|event| !event.cancelled()) {
        if find::is_ahead(reader, event) {
            tasks.extend(undecided_rsvps(reader, event));
            tasks.extend(offers_to_help(reader, event)?);
            tasks.extend(open_roles(reader, event));
        } else {
            tasks.extend(unrecorded_attendance(reader, event));
        }
    }
    Ok(tasks)
}

fn undecided_rsvps(reader: &Reader, event: &Event) -> Vec<Task> {
    let mut rsvps = rsvp_rows::one_per_person(reader, event);
    rsvps.retain(|rsvp| rsvp.status().is_undecided());
    let task = |rsvp: &Arc<Rsvp>| Task {
        since: rsvp.created(),
        text: format!(
            "🙋 {} asks for a seat at {}.",
            rsvp_view::name(reader, rsvp),
            view::title(reader, event)
        ),
        buttons: buttons::decide(rsvp).into(),
    };
    rsvps.iter().map(task).collect()
}

fn offers_to_help(reader: &Reader, event: &Event) -> Result<Vec<Task>> {
    let task = |offer: offer::Offer| Task {
        since: None,
        text: format!(
            "🧢 {} offers to be {} at {}.",
            people::name(&offer.person),
            offer.role.title(event),
            view::title(reader, event)
        ),
        buttons: buttons::answer_volunteer(&offer.argument()).into(),
    };
    Ok(offer::waiting_at(reader, event)?.into_iter().map(task).collect())
}

fn open_roles(reader: &Reader, event: &Event) -> Option<Task> {
    let is_soon = event.starts()? - reader.now() <= STAFFED_AHEAD;
    let open = Role::open_at(reader, event);
    (is_soon && !open.is_empty()).then(|| Task {
        since: None,
        text: format!(
            "🧢 {} still needs: {}. `/event role add` gives someone a role.",
            view::title(reader, event),
            Role::titles(&open, event)
        ),
        buttons: vec![buttons::volunteer(event)],
    })
}

fn unrecorded_attendance(reader: &Reader, event: &Event) -> Option<Task> {
    (event.attendees().is_empty() && event.guests().is_empty()).then(|| Task {
        since: event.starts(),
        text: format!("📝 Nobody has recorded who came to {}.", view::title(reader, event)),
        buttons: vec![buttons::CHOOSE_ATTENDANCE.control(
            "Choose who came",
            Style::Primary,
            event.to_ref(),
        )],
    })
}

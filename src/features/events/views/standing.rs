//! What organizers are told about someone who has a seat or a role, but is not in good standing.

use crate::features::events::rules::lifetimes;
use crate::features::prelude::*;

/// The people at each event whose lack of good standing the organizers already know about.
pub const ASKED: Mark<(RowRef<Event>, RowRef<Person>), bool> = Mark::new(
    "standing:",
    Lifetime::While(|reader, (event, _)| lifetimes::is_current(reader, event)),
);

/// Returns a person's name and status, such as `Ada is “arrears (local)”`.
pub fn describe(person: &Person) -> String {
    let (name, status) = (people::name(person), people::status_name_for_organizers(person));
    let is_a_status = status == people::status_name(person);
    if is_a_status { format!("{name} is “{status}”") } else { format!("{name} is {status}") }
}

/// Warns an organizer who is giving a seat or a role to someone not in good standing. If the
/// organizer agrees, the bot does not ask about that person again in the thread.
pub fn warn_if_lacking(plan: &mut Plan, event: &Event, person: &Person) {
    if !person.is_vetted() {
        plan.warn(format!(
            "{}, so I will not tell them, or send them the location.",
            describe(person)
        ));
        plan.follow_ups.set(ASKED, &(event.to_ref(), person.to_ref()), &true);
    }
}

/// Returns a line that names the people who are not in good standing, and so were not sent the
/// details. It is empty if there are none.
pub fn left_out<'a>(people: impl IntoIterator<Item = &'a Arc<Person>>) -> String {
    let lacking = people.into_iter().filter(|person| !person.is_vetted());
    let lacking: Vec<String> = lacking.map(|person| describe(person)).collect();
    if lacking.is_empty() {
        return String::new();
    }
    format!("\n⛔ Not sent the details: {}.", lacking.join("; "))
}

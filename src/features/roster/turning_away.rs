//! Loose ends when someone is rejected or leaves: their roles, their buddy and their invite links.

use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::{IntakeLetter, Notice};
use crate::people::letters::invite_works_until;

/// Call this with a plan that gives `person` a new status. It releases a rejected person's buddy.
/// Returns a line for each thing that a secretary should know, each after a line break.
pub fn plan(plan: &mut Plan, person: &Person, status: &Status) -> Result<String> {
    let mut lines = String::new();
    if !status.is_out() {
        return Ok(lines);
    }
    if person.is_vetted() {
        lines += "\nTheir Discord roles are unchanged. To remove their vetted, Toucher of Grass and region roles, run `/roster roles`.";
    }
    if *status == Status::Rejected
        && let Some(buddy) = person.buddy().and_then(|id| plan.records.get(id))
    {
        plan.change.update(person.id, person::BUDDY.to(None::<PersonId>));
        let text = format!(
            "🤝 You are no longer the onboarding buddy of {}, so there is nothing more to do.",
            people::name(person)
        );
        plan.follow_ups.enqueue(&Notice::to_person(
            &buddy,
            Eligible::Members,
            text,
            "You are no longer a buddy",
        ));
        lines +=
            &format!("\n{} is no longer their buddy, and is being told.", people::name(&buddy));
    }
    let invites = [
        (IntakeLetter::VettingInvite, "the unvetted server", person.account().is_none()),
        (IntakeLetter::Welcome, "this server", true),
    ];
    for (letter, server, may_be_unused) in invites {
        if let Some(until) = invite_works_until(plan, person, letter)?.filter(|_| may_be_unused) {
            lines += &format!(
                "\n⚠️ If they have not used their link to {server}, it works until {}. A moderator can delete it under Server Settings, Invites.",
                plan.show(until)
            );
        }
    }
    Ok(lines)
}

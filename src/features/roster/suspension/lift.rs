//! **Lift the suspension**: the member gets their earlier status and role back.

use super::{letter, review};
use crate::domain::history::Topic;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::buttons;
use crate::notify::{letters, report_reaches};
use crate::people::vetted_role::SetVettedRole;

pub const LIFT: Button =
    buttons::LIFT.answered_by(|call, person| Box::pin(press(call.clone(), RowRef::new(person))));

async fn press(mut call: Call, person: RowRef<Person>) -> Result<()> {
    let preview = |plan: &mut Plan| {
        let person = plan.records.require_row(&person)?;
        Ok((plan_lifting(plan, &person)?, person))
    };
    let (status, person) = call.preview(preview).await?;
    if status.is_vetted() {
        call.require(call.settings.vetted_status_tier)?;
    }
    let name = people::name(&person);
    let shown = excerpt(status.name(), 60);
    let role = if status.is_vetted() { ", and get the vetted role back" } else { "" };
    let question = format!(
        "**Lift the suspension of {name}?**\nThey become “{shown}” again{role}. Their seats and duties are not put back."
    );
    let wants_letter = letter::ask(&call, question, "Lift it").await?;
    let grant = SetVettedRole::grant(person.to_ref());
    let decide = |plan: &mut Plan| {
        let person = plan.records.again(&*person)?;
        if plan_lifting(plan, &person)? != status {
            refuse!(
                "Their earlier status has just been changed in Grist, so I changed nothing. Please press again."
            );
        }
        if status.is_vetted() {
            plan.follow_ups.enqueue(&grant);
        }
        review::close(plan, &person, call.caller());
        let letter = wants_letter
            .then(|| letter::plan(plan, &person, letters::SUSPENSION_LIFTED, status.clone(), None));
        Ok(Vec::from_iter(letter.transpose()?))
    };
    let letter = call.write(decide).await?;
    let mut done = format!("✅ The suspension is lifted, and {name} is “{shown}” again.");
    call.say_so_far(&done).await;
    if status.is_vetted() {
        done += &format!("\n{}", grant.report(&call).await);
    }
    call.say(done + &report_reaches(&call.journal, &letter).await).await
}

/// Plans the end of a suspension, and returns the status that the member gets back.
fn plan_lifting(plan: &mut Plan, person: &Person) -> Result<Status> {
    if !person.is_suspended() {
        refuse!(
            "{} is not suspended any more. They are “{}”.",
            people::name(person),
            people::status_name(person)
        );
    }
    let history = people::statuses_of(plan, person.id);
    let earlier =
        history.iter().filter_map(|action| action.status()).filter(|it| !it.is_suspended());
    // Prefer their last status as a member. After a merge, a duplicate's statuses as an applicant
    // can come later in the history.
    let earlier = earlier.clone().rfind(|it| it.is_member()).or(earlier.clone().next_back());
    let status = earlier.cloned().unwrap_or(Status::NationalRosterTbd);
    people::status::set_even_if_suspended(plan, person, &status)?;
    plan.also_does.push((person.id, Topic::Suspension, "lifted their suspension".into()));
    plan.draft().row_at(person.id).clear(person::SUSPENDED_UNTIL);
    Ok(status)
}

//! Carrying out a press on one of the buttons that move a person on.

use super::buttons;
use super::letters::ask;
use super::onboarding::{answer, propose};
use super::vetting::poll::tally;
use super::vetting::{debrief, excuse};
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::step::Step;
use crate::people::vetted_role::SetVettedRole;
use crate::people::{flags, next_step, presence};

pub const STEP: Button =
    buttons::STEP.answered_by(|call, argument| Box::pin(press(call, argument)));

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (step, person) = argument.split_once(':').unwrap_or_default();
    let Ok(step) = step.parse() else { refuse!("{}", crate::bot::OUTDATED_BUTTON) };
    let person =
        call.read(|reader| reader.records.require_row(&RowRef::<Person>::new(person))).await?;
    match step {
        Step::SendDuesRequest => ask::press(call, &person, IntakeLetter::DuesRequest).await,
        Step::SendInvite => ask::press(call, &person, IntakeLetter::VettingInvite).await,
        Step::SendInviteAgain => {
            ask::invite_again(call, &person, IntakeLetter::VettingInvite).await
        }
        Step::SendWelcomeAgain => ask::invite_again(call, &person, IntakeLetter::Welcome).await,
        Step::LeaveSession => excuse::take_out(call, &person).await,
        Step::SendWelcome => ask::press(call, &person, IntakeLetter::Welcome).await,
        Step::SendDecline => ask::press(call, &person, IntakeLetter::Decline).await,
        // **Find a time** has a route of its own, which opens the form.
        Step::FindTime => next_step::reply(call, String::new(), &person).await,
        Step::ShowPoll => tally::show_for(call, &person).await,
        Step::RecordOutcome => debrief::show_for(call, &person).await,
        Step::ChooseBuddy => propose::choose(call, &person).await,
        Step::BuddyAgreed => answer::confirm_for_buddy(call, &person).await,
        Step::QueueAgain => move_to(call, &person, Status::JoinBacklog).await,
        Step::MarkReady => move_to(call, &person, Status::ReadyForVetting).await,
        Step::MarkInactive => move_to(call, &person, Status::Inactive).await,
        Step::MarkLeftVetting => move_to(call, &person, Status::LeftVetting).await,
        Step::MarkLeftDiscord => move_to(call, &person, Status::VettedLeftDiscord).await,
        Step::MarkSeparated => move_to(call, &person, Status::Separated).await,
        Step::GiveRoleBack => give_role_back(call, &person).await,
    }
}

/// Whether a step's button still applies. It can be pressed long after it was made, when the person
/// has moved on.
fn may_move(reader: &Reader, person: &Person, to: &Status) -> Result<bool> {
    let Some(from) = person.status() else { return Ok(*to == Status::JoinBacklog) };
    Ok(match to {
        Status::JoinBacklog => from.is_out() || *from == Status::NationalRosterTbd,
        Status::ReadyForVetting => {
            from.is_advanced_by_link() || matches!(from, Status::LeftVetting | Status::Inactive)
        }
        Status::Inactive | Status::LeftVetting => from.is_applicant(),
        _ => from.is_vetted() && from != to && presence::left_at(reader, person)?.is_some(),
    })
}

async fn move_to(call: &Call, person: &Person, status: Status) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let person = plan.records.again(person)?;
        let name = people::name(&person);
        let present = people::status_name(&person);
        if !may_move(plan, &person, &status)? {
            return Ok(format!("⚠️ That no longer applies, so {name} stays “{present}”."));
        }
        if person.is_barred() {
            plan.warn(format!("{name} is “{present}”."));
        }
        if status.is_applicant() {
            flags::warnings(plan, &person).into_iter().for_each(|it| plan.warn(it));
        }
        let previous = people::status::set(plan, &person, &status)?;
        Ok(format!("✅ {name} is now “{}”.\nPrevious: {previous}", status.name()))
    };
    let done = call.write_if_agreed("Change the status", decide).await?;
    next_step::reply(call, done, person).await
}

async fn give_role_back(call: &Call, person: &Person) -> Result<()> {
    let grant = SetVettedRole::grant(person.to_ref());
    let decide = |plan: &mut Plan| {
        let person = plan.records.again(person)?;
        let name = people::name(&person);
        if !person.is_vetted() {
            refuse!("{name} is now “{}”, so they get no role.", people::status_name(&person));
        }
        if person.has_status(Status::VettedLeftDiscord)
            && presence::left_at(plan, &person)?.is_none()
        {
            people::status::set(plan, &person, &Status::Vetted)?;
        }
        plan.follow_ups.enqueue(&grant);
        Ok(name)
    };
    let name = call.write(decide).await?;
    let role = grant.report(call).await;
    let has_others = !call.settings.roster_roles().is_empty();
    let others = if has_others { "\n`/roster roles` gives them their other roles." } else { "" };
    call.say(format!("✅ {name} is back. {role}{others}")).await
}

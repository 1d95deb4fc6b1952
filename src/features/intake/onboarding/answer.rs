//! A buddy's answer.

use super::assign::DECLINED;
use super::{introductions, propose};
use crate::features::intake::buttons;
use crate::features::prelude::*;

pub const ACKNOWLEDGE: Action = buttons::AGREE_TO_BE_BUDDY
    .answered_by(|call, member| Box::pin(acknowledge(call, RowRef::new(member))))
    .as_a_page("Agree to be their buddy", |_, _| {
        "Press the button if you will look after the new member whom the email names.".into()
    });
pub const DECLINE: Action = buttons::DECLINE_TO_BE_BUDDY
    .answered_by(|call, member| Box::pin(decline(call, RowRef::new(member))))
    .as_a_page("Decline to be their buddy", |_, _| {
        "Press the button if you cannot look after the new member whom the email names.".into()
    });

/// Returns the new member, if the caller is their buddy.
fn newcomer_of(reader: &Reader, buddy: &Person, member: &RowRef<Person>) -> Result<Arc<Person>> {
    let member = reader.records.require_row(member)?;
    if member.buddy() != Some(buddy.id) {
        refuse!("You are not their buddy any more, so there is nothing to do.");
    }
    Ok(member)
}

async fn acknowledge(call: &Call, member: RowRef<Person>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let member = newcomer_of(plan, &*people::vetted_caller(plan, call)?, &member)?;
        if call.is_on_a_page() && member.buddy_agreed() {
            refuse!("You have already agreed to be their buddy. Thank you.");
        }
        plan.change.update(member.id, person::BUDDY_ACK.to(true));
        // A page never names another member.
        let name = if call.is_on_a_page() { "them".into() } else { people::name(&member) };
        Ok(format!("Thank you for looking after {name}."))
    };
    call.say(call.write(decide).await?).await
}

async fn decline(call: &Call, member: RowRef<Person>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let buddy = people::own_record(plan, call)?;
        let member = newcomer_of(plan, &buddy, &member)?;
        plan.lock_named("buddies");
        plan.change.update(member.id, super::release::no_buddy());
        plan.follow_ups.set(DECLINED, &(member.to_ref(), buddy.to_ref()), &true);
        introductions::tell_newcomer_buddy_is_gone(plan, &member);
        let names = [&buddy, &member].map(|person| people::mention(plan, person));
        propose::ask_secretaries(
            plan,
            &member,
            format!("🤝 {} cannot be the buddy of {}.", names[0], names[1]),
        )?;
        Ok(())
    };
    call.write(decide).await?;
    call.say("Thank you for saying so. A secretary will find them another buddy.").await
}

/// Confirms for a buddy who has answered a secretary instead.
pub async fn confirm_for_buddy(call: &Call, member: &Person) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let member = plan.records.again(member)?;
        let name = people::name(&member);
        let Some(buddy) = member.buddy() else { refuse!("{name} has no buddy now.") };
        plan.change.update(member.id, person::BUDDY_ACK.to(true));
        Ok(format!("✅ Noted: {} looks after {name}.", people::name_by_id(plan, buddy)))
    };
    call.say(call.write(decide).await?).await
}

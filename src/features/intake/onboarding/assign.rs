//! `/onboard assign`, and the buddy's answer.

use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice, notify, report_reaches};

pub const ACKNOWLEDGE: Button = Button {
    route: "buddy-ack",
    tier: Tier::Vetted,
    press: |call, member| Box::pin(acknowledge(call, RowRef::new(member))),
};

/// Give a new member a buddy, and tell the buddy
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn assign(
    context: Context<'_>,
    #[description = "The new member"] onboardee: User,
    #[description = "Their buddy"] onboarder: User,
) -> Result<()> {
    let call = Call::begin(context).await?;
    if onboardee.id == onboarder.id {
        refuse!("Nobody can be their own buddy. Choose two different members.");
    }
    let pair = people::by_accounts(&call, &[onboardee.id, onboarder.id]).await?;
    let check = || async {
        let (member, buddy) = tokio::try_join!(
            call.records.fetch_again(&*pair[0]),
            call.records.fetch_again(&*pair[1])
        )?;
        Ok((check_pair(&call, &member, &buddy)?, (member, buddy)))
    };
    let (lock, (member, buddy)) =
        call.lock_and_confirm(|| call.locks.named("buddies"), check, "Assign anyway").await?;

    let fields = person::BUDDY
        .to(buddy.id)
        .set_if_present(person::BUDDY_ASSIGNED, call.now())
        .set_if_present(person::BUDDY_ACK, false);
    let mut change = Change::updating(member.id, fields);
    change.affects(member.buddy.into_iter().chain([buddy.id]));
    change.affects(call.records.select(|_: &RegionCapacity| true).iter().map(|region| region.id));
    let notice = notice_to_buddy(&member, &buddy);
    commit(&call, change, Batch::with_job(&notice)).await?;
    drop(lock);

    let buddy = people::mention(&call, &buddy);
    let reached =
        report_reaches(&call.journal, &[NamedNotice { name: buddy.clone(), notice }]).await;
    let paste = line_to_paste(&call, member.id).unwrap_or_default();
    let member = people::mention(&call, &member);
    call.say(format!("✅ {buddy} is now the buddy of {member}.{reached}{paste}")).await
}

/// Returns the warnings.
fn check_pair(bot: &Bot, member: &Person, buddy: &Person) -> Result<Vec<String>> {
    let member_mention = people::mention(bot, member);
    let buddy_mention = people::mention(bot, buddy);
    if member.buddy == Some(buddy.id) {
        refuse!("{buddy_mention} is already the buddy of {member_mention}.");
    }
    let mut warnings = Vec::new();
    if buddy.remaining_capacity.is_some_and(|slots| slots <= 0) {
        warnings.push(format!("{buddy_mention} has no open slots."));
    }
    if let Some(former) = member.buddy {
        let former = people::mention_by_id(bot, former);
        warnings.push(format!("{member_mention} already has a buddy: {former}."));
    }
    Ok(warnings)
}

fn notice_to_buddy(member: &Person, buddy: &Person) -> Notice {
    let text = format!(
        "🤝 You are now the onboarding buddy of {}. Please say hello to them this week.",
        people::name(member)
    );
    let button = ACKNOWLEDGE.control("I will", Style::Primary, member.to_ref());
    notify(buddy, Message::from(text).with(button), "You have a new onboarding buddy")
}

fn line_to_paste(bot: &Bot, member: PersonId) -> Option<String> {
    let line = label(&bot.records.get(member)?.pair_line, 500).replace('`', "'");
    (!line.is_empty()).then(|| format!("\nTo paste:\n```\n{line}\n```"))
}

async fn acknowledge(call: &Call, member: RowRef<Person>) -> Result<()> {
    let (buddy, member) =
        tokio::try_join!(people::vetted_caller(call), call.records.require_fresh(&member))?;
    if member.buddy != Some(buddy.id) {
        refuse!("You are not their buddy any more, so there is nothing to do.");
    }
    update_row(call, member.id, person::BUDDY_ACK.to(true), Batch::default()).await?;
    call.say(format!("Thank you for looking after {}.", people::name(&member))).await
}

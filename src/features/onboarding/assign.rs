//! `/onboard assign`, and the buddy's answer.

use crate::features::prelude::*;
use crate::notify::notify;

pub const ACKNOWLEDGE: Button = Button {
    route: "buddy-ack",
    tier: Tier::Vetted,
    press: |call, tag| Box::pin(acknowledge(call, tag)),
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
    let pair = call.members(&[onboardee.id, onboarder.id]).await?;
    let check = || async {
        let (member, buddy) = tokio::try_join!(call.fresh(&*pair[0]), call.fresh(&*pair[1]))?;
        if member.buddy == Some(buddy.id) {
            refuse!("{} is already the buddy of {}.", call.mention(&buddy), call.mention(&member));
        }
        Ok((warnings(&call, &member, &buddy), (member, buddy)))
    };
    let (lock, (member, buddy)) =
        call.once_agreed(|| call.locks.named("buddies"), check, "Assign anyway").await?;

    let fields = person::BUDDY
        .to(buddy.id)
        .offer(person::BUDDY_ASSIGNED, call.now())
        .offer(person::BUDDY_ACK, false);
    let mut change = Change::updating(member.id, fields);
    change.affects(member.buddy.into_iter().chain([buddy.id]));
    change.affects(call.records.select(|_: &RegionCapacity| true).iter().map(|region| region.id));
    let news = Message::from(format!(
        "🤝 You are now the onboarding buddy of {}. Please say hello to them this week.",
        name(&member)
    ));
    let notice = notify(
        &buddy,
        news.with(ACKNOWLEDGE.control("I will", Style::Primary, &member.tag())),
        "You have a new onboarding buddy",
    );
    call.commit(change, Batch::of(&notice)).await?;
    drop(lock);

    let line = call
        .records
        .get(member.id)
        .map(|member| label(&member.pair_line, 500).replace('`', "'"))
        .filter(|line| !line.is_empty());
    let paste = line.map_or(String::new(), |line| format!("\nTo paste:\n```\n{line}\n```"));
    let reach = call.report_reach(&[(call.mention(&buddy), notice)]).await;
    call.say(format!(
        "✅ {} is now the buddy of {}.{reach}{paste}",
        call.mention(&buddy),
        call.mention(&member)
    ))
    .await
}

fn warnings(bot: &Bot, member: &Person, buddy: &Person) -> Vec<String> {
    let is_full = buddy.remaining_capacity.is_some_and(|slots| slots <= 0);
    let warnings = [
        is_full.then(|| format!("{} has no open slots.", bot.mention(buddy))),
        member.buddy.map(|old| {
            format!("{} already has a buddy: {}.", bot.mention(member), bot.mention_of(old))
        }),
    ];
    warnings.into_iter().flatten().collect()
}

async fn acknowledge(call: &Call, tag: &str) -> Result<()> {
    let (buddy, member) = tokio::try_join!(call.vetted_caller(), call.fresh_by_tag::<Person>(tag))?;
    if member.buddy != Some(buddy.id) {
        refuse!("You are not their buddy any more, so there is nothing to do.");
    }
    call.update(member.id, person::BUDDY_ACK.to(true), Batch::default()).await?;
    call.say(format!("Thank you for looking after {}.", name(&member))).await
}

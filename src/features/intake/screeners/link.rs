//! `/roster screener link`.

use super::referral::Referral;
use super::{find, view};
use crate::domain::status::Status;
use crate::features::prelude::*;

/// Link a screener to someone who is already on the roster
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn link(
    context: Context<'_>,
    #[description = "The screener's number"]
    #[min = 1]
    id: u32,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = || {
        let screener = find::by_number(&call, id)?;
        let person = people::from_options(&call, &member, &person)?;
        find::refuse_if_processed(&call, &screener)?;
        let submitted = screener.created().unwrap_or(call.now());
        Ok((question(&call, &screener, &person, submitted), screener, person))
    };
    let (question, screener, person) = call.read(look).await?;
    call.dialog.confirm(question, "Yes").await?;

    let (done, referral) = call.write(|plan| plan_link(&call, plan, &screener, &person)).await?;
    call.say(format!("{done}{}", referral.report(&call).await)).await
}

fn plan_link(
    bot: &Bot,
    plan: &mut Plan,
    screener: &Screener,
    person: &Person,
) -> Result<(String, Referral)> {
    let screener = bot.records.again(screener)?;
    let person = bot.records.again(person)?;
    plan.lock(&*screener);
    find::refuse_if_processed(bot, &screener)?;
    plan.change.update(screener.id, find::linked_to(person.id));
    plan.change.affects([person.id]);

    let status = if was_in_backlog(bot, &person) {
        "They already had a “join backlog” status, so none was added.".into()
    } else {
        let submitted = screener.created().unwrap_or(bot.now());
        people::status::add_dated(&mut plan.change, person.id, &Status::JoinBacklog, submitted);
        format!("Status added: join backlog (backdated to {})", show_day(bot.day_of(submitted)))
    };
    let referral = match if_readable(|| person.referred_by()) {
        Some(None) => {
            Referral::find_and_ask(bot, &screener, &person.to_ref(), &mut plan.follow_ups)
        }
        _ => Referral::Nobody,
    };
    if let Some(referrer) = referral.referrer().filter(|_| bot.records.has(person::REFERRED_BY)) {
        plan.change.update(person.id, person::REFERRED_BY.to(referrer));
    }
    let mention = people::mention(bot, &person);
    Ok((format!("✅ Screener #{} is linked to {mention}.\n{status}", screener.id), referral))
}

fn question(bot: &Bot, screener: &Screener, person: &Person, submitted: DateTime<Utc>) -> String {
    let mention = people::mention(bot, person);
    let mut question =
        format!("Link screener #{} to {mention}?{}", screener.id, view::flags(screener));
    let latest = people::status::history(bot, person.id).pop();
    let would_be_latest = latest.is_some_and(|latest| latest.effective() <= Some(submitted));
    if would_be_latest && !was_in_backlog(bot, person) {
        let status = people::status_name(person);
        question += &format!("\n⚠️ Their status will change from “{status}” to “join backlog”.");
    }
    question
}

fn was_in_backlog(bot: &Bot, person: &Person) -> bool {
    let history = people::status::history(bot, person.id);
    history.iter().any(|action| action.status() == Some(&Status::JoinBacklog))
}

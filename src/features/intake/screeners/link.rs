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
    let (screener, person) = tokio::try_join!(
        find::fresh_by_number(&call, id),
        people::from_options(&call, member, person)
    )?;
    find::refuse_if_processed(&call, &screener)?;
    let submitted = screener.created.unwrap_or(call.now());
    call.dialog.confirm(question(&call, &screener, &person, submitted), "Yes").await?;

    let lock = call.locks.row(screener.id).await;
    let (screener, person) = tokio::try_join!(
        call.records.fetch_again(&*screener),
        people::status::fetch_with_history(&call, &person)
    )?;
    find::refuse_if_processed(&call, &screener)?;
    let mut change = Change::updating(screener.id, screener::PERSON.to(person.id));
    change.affects([person.id]);
    let status = if was_in_backlog(&call, &person) {
        "They already had a “join backlog” status, so none was added.".into()
    } else {
        people::status::add_dated(&mut change, person.id, &Status::JoinBacklog, submitted);
        format!("Status added: join backlog (backdated to {})", show_day(call.day_of(submitted)))
    };
    let mut follow_ups = Batch::default();
    let referral = match person.referred_by {
        Some(_) => Referral::Nobody,
        None => Referral::find_and_ask(&call, &screener, &person.to_ref(), &mut follow_ups),
    };
    if let Some(referrer) = referral.referrer().filter(|_| call.records.has(person::REFERRED_BY)) {
        change.update(person.id, person::REFERRED_BY.to(referrer));
    }
    commit(&call, change, follow_ups).await?;
    drop(lock);

    let mention = people::mention(&call, &person);
    let referral = referral.report(&call).await;
    call.say(format!("✅ Screener #{id} is linked to {mention}.\n{status}{referral}")).await
}

fn question(bot: &Bot, screener: &Screener, person: &Person, submitted: DateTime<Utc>) -> String {
    let mention = people::mention(bot, person);
    let mut question =
        format!("Link screener #{} to {mention}?{}", screener.id, view::flags(screener));
    let latest = people::status::history(bot, person.id).pop();
    let would_be_latest = latest.is_some_and(|latest| latest.effective <= Some(submitted));
    if would_be_latest && !was_in_backlog(bot, person) {
        let status = people::status_name(person);
        question += &format!("\n⚠️ Their status will change from “{status}” to “join backlog”.");
    }
    question
}

fn was_in_backlog(bot: &Bot, person: &Person) -> bool {
    let history = people::status::history(bot, person.id);
    history.iter().any(|action| action.status == Some(Status::JoinBacklog))
}

//! `/vetting pass` and `/vetting session noshow`.

use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::people::vetted_role::SetVettedRole;

/// Mark someone as vetted, and give them the vetted role
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn pass(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let mut call = Call::begin(context).await?;
    let person = people::from_options(&call, member, person).await?;
    let name = people::name(&person);
    let grant = SetVettedRole::grant(person.to_ref());
    if call.records.fetch_again(&*person).await?.status == Some(Status::Vetted) {
        call.dialog.caller.require(call.config.vetted_status_tier)?;
        call.journal.enqueue(&grant)?;
        return call.say(format!("{name} is already vetted. {}", grant.report(&call).await)).await;
    }
    people::status::confirm_vetting(&mut call, &person, &Status::Vetted).await?;
    let follow_ups = Batch::with_job(&grant);
    let previous = people::status::set(&call, &person, &Status::Vetted, follow_ups).await?;
    let role = grant.report(&call).await;
    call.say(format!("✅ {name} is vetted.\nPrevious: {previous}\n{role}")).await
}

/// Record that someone missed their latest session
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn noshow(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let person = people::from_options(&call, member, person).await?;
    let name = people::name(&person);
    let _lock = call.locks.named("no-shows").await;
    let is_theirs_and_past = |session: &Session| {
        session.vettees.contains(&person.id)
            && session.starts.is_some_and(|starts| starts <= call.now())
    };
    let theirs = call.records.fetch_selected(is_theirs_and_past).await?;
    let Some(session) = theirs.iter().max_by_key(|session| session.starts) else {
        refuse!("{name} has had no session yet. `/vetting session new` records one.");
    };
    let when = call.show(session.starts.unwrap_or_default());
    if session.no_shows.contains(&person.id) {
        refuse!("{name} is already down as missing the session of {when}.");
    }

    let mut no_shows = session.no_shows.clone();
    no_shows.push(person.id);
    let mut change = Change::updating(session.id, session::NO_SHOWS.to(no_shows));
    change.affects([person.id]);
    commit(&call, change, Batch::default()).await?;

    let missed = call.records.select(|session: &Session| session.no_shows.contains(&person.id));
    let missed = count(missed.len().max(1), "no-show");
    let status = "Their status is unchanged; `/roster status add` changes it.";
    call.say(format!("✅ {name} missed the session of {when}, which makes {missed}.\n{status}"))
        .await
}

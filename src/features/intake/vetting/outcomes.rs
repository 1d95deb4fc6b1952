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
    let look = || {
        let person = people::from_options(&call, &member, &person)?;
        Ok((people::name(&person), person.has_status(Status::Vetted), person))
    };
    let (name, is_vetted, person) = call.read(look).await?;
    let grant = SetVettedRole::grant(person.to_ref());
    if is_vetted {
        call.dialog.caller.require(call.config.vetted_status_tier)?;
        call.journal.enqueue(&grant)?;
        return call.say(format!("{name} is already vetted. {}", grant.report(&call).await)).await;
    }

    people::status::confirm_vetting(&mut call, &person, &Status::Vetted).await?;
    let decide = |plan: &mut Plan| {
        plan.follow_ups.enqueue(&grant);
        people::status::set(&call, plan, &*call.records.again(&*person)?, &Status::Vetted)
    };
    let previous = call.write(decide).await?;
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
    let decide = |plan: &mut Plan| {
        let person = people::from_options(&call, &member, &person)?;
        let name = people::name(&person);
        plan.lock_named("no-shows");
        let theirs = call.records.select(|session: &Session| {
            session.vettees().contains(&person.id)
                && session.starts().is_some_and(|starts| starts <= call.now())
        });
        let Some(session) = theirs.iter().max_by_key(|session| session.starts()) else {
            refuse!("{name} has had no session yet. `/vetting session new` records one.");
        };
        let when = call.show(session.starts().unwrap_or_default());
        if session.no_shows().contains(&person.id) {
            refuse!("{name} is already down as missing the session of {when}.");
        }
        plan.change
            .update(session.id, session::NO_SHOWS.to([session.no_shows(), &[person.id]].concat()));
        plan.change.affects([person.id]);

        let earlier =
            call.records.select(|session: &Session| session.no_shows().contains(&person.id));
        let missed = count(earlier.len() + 1, "no-show");
        let status = "Their status is unchanged; `/roster status add` changes it.";
        Ok(format!("✅ {name} missed the session of {when}, which makes {missed}.\n{status}"))
    };
    call.say(call.write(decide).await?).await
}

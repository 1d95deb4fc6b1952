//! `/vetting pass` and `/vetting session noshow`.

use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::status::{append, confirm_vetting};
use crate::features::vetted_role::SetRole;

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
    let person = call.who(member, person).await?;
    let grant = SetRole::of(&person, true);
    if call.fresh(&*person).await?.status == Some(Status::Vetted) {
        call.dialog.caller.require(call.config.vetted_status_tier)?;
        call.journal.add(&grant)?;
        return call
            .say(format!("{} is already vetted. {}", name(&person), grant.report(&call).await))
            .await;
    }
    confirm_vetting(&mut call, &person, &Status::Vetted).await?;
    let previous = append(&call, &person, &Status::Vetted, Batch::of(&grant)).await?;
    call.say(format!(
        "✅ {} is vetted.\nPrevious: {previous}\n{}",
        name(&person),
        grant.report(&call).await
    ))
    .await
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
    let person = call.who(member, person).await?;
    let held = |session: &Session| session.starts.is_some_and(|starts| starts <= call.now());
    let _lock = call.locks.named("no-shows").await;
    let theirs = call
        .records
        .fetch_selected(|session: &Session| held(session) && session.vettees.contains(&person.id))
        .await?;
    let Some(session) = theirs.iter().max_by_key(|session| session.starts) else {
        refuse!("{} has had no session yet. `/vetting session new` records one.", name(&person));
    };
    let when = call.show(session.starts.unwrap_or_default());
    if session.no_shows.contains(&person.id) {
        refuse!("{} is already down as missing the session of {when}.", name(&person));
    }
    let mut change = Change::updating(
        session.id,
        session::NO_SHOWS.to([session.no_shows.as_slice(), &[person.id]].concat()),
    );
    change.affects([person.id]);
    call.commit(change, Batch::default()).await?;
    let missed =
        call.records.select(|session: &Session| session.no_shows.contains(&person.id)).len().max(1);
    call.say(format!(
        "✅ {} missed the session of {when}, which makes {}.\nTheir status is unchanged; `/roster status add` changes it.",
        name(&person), count(missed, "no-show")
    )).await
}

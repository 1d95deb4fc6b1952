//! `/vetting session noshow`, and its buttons.

use super::find;
use super::find::LOCK;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::{next_step, vetting};

pub const NO_SHOW: Button =
    buttons::NO_SHOW.answered_by(|call, argument| Box::pin(press(call, argument, true)));
pub const UNDO: Button =
    buttons::UNDO_NO_SHOW.answered_by(|call, argument| Box::pin(press(call, argument, false)));

/// Record that someone missed their latest session, or undo that
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn noshow(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
    #[description = "Take back their latest no-show"] undo: Option<bool>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let missed = undo != Some(true);
    let decide = |plan: &mut Plan| {
        let person = people::from_options(plan, &member, &person)?;
        let name = people::name(&person);
        let is_meant = |(starts, session): &(DateTime<Utc>, Arc<Session>)| match missed {
            true => *starts <= plan.now(),
            false => session.no_shows().contains(&person.id),
        };
        let Some((starts, session)) =
            vetting::sessions_of(plan, &person).into_iter().rfind(is_meant)
        else {
            match missed {
                true => {
                    refuse!("{name} has had no session yet. `/vetting session new` records one.")
                }
                false => refuse!("{name} has no no-show to undo."),
            }
        };
        Ok((plan_no_show(plan, &person, &session, starts, missed)?, person))
    };
    let (done, person) = call.write_if_agreed("Record it anyway", decide).await?;
    next_step::reply(&call, done, &person).await
}

async fn press(call: &Call, argument: &str, missed: bool) -> Result<()> {
    let (second, person) = argument.split_once(':').unwrap_or_default();
    let decide = |plan: &mut Plan| {
        let person = plan.records.require_row(&RowRef::<Person>::new(person))?;
        let Some((starts, session)) = find::at(plan, &person, second) else {
            refuse!(
                "{} no longer has a session at that time, so nothing was changed.",
                people::name(&person)
            );
        };
        Ok((plan_no_show(plan, &person, &session, starts, missed)?, person))
    };
    let (done, person) = call.write_if_agreed("Record it anyway", decide).await?;
    next_step::reply(call, done, &person).await
}

/// Returns what to tell the caller.
fn plan_no_show(
    plan: &mut Plan,
    person: &Person,
    session: &Session,
    starts: DateTime<Utc>,
    missed: bool,
) -> Result<String> {
    plan.lock_named(LOCK);
    let name = people::name(person);
    let when = plan.show(starts);
    let mut no_shows = session.no_shows().to_vec();
    match (missed, no_shows.contains(&person.id)) {
        (true, true) => refuse!("{name} is already down as missing the session of {when}."),
        (false, false) => refuse!("{name} is not down as missing the session of {when}."),
        (true, false) => no_shows.push(person.id),
        (false, true) => no_shows.retain(|id| *id != person.id),
    }
    if missed && person.is_vetted() {
        plan.concerns(person);
        plan.warn(format!("{name} has passed vetting."));
    }
    plan.change.update(session.id, session::NO_SHOWS.to(no_shows));

    let earlier =
        plan.records.select(|session: &Session| session.no_shows().contains(&person.id)).len();
    Ok(match missed {
        true => format!(
            "✅ {name} missed the session of {when}, which makes {}. Their status is unchanged.",
            count(earlier + 1, "no-show")
        ),
        false => format!(
            "✅ {name} is no longer down as missing the session of {when}, which leaves {}.",
            count(earlier.saturating_sub(1), "no-show")
        ),
    })
}

//! `/member tog`. Grist works out who is a Toucher of Grass from the attendance.

use crate::features::events::options::suggest_events;
use crate::features::events::set_attendance;
use crate::features::prelude::*;

/// Credit a member with attending an event that counts
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn add(
    context: Context<'_>,
    #[description = "Who came"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    credit(&Call::begin(context).await?, member.id, event_id, true).await
}

/// Take away a member's attendance of an event that counts
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn remove(
    context: Context<'_>,
    #[description = "Who did not come"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    credit(&Call::begin(context).await?, member.id, event_id, false).await
}

async fn credit(call: &Call, user: UserId, event_id: Option<String>, came: bool) -> Result<()> {
    call.records.require(&[event::COUNTS_FOR_TOG])?;
    let (event, person) = tokio::try_join!(call.event(event_id), call.member(user))?;
    if !event.counts_for_tog {
        refuse!(
            "{} does not count for Touchers of Grass. `/event attendance` changes its attendance.",
            call.title(&event)
        );
    }
    let done = set_attendance(call, &event, &person, came).await?;
    call.say(format!("{done}\n{}", standing(&call.records.get(person.id).unwrap_or(person)))).await
}

/// Show whether a member is a Toucher of Grass, and why
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn info(
    context: Context<'_>,
    #[description = "Whose standing"] member: User,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let person = call.fresh(&*call.member(member.id).await?).await?;
    let latest = person
        .last_active
        .and_then(|id| call.records.get(id))
        .map_or("none".into(), |event| call.title(&event));
    let days = list_or(
        person.tog_dates.rsplit(',').map(|day| escape(day.trim())).filter(|day| !day.is_empty()),
        "none",
    );
    call.say(format!(
        "{}\n{}\nLatest event: {latest}\nDays that count: {days}",
        call.mention(&person),
        standing(&person)
    ))
    .await
}

pub fn standing(person: &Person) -> String {
    format!("Toucher of Grass: {}", verdict(person.is_tog))
}

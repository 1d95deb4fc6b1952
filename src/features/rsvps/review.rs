//! What organizers look at: `/rsvp list`, `info` and `identify`.

use super::listing::Listing;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::options::suggest_events;
use crate::features::events::sync::SyncEvent;
use crate::features::prelude::*;

/// List an event's RSVPs by status, with their numbers
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn list(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = call.fresh_with_rsvps(&*call.event(event_id).await?).await?;
    call.journal.store(&SyncEvent::owed(&event))?;
    let listing = Listing::of(&call, &event)?;
    let text = format!(
        "{}{}\n{}\n\n{}",
        listing.undecided_and_accepted,
        listing.ignored_and_withdrawn,
        listing.legend,
        listing.footnotes(1500)
    );
    call.dialog.pages(&format!("RSVPs: {}", call.thread_name(&event)), text.trim_end()).await
}

/// Show one member's RSVP and background
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn info(
    context: Context<'_>,
    #[description = "Whose RSVP"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let (event, person) = tokio::try_join!(call.event(event_id), call.member(member.id))?;
    let (event, person) = tokio::try_join!(call.fresh_with_rsvps(&event), call.fresh(&*person))?;
    let (theirs, numbered) = (call.rsvp_of(&event, person.id), call.numbered(&event)?);
    let Some((number, rsvp)) = numbered.iter().find(|(_, rsvp)| Some(rsvp) == theirs.as_ref())
    else {
        refuse!(
            "{} has no RSVP to {}. `/rsvp me member:` makes one for them.",
            call.mention(&person),
            call.title(&event)
        );
    };
    let background = call.background(&event, rsvp).join("\n");
    call.say(format!(
        "**RSVP #{number}:** {} · {}\nStatus: {}\n{background}",
        call.mention(&person),
        call.title(&event),
        rsvp.standing()
    ))
    .await
}

/// Say which member an UNMATCHED RSVP from the form belongs to
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn identify(
    context: Context<'_>,
    #[description = "Its number in /rsvp list"]
    #[min = 1]
    number: u32,
    #[description = "Who it is"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let (event, person) = tokio::try_join!(call.event(event_id), call.member(member.id))?;
    let _lock = call.locks.row(event.id).await;
    let event = call.fresh_with_rsvps(&event).await?;
    let (numbered, mention) = (call.numbered(&event)?, call.mention(&person));
    let Some((_, rsvp)) = numbered.iter().find(|(its, _)| *its == number) else {
        refuse!("There is no RSVP #{number}. `/rsvp list` shows the numbers.");
    };
    if let Some(owner) = call.person_of(rsvp) {
        refuse!(
            "RSVP #{number} already belongs to {}. If that is wrong, correct it in Grist.",
            call.mention(&owner)
        );
    }
    if let Some((other, _)) =
        numbered.iter().find(|(_, other)| other.person == Some(person.id) && other.status.is_live())
    {
        refuse!(
            "{mention} already has RSVP #{other}. Set this one aside with `/rsvp ignore numbers:{number}`."
        );
    }
    let mut fields = rsvp::PERSON.to(person.id);
    if matches!(rsvp.status, RsvpStatus::Other(_)) {
        fields = fields.set(rsvp::STATUS, RsvpStatus::Noted.name());
    }
    let (mut owed, identified) =
        (SyncEvent::owed(&event), Rsvp { person: Some(person.id), ..Rsvp::clone(rsvp) });
    call.log(
        &mut owed,
        &event,
        format!(
            "🔎 RSVP #{number} is {mention}.\n{}",
            call.background(&event, &identified).join("\n")
        ),
    );
    call.update(rsvp.id, fields, owed).await?;
    call.say(format!("✅ RSVP #{number} now belongs to {mention}.")).await
}

//! What organizers look at: `/rsvp list`, `info` and `identify`.

use super::no_shows;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::attendance::log_attendance;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::sync;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::rules::rsvp_rows::Numbered;
use crate::features::events::threads::thread;
use crate::features::events::views::listing::Listing;
use crate::features::events::views::{rsvp_view, view};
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
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        let listing = Listing::of(reader, &event)?;
        let text = format!(
            "{}{}\n{}\n\n{}",
            listing.undecided_and_accepted,
            listing.ignored_and_withdrawn,
            listing.legend,
            listing.footnotes(1500)
        );
        let mut refresh = Batch::default();
        sync::enqueue(&mut refresh, &event);
        Ok((format!("RSVPs: {}", view::thread_name(reader, &event)), text, refresh))
    };
    let (title, text, refresh) = call.view(look).await?;
    call.journal.store(&refresh)?;
    call.dialog.pages(&title, text.trim_end()).await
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
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        let person = people::by_account(reader, member.id)?;
        let mention = people::mention(reader, &person);
        let title = view::title(reader, &event);
        let Some(rsvp) = rsvp_rows::of_person(reader, &event, person.id) else {
            refuse!("{mention} has no RSVP to {title}. `/rsvp me member:` makes one for them.");
        };
        let number = rsvp_rows::number_of(reader, &event, &rsvp)?.unwrap_or(0);
        let status = rsvp_view::status(rsvp.status());
        let background = rsvp_view::background(reader, &event, &rsvp).join("\n");
        let no_shows = no_shows::line(reader, &person, &event);
        Ok(format!(
            "**RSVP #{number}:** {mention} · {title}\nStatus: {status}\n{background}\n{no_shows}"
        ))
    };
    call.say(call.view(look).await?).await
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
    let decide = |plan: &mut Plan| {
        let event = find::from_option(plan, call.caller(), &event_id)?;
        let person = people::by_account(plan, member.id)?;
        plan.lock(&*event);
        let rsvp = rsvp_to_give(plan, &event, number, &person)?;
        plan.concerns(&*person);
        if let Some(owner) = rsvp_rows::person_of(plan, &rsvp) {
            let owner = people::mention(plan, &owner);
            plan.warn(format!(
                "RSVP #{number} already belongs to {owner}, who would lose it and not be told."
            ));
        }
        let mut fields = rsvp::PERSON.to(person.id);
        if rsvp.status().is_blank() {
            fields = fields.set(rsvp::STATUS, RsvpStatus::Noted.name());
        }
        plan.change.update(rsvp.id, fields);
        log_attendance::credit_member(plan, &event, &rsvp, &person);

        sync::enqueue(&mut plan.follow_ups, &event);
        let mention = people::mention(plan, &person);
        let background =
            rsvp_view::background(plan, &event, &rsvp.with(rsvp::PERSON, person.id)).join("\n");
        let line = format!("🔎 RSVP #{number} is {mention}.\n{background}");
        thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
        Ok(format!("✅ RSVP #{number} now belongs to {mention}."))
    };
    call.say(call.write_if_agreed("Change it", decide).await?).await
}

/// The RSVP with this number, if it can become that of `person`.
fn rsvp_to_give(reader: &Reader, event: &Event, number: u32, person: &Person) -> Result<Arc<Rsvp>> {
    let numbered = rsvp_rows::numbered(reader, event)?;
    let Some(Numbered { rsvp, .. }) = numbered.iter().find(|entry| entry.number == number) else {
        refuse!("There is no RSVP #{number}. `/rsvp list` shows the numbers.");
    };
    if rsvp.person() == Some(person.id) {
        refuse!("RSVP #{number} already belongs to {}.", people::mention(reader, person));
    }
    let is_theirs = |rsvp: &Rsvp| rsvp.person() == Some(person.id) && rsvp.status().is_live();
    if let Some(theirs) = numbered.iter().find(|entry| is_theirs(&entry.rsvp)) {
        refuse!(
            "{} already has RSVP #{}. Set this one aside with `/rsvp ignore numbers:{number}`.",
            people::mention(reader, person),
            theirs.number
        );
    }
    Ok(rsvp.clone())
}

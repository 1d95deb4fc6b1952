//! What organizers look at: `/rsvp list` and `info`.

use super::no_shows;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::sync;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::views::listing::Listing;
use crate::features::events::views::{rsvp_view, view};
use crate::features::prelude::*;

/// List an event's RSVPs by status, with their numbers
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn list(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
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
    #[description = "Whose RSVP"] member: Option<User>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let who = Who { member, person };
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        let person = who.find(reader)?;
        let mention = people::mention(reader, &person);
        let title = view::title(reader, &event);
        let Some(rsvp) = rsvp_rows::of_person(reader, &event, person.id) else {
            refuse!(
                "{mention} has no RSVP to {title}. To make one for them, run `/rsvp me` with their name in `person`."
            );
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

//! `/member tog`. Grist works out who is a Toucher of Grass from the attendance.

use super::one_member::set_attendance;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Record that a member attended an event, so that they are a Toucher of Grass
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn add(
    context: Context<'_>,
    #[description = "Who came"] member: Option<User>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let who = Who { member, person };
    credit(&Call::begin(context).await?, &who, event_id, true).await
}

/// Take a member off the attendance of an event that made them a Toucher of Grass
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn remove(
    context: Context<'_>,
    #[description = "Who did not come"] member: Option<User>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let who = Who { member, person };
    credit(&Call::begin(context).await?, &who, event_id, false).await
}

async fn credit(call: &Call, who: &Who, event_id: Option<String>, came: bool) -> Result<()> {
    let find_event = |reader: &Reader| {
        reader.records.require(&[event::COUNTS_FOR_TOG])?;
        let event = find::from_option(reader, call.caller(), &event_id)?;
        if !event.counts_for_tog() {
            refuse!(
                "{} does not count for Touchers of Grass. `/event attendance` changes its attendance.",
                view::title(reader, &event)
            );
        }
        Ok(event)
    };
    let (person, done) = set_attendance(call, find_event, who, came).await?;
    let standing = |reader: &Reader| Ok(people::grass_line(&*reader.records.again(&*person)?));
    call.say(format!("{done}\n{}", call.read_back(standing).await?)).await
}

/// Show whether a member is a Toucher of Grass, and why
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn info(
    context: Context<'_>,
    #[description = "The member to check"] member: Option<User>,
    #[description = "Or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let who = Who { member, person };
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let person = who.find(reader)?;
        let latest = match person.last_active().and_then(|id| reader.records.get(id)) {
            Some(event) => view::title(reader, &event),
            None => "none".into(),
        };
        let days = person.tog_dates().rsplit(',').map(str::trim).filter(|day| !day.is_empty());
        Ok(format!(
            "{}\n{}\nLatest event: {latest}\nDays that count: {}",
            people::mention(reader, &person),
            people::grass_line(&person),
            list_or(days.map(escape), "none")
        ))
    };
    call.say(call.view(look).await?).await
}

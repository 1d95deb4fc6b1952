//! `/event attendance add` and `remove`.

use super::options::suggest_events;
use super::{find, thread, view};
use crate::features::prelude::*;

/// Add one member to an event's attendance
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn add(
    context: Context<'_>,
    #[description = "Who came"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = find::from_option(&call, event_id).await?;
    let person = people::by_account(&call, member.id).await?;
    call.say(set_attendance(&call, &event, &person, true).await?).await
}

/// Remove one member from an event's attendance
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn remove(
    context: Context<'_>,
    #[description = "Who did not come"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = find::from_option(&call, event_id).await?;
    let person = people::by_account(&call, member.id).await?;
    call.say(set_attendance(&call, &event, &person, false).await?).await
}

/// Returns the sentence for the caller.
pub async fn set_attendance(
    call: &Call,
    event: &Event,
    person: &Person,
    came: bool,
) -> Result<String> {
    if came && !event.cancelled {
        confirm_if_ahead(call, event).await?;
    }
    let _lock = call.locks.row(event.id).await;
    let event = call.records.fetch_again(event).await?;
    let mention = people::mention(call, person);
    let title = view::title(call, &event);
    let mut attendees = event.attendees.clone();
    let done = match (came, attendees.contains(&person.id)) {
        (true, true) => refuse!("{mention} is already in the attendance of {title}."),
        (false, false) => refuse!("{mention} is not in the attendance of {title}."),
        (true, false) => {
            find::refuse_if_cancelled(&event)?;
            attendees.push(person.id);
            format!("added {mention} to")
        }
        (false, true) => {
            attendees.retain(|id| *id != person.id);
            format!("removed {mention} from")
        }
    };

    let mut change = Change::updating(event.id, event::ATTENDEES.to(attendees));
    change.affects([person.id]);
    let mut follow_ups = Batch::default();
    let line = format!("📝 {} {done} the attendance.", call.caller_mention());
    thread::post_line(call, &mut follow_ups, &event, line);
    commit(call, change, follow_ups).await?;
    Ok(format!("✅ You {done} the attendance of {title}."))
}

/// Attendance counts as having taken the class, so a wrong event must not slip through.
pub async fn confirm_if_ahead(call: &Call, event: &Event) -> Result<()> {
    if event.starts.is_some_and(|starts| call.day_of(starts) > call.today()) {
        let warning = format!("⚠️ {} has not happened yet.", view::title(call, event));
        call.dialog.confirm(warning, "Log anyway").await?;
    }
    Ok(())
}

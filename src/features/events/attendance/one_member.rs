//! `/event attendance add` and `remove`.

use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::threads::thread;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Add one member to an event's attendance
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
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
    let call = Call::begin(context).await?;
    let (_, done) = set_attendance(
        &call,
        |reader| find::from_option(reader, call.caller(), &event_id),
        &who,
        true,
    )
    .await?;
    call.say(done).await
}

/// Remove one member from an event's attendance
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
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
    let call = Call::begin(context).await?;
    let (_, done) = set_attendance(
        &call,
        |reader| find::from_option(reader, call.caller(), &event_id),
        &who,
        false,
    )
    .await?;
    call.say(done).await
}

/// Adds one member to an event's attendance, or removes them. Returns the member, and the sentence
/// for the caller.
pub async fn set_attendance(
    call: &Call,
    find_event: impl Fn(&Reader) -> Result<Arc<Event>> + Sync,
    who: &Who,
    came: bool,
) -> Result<(Arc<Person>, String)> {
    let decide = |plan: &mut Plan| {
        let event = find_event(plan)?;
        let person = who.find(plan)?;
        plan.lock(&*event);
        plan.concerns(&*person);
        let mention = people::mention(plan, &person);
        let title = view::title(plan, &event);
        let mut attendees = event.attendees().to_vec();
        let done = match (came, attendees.contains(&person.id)) {
            (true, true) => refuse!("{mention} is already in the attendance of {title}."),
            (false, false) => refuse!("{mention} is not in the attendance of {title}."),
            (true, false) => {
                find::refuse_until_restored(&event)?;
                if let Some(warning) = warning_if_ahead(plan, &event) {
                    plan.warn(warning);
                }
                attendees.push(person.id);
                format!("added {mention} to")
            }
            (false, true) => {
                attendees.retain(|id| *id != person.id);
                format!("removed {mention} from")
            }
        };
        plan.change.update(event.id, event::ATTENDEES.to(attendees));
        let line = format!("📝 {} {done} the attendance.", call.caller().mention());
        thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
        Ok((person, format!("✅ You {done} the attendance of {title}.")))
    };
    call.write_if_agreed(LOG_ANYWAY, decide).await
}

pub const LOG_ANYWAY: &str = "Record it anyway";

/// Returns a warning if the event is on a later day. Attendance counts as having taken the class,
/// so logging it for the wrong event must not go unnoticed.
pub fn warning_if_ahead(chapter: &Chapter, event: &Event) -> Option<String> {
    let is_ahead = event.starts().is_some_and(|starts| chapter.day_of(starts) > chapter.today());
    is_ahead.then(|| format!("{} has not happened yet.", view::title(chapter, event)))
}

//! `/event attendance`.

use super::options::suggest_events;
use crate::discord::{Choice, Control, Form, Input};
use crate::domain::matching::fold;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;
use crate::features::registry::group;

group! {
    /// Record who came
    attendance_group = "attendance": "multi_add", "add", "remove"
}

/// Log an event's attendance: accepted RSVPs, other members, then guests
#[poise::command(slash_command, rename = "multi-add", custom_data = "Tier::Organizer")]
async fn multi_add(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = call.event(event_id).await?;
    event.refuse_if_cancelled()?;
    confirm_if_ahead(&call, &event).await?;
    let mut came = pick_accepted(&call, &event).await?;
    let (extras, guests) = pick_others(&call).await?;
    came.extend(extras);
    if came.is_empty() && guests.is_empty() {
        refuse!("You chose nobody, so nothing was logged.");
    }

    let _lock = call.locks.row(event.id).await;
    let event = call.fresh(&*event).await?;
    let attendees = without_repeats(event.attendees.iter().chain(&came).copied(), |id| *id);
    let mut fields = event::ATTENDEES.to(attendees.clone());
    if !guests.is_empty() {
        let names = event
            .guests
            .split(',')
            .chain(guests.split([',', '\n']))
            .map(str::trim)
            .filter(|name| !name.is_empty());
        fields = fields.set(event::GUESTS, without_repeats(names, |name| fold(name)).join(", "));
    }
    let mut change = Change::updating(event.id, fields);
    change.affects(came);
    call.commit(change, Batch::of(&Summary { key: uuid::Uuid::new_v4(), event: event.tag() }))
        .await?;
    call.say(format!(
        "✅ Logged. {} now has {}.",
        call.title(&event),
        count(attendees.len(), "attendee")
    ))
    .await
}

/// Attendance counts as having taken the class, so a wrong event must not slip through.
async fn confirm_if_ahead(call: &Call, event: &Event) -> Result<()> {
    if event.starts.is_some_and(|starts| call.day_of(starts) > call.today()) {
        call.dialog
            .confirm(format!("⚠️ {} has not happened yet.", call.title(event)), "Log anyway")
            .await?;
    }
    Ok(())
}

async fn pick_accepted(call: &Call, event: &Event) -> Result<Vec<PersonId>> {
    let rsvps = call.rsvps_with(event, &RsvpStatus::Accepted);
    let ids = without_repeats(rsvps.iter().filter_map(|rsvp| rsvp.person), |id| *id);
    let choices = ids
        .into_iter()
        .filter(|id| !event.attendees.contains(id))
        .filter_map(|id| call.records.get(id))
        .map(|person| Choice {
            value: person.id.to_string(),
            label: person.label(),
            picked: false,
        });
    let picked = call
        .dialog
        .pick_several("**Step 1 of 3.** Which accepted members came?", choices.collect())
        .await?;
    Ok(picked.iter().filter_map(|id| id.parse().ok().map(PersonId)).collect())
}

/// The members who came without an RSVP, and the guests' names.
async fn pick_others(call: &Call) -> Result<(Vec<PersonId>, String)> {
    let (mut extras, mut status) = (Vec::new(), String::new());
    loop {
        let question =
            Message::from(format!("**Step 2 of 3.** Did any other members come?{status}"))
                .with(Control::Members {
                    id: "members".into(),
                    placeholder: "Other members".into(),
                })
                .button("guests", "Continue", Style::Primary)
                .button("clear", "Clear", Style::Plain)
                .button("cancel", "Cancel", Style::Plain);
        let form = Form::new(
            "Step 3 of 3: guests",
            [Input::optional("Guests, separated by commas", "", 1000)],
        );
        let answer = call.dialog.ask_with_forms(question, vec![("guests".into(), form)]).await?;
        match answer.control.as_str() {
            "guests" => return Ok((extras, answer.typed(0).into())),
            "cancel" => return call.dialog.cancel().await,
            "clear" => extras.clear(),
            _ => {}
        }
        // The picker comes back empty, so picks add up; one unknown account does not lose the rest.
        let mut unknown = String::new();
        let users = answer.values.iter().filter_map(|user| user.parse().ok());
        let found = futures::future::try_join_all(
            users.clone().map(|user| call.records.resolve_person(user)),
        )
        .await?;
        for (user, person) in users.zip(found) {
            match person {
                Some(person) if extras.contains(&person.id) => {}
                Some(person) => extras.push(person.id),
                None => {
                    unknown += &format!(
                        "\n⚠️ <@{user}> is not on the roster. Add them as a guest in the next step."
                    )
                }
            }
        }
        status = format!(
            "\nChosen: {}{unknown}",
            list_or(extras.iter().map(|id| call.mention_of(*id)), "nobody")
        );
    }
}

fn without_repeats<T, K: Ord>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut seen = std::collections::BTreeSet::new();
    items.filter(|item| seen.insert(key(item))).collect()
}

/// Add one member to an event's attendance
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
async fn add(
    context: Context<'_>,
    #[description = "Who came"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.say(
        set_attendance(&call, &*call.event(event_id).await?, &*call.member(member.id).await?, true)
            .await?,
    )
    .await
}

/// Remove one member from an event's attendance
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
async fn remove(
    context: Context<'_>,
    #[description = "Who did not come"] member: User,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.say(
        set_attendance(
            &call,
            &*call.event(event_id).await?,
            &*call.member(member.id).await?,
            false,
        )
        .await?,
    )
    .await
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
    let (event, mention) = (call.fresh(event).await?, call.mention(person));
    let mut attendees = event.attendees.clone();
    match (came, attendees.contains(&person.id)) {
        (true, true) => {
            refuse!("{mention} is already in the attendance of {}.", call.title(&event))
        }
        (false, false) => refuse!("{mention} is not in the attendance of {}.", call.title(&event)),
        (true, false) => event.refuse_if_cancelled().map(|()| attendees.push(person.id))?,
        (false, true) => attendees.retain(|id| *id != person.id),
    }
    let done = if came { format!("added {mention} to") } else { format!("removed {mention} from") };
    let (mut change, mut owed) =
        (Change::updating(event.id, event::ATTENDEES.to(attendees)), Batch::default());
    change.affects([person.id]);
    call.log(&mut owed, &event, format!("📝 {} {done} the attendance.", call.caller()));
    call.commit(change, owed).await?;
    Ok(format!("✅ You {done} the attendance of {}.", call.title(&event)))
}

/// Posts the attendance once Grist has worked out the touchers of grass.
#[derive(Serialize, Deserialize)]
pub struct Summary {
    key: uuid::Uuid,
    event: String,
}

impl Job for Summary {
    const KIND: &'static str = "attendance-summary";

    fn key(&self) -> String {
        self.key.to_string()
    }
}

impl Work for Summary {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(event) = bot.records.recall::<Event>(&self.event) else {
            return Ok(Outcome::DONE);
        };
        let (touchers, others): (Vec<PersonId>, _) = event
            .attendees
            .iter()
            .partition(|id| event.counts_for_tog && event.grass_touchers.contains(id));
        let line = |heading: &str, ids: &[PersonId]| {
            format!(
                "\n**{heading} ({}):** {}",
                ids.len(),
                list_or(ids.iter().map(|id| bot.mention_of(*id)), "none")
            )
        };
        let mut text = String::from("**Attendance logged**");
        if event.counts_for_tog {
            text += &line("Touchers of grass", &touchers);
        }
        text += &line(if event.counts_for_tog { "Everyone else" } else { "Attendees" }, &others);
        if !event.guests.is_empty() {
            text += &format!("\nGuests: \"{}\"", escape(&event.guests));
        }
        if let Some(post) = bot.thread_line(&event, text) {
            bot.journal.add(&post.keyed(self.id()))?;
        }
        Ok(Outcome::DONE)
    }
}

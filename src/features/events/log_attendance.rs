//! `/event attendance multi-add`.

use std::collections::BTreeSet;

use futures::future::try_join_all;

use super::attendance::confirm_if_ahead;
use super::options::suggest_events;
use super::{find, rsvps, thread, view};
use crate::discord::{Choice, Control, Form, Input};
use crate::domain::matching::fold;
use crate::domain::rsvp::RsvpStatus;
use crate::features::prelude::*;

/// Log an event's attendance: accepted RSVPs, other members, then guests
#[poise::command(slash_command, rename = "multi-add", custom_data = "Tier::Organizer")]
pub async fn multi_add(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let event = find::from_option(&call, event_id).await?;
    find::refuse_if_cancelled(&event)?;
    confirm_if_ahead(&call, &event).await?;
    let mut came = pick_accepted(&call, &event).await?;
    let (others, guests) = pick_others(&call).await?;
    came.extend(others);
    if came.is_empty() && guests.is_empty() {
        refuse!("You chose nobody, so nothing was logged.");
    }

    let _lock = call.locks.row(event.id).await;
    let event = call.records.fetch_again(&*event).await?;
    let attendees = without_repeats(event.attendees.iter().chain(&came).copied(), |id| *id);
    let mut fields = event::ATTENDEES.to(attendees.clone());
    if !guests.is_empty() {
        let names = event.guests.split(',').chain(guests.split([',', '\n']));
        let names = names.map(str::trim).filter(|name| !name.is_empty());
        fields = fields.set(event::GUESTS, without_repeats(names, |name| fold(name)).join(", "));
    }
    let mut change = Change::updating(event.id, fields);
    change.affects(came);
    let summary = PostSummary { key: Uuid::new_v4(), event: event.to_ref() };
    commit(&call, change, Batch::with_job(&summary)).await?;

    let total = count(attendees.len(), "attendee");
    call.say(format!("✅ Logged. {} now has {total}.", view::title(&call, &event))).await
}

async fn pick_accepted(call: &Call, event: &Event) -> Result<Vec<PersonId>> {
    let rsvps = rsvps::find::with_status(call, event, RsvpStatus::Accepted);
    let choices = without_repeats(rsvps.iter().filter_map(|rsvp| rsvp.person), |id| *id)
        .into_iter()
        .filter(|id| !event.attendees.contains(id))
        .filter_map(|id| call.records.get(id))
        .map(|person| Choice {
            value: person.id.to_string(),
            label: people::menu_label(&person),
            picked: false,
        });
    let prompt = "**Step 1 of 3.** Which accepted members came?";
    let picked = call.dialog.pick_several(prompt, choices.collect()).await?;
    Ok(picked.iter().filter_map(|id| id.parse().ok().map(PersonId)).collect())
}

/// The members who came without an RSVP, and the guests' names.
async fn pick_others(call: &Call) -> Result<(Vec<PersonId>, String)> {
    let mut others = Vec::new();
    let mut status = String::new();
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
        let input = Input::optional("Guests, separated by commas", "", 1000);
        let form = Form::new("Step 3 of 3: guests", [input]);
        let answer = call.dialog.ask_with_forms(question, vec![("guests".into(), form)]).await?;
        match answer.control.as_str() {
            "guests" => return Ok((others, answer.typed(0).into())),
            "cancel" => return call.dialog.cancel().await,
            "clear" => others.clear(),
            _ => {}
        }
        // Discord clears the picker after each use, so each pick adds to the earlier ones.
        let users = answer.values.iter().filter_map(|user| user.parse().ok());
        let found =
            try_join_all(users.clone().map(|user| call.records.resolve_person(user))).await?;
        let mut unknown = String::new();
        for (user, person) in users.zip(found) {
            match person {
                Some(person) if others.contains(&person.id) => {}
                Some(person) => others.push(person.id),
                None => {
                    unknown += &format!(
                        "\n⚠️ <@{user}> is not on the roster. Add them as a guest in the next step."
                    )
                }
            }
        }
        let chosen = list_or(others.iter().map(|id| people::mention_by_id(call, *id)), "nobody");
        status = format!("\nChosen: {chosen}{unknown}");
    }
}

fn without_repeats<T, K: Ord>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut seen = BTreeSet::new();
    items.filter(|item| seen.insert(key(item))).collect()
}

/// Posts the attendance once Grist has worked out the touchers of grass.
#[derive(Serialize, Deserialize)]
pub struct PostSummary {
    key: Uuid,
    event: RowRef<Event>,
}

impl BackgroundJob for PostSummary {
    const KIND: &'static str = "attendance-summary";
    type Context = Bot;

    fn key(&self) -> String {
        self.key.to_string()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(event) = bot.records.cached_by_ref(&self.event)
            && let Some(post) = thread::line(bot, &event, summary(bot, &event))
        {
            bot.journal.enqueue(&post.keyed(self.id()))?;
        }
        Ok(Outcome::DONE)
    }
}

fn summary(bot: &Bot, event: &Event) -> String {
    let line = |heading: &str, ids: &[PersonId]| {
        let mentions = list_or(ids.iter().map(|id| people::mention_by_id(bot, *id)), "none");
        format!("\n**{heading} ({}):** {mentions}", ids.len())
    };
    let mut text = String::from("**Attendance logged**");
    if event.counts_for_tog {
        let (touchers, others): (Vec<PersonId>, Vec<PersonId>) =
            event.attendees.iter().partition(|id| event.grass_touchers.contains(id));
        text += &line("Touchers of grass", &touchers);
        text += &line("Everyone else", &others);
    } else {
        text += &line("Attendees", &event.attendees);
    }
    if !event.guests.is_empty() {
        text += &format!("\nGuests: \"{}\"", escape(&event.guests));
    }
    text
}

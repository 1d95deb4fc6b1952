//! `/event attendance multi-add`.

use std::collections::BTreeSet;

use super::attendance::{LOG_ANYWAY, warning_if_ahead};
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
    let look = || {
        let event = find::from_option(&call, &event_id)?;
        find::refuse_if_cancelled(&event)?;
        Ok((warning_if_ahead(&call, &event), accepted_choices(&call, &event), event))
    };
    let (warning, choices, event) = call.read(look).await?;
    if let Some(warning) = warning {
        call.dialog.confirm(format!("⚠️ {warning}"), LOG_ANYWAY).await?;
    }
    let picked = call.dialog.pick_several("**Step 1 of 3.** Which accepted members came?", choices);
    let mut came: Vec<RowRef<Person>> = picked.await?.into_iter().map(RowRef::new).collect();
    let (others, guests) = pick_others(&call).await?;
    came.extend(others);
    if came.is_empty() && guests.is_empty() {
        refuse!("You chose nobody, so nothing was logged.");
    }
    call.say(call.write(|plan| log(&call, plan, &event, &came, &guests)).await?).await
}

fn log(
    bot: &Bot,
    plan: &mut Plan,
    event: &Event,
    came: &[RowRef<Person>],
    guests: &str,
) -> Result<String> {
    let event = bot.records.again(event)?;
    plan.lock(&*event);
    let came = came.iter().map(|person| Ok(bot.records.require_row(person)?.id));
    let came: Vec<PersonId> = came.collect::<Result<_>>()?;
    let attendees = without_repeats(event.attendees().iter().chain(&came).copied(), |id| *id);
    let total = count(attendees.len(), "attendee");
    let mut fields = event::ATTENDEES.to(attendees);
    if !guests.is_empty() {
        let names = event.guests().split(',').chain(guests.split([',', '\n']));
        let names = names.map(str::trim).filter(|name| !name.is_empty());
        fields = fields.set(event::GUESTS, without_repeats(names, |name| fold(name)).join(", "));
    }
    plan.change.update(event.id, fields);
    plan.change.affects(came);
    plan.follow_ups.enqueue(&PostSummary { key: Uuid::new_v4(), event: event.to_ref() });
    Ok(format!("✅ Logged. {} now has {total}.", view::title(bot, &event)))
}

fn accepted_choices(bot: &Bot, event: &Event) -> Vec<Choice> {
    let attendees = event.attendees();
    let rsvps = rsvps::find::with_status(bot, event, RsvpStatus::Accepted);
    without_repeats(rsvps.iter().filter_map(|rsvp| rsvp.person()), |id| *id)
        .into_iter()
        .filter(|id| !attendees.contains(id))
        .filter_map(|id| bot.records.get(id))
        .map(|person| Choice {
            value: person.to_ref().to_string(),
            label: people::menu_label(&person),
            picked: false,
        })
        .collect()
}

/// The members who came without an RSVP, and the guests' names.
async fn pick_others(call: &Call) -> Result<(Vec<RowRef<Person>>, String)> {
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
        (others, status) = call.read(|| add_picked(call, &others, &answer.values)).await?;
    }
}

/// Returns everyone who is chosen now, and the lines that say so.
fn add_picked(
    bot: &Bot,
    earlier: &[RowRef<Person>],
    users: &[String],
) -> Result<(Vec<RowRef<Person>>, String)> {
    let mut chosen: Vec<Arc<Person>> =
        earlier.iter().filter_map(|it| bot.records.by_ref(it)).collect();
    let mut unknown = String::new();
    for user in users.iter().filter_map(|user| user.parse().ok()) {
        match bot.records.person_with_account(user)? {
            Some(person) if chosen.contains(&person) => {}
            Some(person) => chosen.push(person),
            None => {
                unknown += &format!(
                    "\n⚠️ <@{user}> is not on the roster. Add them as a guest in the next step."
                )
            }
        }
    }
    let names = list_or(chosen.iter().map(|person| people::mention(bot, person)), "nobody");
    Ok((
        chosen.iter().map(|person| person.to_ref()).collect(),
        format!("\nChosen: {names}{unknown}"),
    ))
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

    fn describe(&self) -> String {
        "Posting an event's attendance".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.event))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = || {
            let event = bot.records.by_ref(&self.event);
            Ok(event.and_then(|event| thread::line(bot, &event, summary(bot, &event))))
        };
        if let Some(post) = bot.records.read(look).await? {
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
    if event.counts_for_tog() {
        let (touchers, others): (Vec<PersonId>, Vec<PersonId>) =
            event.attendees().iter().partition(|id| event.grass_touchers().contains(id));
        text += &line("Touchers of grass", &touchers);
        text += &line("Everyone else", &others);
    } else {
        text += &line("Attendees", event.attendees());
    }
    if !event.guests().is_empty() {
        text += &format!("\nGuests: \"{}\"", escape(event.guests()));
    }
    text
}

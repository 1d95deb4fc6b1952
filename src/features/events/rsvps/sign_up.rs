//! `/rsvp me`, and the RSVP button.

use super::announce::AnnounceRsvp;
use super::{find, view};
use crate::discord::{Choice, Control, Form, Input};
use crate::domain::masking::mask_emails_in;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::options::suggest_events;
use crate::features::events::{self, sync};
use crate::features::prelude::*;

pub const RSVP: Button = Button {
    route: "rsvp",
    tier: Tier::Vetted,
    press: |call, event| Box::pin(press(call, RowRef::new(event))),
};

async fn press(call: &Call, event: RowRef<Event>) -> Result<()> {
    let event = call.records.require_cached(&event)?;
    sign_up(call, &event, Whose::Own).await
}

/// RSVP to an event, or change your RSVP
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn me(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Organizers only: RSVP for this member"] member: Option<User>,
) -> Result<()> {
    let mut call = Call::begin(context).await?;
    let whose = match member {
        Some(member) if member.id != call.caller_id() => {
            call.dialog.needs = Tier::Organizer;
            call.dialog.caller.require(Tier::Organizer)?;
            Whose::OnBehalfOf(member.id)
        }
        _ => Whose::Own,
    };
    let event = events::find::from_option(&call, event_id).await?;
    sign_up(&call, &event, whose).await
}

#[derive(Clone, Copy, PartialEq)]
enum Whose {
    Own,
    OnBehalfOf(UserId),
}

/// An RSVP's whole way, from the press to the line in the organizers' thread.
async fn sign_up(call: &Call, event: &Event, whose: Whose) -> Result<()> {
    let person = match whose {
        Whose::Own => people::vetted_caller(call).await?,
        Whose::OnBehalfOf(user) => people::by_account(call, user).await?,
    };
    refuse_unless_allowed(call, event, &person, whose)?;
    let wishes = ask_wishes(call, event, &person).await?;

    // Anything may have changed while they were choosing.
    let _lock = call.locks.named(format!("rsvp of {} to {}", person.id, event.id)).await;
    let (event, person) = tokio::try_join!(
        events::find::fetch_with_rsvps(call, event),
        call.records.fetch_again(&*person)
    )?;
    refuse_unless_allowed(call, &event, &person, whose)?;

    let earlier = find::of_person(call, &event, person.id);
    let change = add_or_update_row(call, &event, &person, earlier.as_deref(), wishes);
    let updated = earlier.filter(|rsvp| rsvp.status != RsvpStatus::Dropped);
    let mut follow_ups = sync::follow_ups(&event);
    follow_ups.enqueue(&AnnounceRsvp::from_discord(&event, &person, updated.is_some()));
    commit(call, change, follow_ups).await?;

    call.say(reply(call, &event, &person, whose, updated.as_deref())).await
}

/// An organizer may sign up anyone, also after the start.
fn refuse_unless_allowed(bot: &Bot, event: &Event, person: &Person, whose: Whose) -> Result<()> {
    if whose == Whose::Own && event.has_begun(bot.now()) {
        refuse!("This event has already begun. `/rsvp upcoming` lists those ahead.");
    }
    events::find::refuse_if_cancelled(event)?;
    if whose == Whose::Own { people::require_vetted(person) } else { Ok(()) }
}

/// What someone asks for with their RSVP.
#[derive(Default)]
struct Wishes {
    gear: Vec<String>,
    notes: String,
    guests: String,
}

async fn ask_wishes(call: &Call, event: &Event, person: &Person) -> Result<Wishes> {
    let mut wishes = match find::of_person(call, event, person.id) {
        Some(earlier) => Wishes {
            gear: earlier.gear.clone(),
            notes: earlier.notes.to_string(),
            guests: earlier.guests.to_string(),
        },
        None => Wishes::default(),
    };
    loop {
        let inputs = [
            Input::optional("Notes for the organizers", mask_emails_in(&wishes.notes), 1000),
            Input::optional("Guests", mask_emails_in(&wishes.guests), 200),
        ];
        let forms = vec![("notes".into(), Form::new("Send RSVP", inputs))];
        let question = question(call, event, person, &wishes);
        let answer = call.dialog.ask_with_forms(question, forms).await?;
        match answer.control.as_str() {
            "gear" => wishes.gear = answer.values,
            "notes" => {
                keep_edit(&mut wishes.notes, answer.typed(0));
                keep_edit(&mut wishes.guests, answer.typed(1));
                return Ok(wishes);
            }
            _ => return Ok(wishes),
        }
    }
}

/// The form shows addresses masked, so text that comes back unchanged must not replace them.
fn keep_edit(text: &mut String, typed: &str) {
    if typed != mask_emails_in(text) {
        *text = typed.into();
    }
}

fn question(bot: &Bot, event: &Event, person: &Person, wishes: &Wishes) -> Message {
    let title = events::view::title(bot, event);
    let mut question =
        Message::from(format!("RSVP to {title} for {}", people::mention(bot, person)));
    if bot.records.has(rsvp::GEAR) {
        let gear = bot.records.choices(rsvp::GEAR).into_iter().take(Message::MOST_CHOICES);
        let choices = gear.map(|name| Choice {
            picked: wishes.gear.contains(&name),
            value: name.clone(),
            label: name,
        });
        question.content += "\nChoose any gear to borrow, then press Send RSVP.";
        question.controls.push(Control::Menu {
            id: "gear".into(),
            placeholder: "Gear to borrow".into(),
            choices: choices.collect(),
            several: true,
        });
    }
    let question = question.button("send", "Send RSVP", Style::Primary);
    question.button("notes", "Add notes or guests", Style::Plain)
}

fn add_or_update_row(
    bot: &Bot,
    event: &Event,
    person: &Person,
    earlier: Option<&Rsvp>,
    wishes: Wishes,
) -> Change {
    let mut fields = Fields::default()
        .set_user_input(rsvp::GEAR, wishes.gear)
        .set_user_input(rsvp::NOTES, wishes.notes)
        .set_user_input(rsvp::GUESTS, wishes.guests);
    if earlier.is_none_or(|rsvp| rsvp.status == RsvpStatus::Dropped) {
        fields = fields.set(rsvp::STATUS, RsvpStatus::Noted.name());
    }
    if let Some(rsvp) = earlier {
        return Change::updating(rsvp.id, fields);
    }
    let fields = fields
        .set(rsvp::EVENT, event.id)
        .set(rsvp::PERSON, person.id)
        .set_if_present(rsvp::CREATED, bot.now());
    Change::adding::<Rsvp>(fields)
}

fn reply(
    bot: &Bot,
    event: &Event,
    person: &Person,
    whose: Whose,
    updated: Option<&Rsvp>,
) -> String {
    let whose = match whose {
        Whose::Own => "Your RSVP".into(),
        Whose::OnBehalfOf(_) => format!("The RSVP of {}", people::mention(bot, person)),
    };
    let title = events::view::title(bot, event);
    match updated {
        Some(rsvp) => {
            format!("✅ {whose} to {title} is updated: {}.", view::status_for_member(&rsvp.status))
        }
        None => {
            format!("✅ {whose} to {title} is in. A message will follow when an organizer decides.")
        }
    }
}

//! `/rsvp me`, and the RSVP button.

use super::announce::AnnounceRsvp;
use crate::discord::{Choice, Control, Form, Input};
use crate::domain::masking::mask_emails_in;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::choosing::find::WhichEvent;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::sync;
use crate::features::events::rules::{prereqs, rsvp_rows};
use crate::features::events::views::{readiness, rsvp_view, view};
use crate::features::prelude::*;

pub const RSVP: Action = buttons::RSVP
    .answered_by(|call, event| Box::pin(press(call, RowRef::new(event))))
    .as_a_page_that_asks("RSVP");

async fn press(call: &Call, event: RowRef<Event>) -> Result<()> {
    sign_up(call, WhichEvent::Button(event), Whose::Own).await
}

/// RSVP to an event, or change your RSVP
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn me(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Organizers only: RSVP for this member"] member: Option<User>,
    #[description = "Organizers only: or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let who = Who { member, person };
    let mut call = Call::begin(context).await?;
    let mut whose = Whose::Own;
    if who.is_not(call.caller().id()) {
        call.require(Tier::Organizer)?;
        whose = Whose::OnBehalfOf(&who);
    }
    let posted = |reader: &Reader| {
        if matches!(whose, Whose::Own) {
            people::vetted_caller(reader, &call)?;
        }
        let mut events = reader.records.events_from(reader.now(), usize::MAX);
        events.retain(|event| event.post().is_some() && !event.cancelled());
        Ok(events)
    };
    let which = WhichEvent::or_ask(&call, event_id, "No events are posted yet.", posted).await?;
    sign_up(&call, which, whose).await
}

#[derive(Clone, Copy)]
enum Whose<'a> {
    Own,
    OnBehalfOf(&'a Who),
}

/// Asks for gear, notes and guests, saves the RSVP, and has it announced in the organizer thread.
async fn sign_up(call: &Call, which: WhichEvent, whose: Whose<'_>) -> Result<()> {
    let look = |reader: &Reader| {
        let event = which.find(reader, call.caller())?;
        let person = applicant(reader, call, &event, whose)?;
        let mut question = Question::about(reader, &event, &person);
        let cautions = cautions(reader, &event, &person, whose)?;
        question.text += &cautions;
        Ok((question, cautions, event, person))
    };
    let (question, cautions, event, asked) = call.read(look).await?;
    let wishes = ask_wishes(call, question).await?;

    // Check everything again, because the records may have changed while the caller was choosing.
    let decide = |plan: &mut Plan| {
        let event = plan.records.again(&*event)?;
        let person = applicant(plan, call, &event, whose)?;
        if person.to_ref() != asked.to_ref() {
            refuse!(
                "That Discord account has just been linked to someone else in Grist, so I changed nothing. Please start again."
            );
        }
        plan.lock_named(format!("rsvp of {} to {}", person.id, event.id));
        let earlier = rsvp_rows::of_person(plan, &event, person.id);
        let updated = earlier.clone().filter(|rsvp| rsvp.status().awaits_news());
        if updated.as_ref().is_some_and(|rsvp| Wishes::of(rsvp) == wishes) && call.is_on_a_page() {
            // A form that is sent twice tells the organizers once.
            return Ok(reply(plan, &event, &person, whose, updated.as_deref()));
        }
        add_or_update_row(plan, &event, &person, earlier.as_deref(), wishes.clone())?;
        sync::enqueue(&mut plan.follow_ups, &event);
        plan.follow_ups.enqueue(&AnnounceRsvp::from_discord(&event, &person, updated.is_some()));
        Ok(reply(plan, &event, &person, whose, updated.as_deref()))
    };
    call.say(call.write(decide).await? + &cautions).await
}

/// Returns a line for a missing prerequisite and one for a clash, each after a line break.
fn cautions(reader: &Reader, event: &Event, person: &Person, whose: Whose) -> Result<String> {
    let appointment = people::Appointment::at_event(reader, event);
    let cautions = match whose {
        Whose::Own => {
            [readiness::for_member(reader, event, person)?, appointment.warning_for(reader, person)]
        }
        Whose::OnBehalfOf(_) => [
            readiness::about_person(
                reader,
                event,
                person,
                &prereqs::not_taken(reader, event, person),
            ),
            appointment.warning_about(reader, person),
        ],
    };
    Ok(people::flags::as_lines(&Vec::from_iter(cautions.into_iter().flatten())))
}

/// Returns the person whom the RSVP is for, or refuses if they may not RSVP. An organizer may sign
/// up anyone, even after the event has begun.
fn applicant(reader: &Reader, call: &Call, event: &Event, whose: Whose) -> Result<Arc<Person>> {
    let person = match whose {
        Whose::Own => people::vetted_caller(reader, call)?,
        Whose::OnBehalfOf(who) => who.find(reader)?,
    };
    if matches!(whose, Whose::Own) && event.has_begun(reader.now()) {
        refuse!("This event has already begun. `/rsvp upcoming` lists those ahead.");
    }
    find::refuse_if_cancelled(event)?;
    Ok(person)
}

/// What someone asks for with their RSVP.
#[derive(Clone, Default, PartialEq)]
struct Wishes {
    gear: Vec<String>,
    notes: String,
    guests: String,
}

impl Wishes {
    fn of(rsvp: &Rsvp) -> Self {
        Self {
            gear: rsvp.gear().to_vec(),
            notes: rsvp.notes().into(),
            guests: rsvp.guests().into(),
        }
    }
}

struct Question {
    text: String,
    /// The gear that can be borrowed, or `None` if the document has no column for gear.
    gear: Option<Vec<String>>,
    earlier: Wishes,
}

async fn ask_wishes(call: &Call, mut question: Question) -> Result<Wishes> {
    let mut wishes = std::mem::take(&mut question.earlier);
    loop {
        let inputs = [
            Input::optional("Notes for the organizers", mask_emails_in(&wishes.notes), 1000),
            Input::optional("Guests", mask_emails_in(&wishes.guests), 200),
        ];
        let forms = vec![("notes".into(), Form::new("Send RSVP", inputs))];
        let answer = call.dialog.ask_with_forms(question.message(&wishes), forms).await?;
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

/// Stores what was typed, unless it is unchanged. The form shows email addresses masked, and the
/// masked text must not replace the original.
fn keep_edit(text: &mut String, typed: &str) {
    if typed != mask_emails_in(text) {
        *text = typed.into();
    }
}

impl Question {
    fn about(reader: &Reader, event: &Event, person: &Person) -> Self {
        let title = view::title(reader, event);
        let earlier = rsvp_rows::of_person(reader, event, person.id).map(|it| Wishes::of(&it));
        Self {
            text: format!("RSVP to {title} for {}", people::mention(reader, person)),
            gear: reader.records.has(rsvp::GEAR).then(|| reader.records.choices(rsvp::GEAR)),
            earlier: earlier.unwrap_or_default(),
        }
    }

    fn message(&self, wishes: &Wishes) -> Message {
        let mut message = Message::from(&self.text);
        if let Some(gear) = &self.gear {
            let choices = gear.iter().take(Message::MOST_CHOICES).map(|name| Choice {
                picked: wishes.gear.contains(name),
                value: name.clone(),
                label: name.clone(),
            });
            message.content += "\nChoose any gear to borrow, then press Send RSVP.";
            message.controls.push(Control::Menu {
                id: "gear".into(),
                placeholder: "Gear to borrow".into(),
                choices: choices.collect(),
                several: true,
            });
        }
        let message = message.button("send", "Send RSVP", Style::Primary);
        message.button("notes", "Add notes or guests", Style::Plain)
    }
}

fn add_or_update_row(
    plan: &mut Plan,
    event: &Event,
    person: &Person,
    earlier: Option<&Rsvp>,
    wishes: Wishes,
) -> Result<()> {
    let mut fields = Fields::default()
        .set_user_input(rsvp::GEAR, wishes.gear)
        .set_user_input(rsvp::NOTES, wishes.notes)
        .set_user_input(rsvp::GUESTS, wishes.guests);
    if earlier.is_none_or(|rsvp| !rsvp.status().awaits_news()) {
        fields = fields.set(rsvp::STATUS, RsvpStatus::Noted.name());
    }
    if let Some(rsvp) = earlier {
        plan.change.update(rsvp.id, fields);
        return Ok(());
    }
    let fields = fields
        .set(rsvp::EVENT, event.id)
        .set(rsvp::PERSON, person.id)
        .set_if_present(rsvp::CREATED, plan.now());
    let new = plan.change.add::<Rsvp>(fields);
    rsvp_rows::number_new(plan, event, new)
}

fn reply(
    reader: &Reader,
    event: &Event,
    person: &Person,
    whose: Whose,
    updated: Option<&Rsvp>,
) -> String {
    let whose = match whose {
        Whose::Own => "Your RSVP".into(),
        Whose::OnBehalfOf(_) => format!("The RSVP of {}", people::mention(reader, person)),
    };
    let title = view::title(reader, event);
    match updated {
        Some(rsvp) => {
            format!(
                "✅ {whose} to {title} is updated: {}.",
                rsvp_view::status_for_member(rsvp.status())
            )
        }
        None => {
            format!("✅ {whose} to {title} is in. A message will follow when an organizer decides.")
        }
    }
}

//! Handling people who hold a seat or a role, but are not vetted members now. They are not sent the
//! location, and the organizers decide whether they keep the seat or the role.

use crate::features::events::buttons;
use crate::features::events::changes::notices::with_withdraw_buttons;
use crate::features::events::choosing::find;
use crate::features::events::posts::sync;
use crate::features::events::rsvps::withdraw;
use crate::features::events::rules::involved::{self, Participant};
use crate::features::events::staff::roles;
use crate::features::events::threads::questions;
use crate::features::events::views::{calendar, standing, view};
use crate::features::prelude::*;
use crate::notify::Notice;

pub const FREE_PLACE: Button =
    buttons::FREE_PLACE.answered_by(|call, argument| Box::pin(answer(call, argument, true)));
pub const KEEP_PLACE: Button =
    buttons::KEEP_PLACE.answered_by(|call, argument| Box::pin(answer(call, argument, false)));

fn question_name(event: &Event, person: &Person) -> String {
    format!("standing:{}:{}", event.to_ref(), person.to_ref())
}

#[derive(Serialize, Deserialize)]
pub struct CheckStanding(pub RowRef<Event>);

impl BackgroundJob for CheckStanding {
    const KIND: &'static str = "check-standing";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Checking the standing of those who come to an event".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            let event = plan.records.by_ref(&self.0).filter(|event| find::is_ahead(plan, event));
            let Some(event) = event else { return Ok(Outcome::DONE) };
            plan.lock(&*event);
            let people = involved::people_with_a_place(plan, &event);
            for person in &people {
                check(&plan.reader, &mut plan.follow_ups, &event, person)?;
            }
            for key in
                plan.marks.keys(standing::ASKED)?.into_iter().filter(|(about, _)| *about == self.0)
            {
                if let Some(person) =
                    plan.records.by_ref(&key.1).filter(|person| !people.contains(person))
                {
                    let line = format!("⛔ {} no longer has a place here.", people::name(&person));
                    questions::settle(
                        &plan.reader,
                        &mut plan.follow_ups,
                        &event,
                        question_name(&event, &person),
                        line,
                    );
                    plan.follow_ups.remove(standing::ASKED, &key);
                }
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

fn check(reader: &Reader, batch: &mut Batch, event: &Event, person: &Person) -> Result<()> {
    let key = (event.to_ref(), person.to_ref());
    match (person.is_vetted(), reader.marks.contains(standing::ASKED, &key)?) {
        (false, false) => {
            let is_staff = event.staff().any(|id| id == person.id);
            let place = if is_staff { "is on the staff" } else { "has a seat" };
            let text = format!(
                "⛔ {}, and {place}. I will not send them a reminder or the location. Should I free their place, or keep it for them?",
                standing::describe(person)
            );
            let argument = format!("{}:{}", key.0, key.1);
            let question = Message::from(text)
                .with(buttons::FREE_PLACE.control("Free it", Style::Primary, &argument))
                .with(buttons::KEEP_PLACE.control("Keep it", Style::Plain, &argument));
            questions::ask(reader, batch, event, question_name(event, person), question);
            batch.set(standing::ASKED, &key, &true);
        }
        (true, true) => {
            let text = format!(
                "✅ {} is in good standing again, and keeps their place.",
                people::name(person)
            );
            questions::settle(reader, batch, event, question_name(event, person), text);
            batch.remove(standing::ASKED, &key);
            batch.enqueue(
                &details_for(reader, event, person)?
                    .rechecking(&HasAPlace(Participant::of(event, person))),
            );
        }
        _ => {}
    }
    Ok(())
}

/// Returns a notice with the time and the location for someone who is in good standing again. They
/// may have missed a change, or never been told.
fn details_for(reader: &Reader, event: &Event, person: &Person) -> Result<Notice> {
    let text = format!(
        "✅ You have a place at {}.{}",
        view::title(reader, event),
        view::when_and_where(reader, event)
    );
    let message = Message { attachment: calendar::file(reader, event), ..text.into() };
    let subject = format!("Your place: {}", view::thread_name(reader, event));
    let message = with_withdraw_buttons(reader, std::slice::from_ref(event), person, message)?;
    Ok(Notice::to_person(person, Eligible::Members, message, &subject).because(view::EMAIL_REASON))
}

#[derive(Serialize, Deserialize)]
pub struct HasAPlace(Participant);

impl Recheck for HasAPlace {
    const KIND: &'static str = "has-a-place";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let found = self.0.if_person_is_coming(reader);
        Ok(found.map(|(event, person)| details_for(reader, &event, &person)).transpose()?.into())
    }
}

async fn answer(call: &Call, argument: &str, frees_it: bool) -> Result<()> {
    let (event, person) = find::event_and_person(argument);
    let decide = |plan: &mut Plan| {
        let event = plan.records.require_row(&event)?;
        let person = plan.records.require_row(&person)?;
        plan.lock(&*event);
        let name = people::name(&person);
        if !involved::people_with_a_place(plan, &event).contains(&person) {
            refuse!("{name} no longer has a place at {}.", view::title(plan, &event));
        }
        if person.is_vetted() {
            refuse!("{name} is in good standing again, so I changed nothing.");
        }
        if frees_it {
            withdraw::drop_rows(plan, &event, &person);
            roles::take_all(plan, &event, &person);
            sync::enqueue(&mut plan.follow_ups, &event);
            plan.follow_ups.remove(standing::ASKED, &(event.to_ref(), person.to_ref()));
        }
        let did = if frees_it { "freed" } else { "kept" };
        let line = format!(
            "⛔ {}. {} {did} their place.",
            standing::describe(&person),
            call.caller().mention()
        );
        questions::settle(
            &plan.reader,
            &mut plan.follow_ups,
            &event,
            question_name(&event, &person),
            line,
        );
        Ok(format!("✅ You {did} the place of {name}. I have not told them."))
    };
    call.say(call.write(decide).await?).await
}

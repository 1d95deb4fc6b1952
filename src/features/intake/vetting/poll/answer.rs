//! A poll's question, and the answers to it.

use super::state::{ANSWERS, Answer, Poll};
use super::tally::ShowTally;
use crate::discord::markup::outside_discord;
use crate::discord::text::OWN_ZONE;
use crate::discord::{Choice, Control};
use crate::features::intake::buttons;
use crate::features::intake::vetting::booking::Party;
use crate::features::prelude::*;

const ALL: &str = "all";
const NONE: &str = "none";

pub const VOTE: Action = buttons::VOTE
    .answered_by(|call, argument| Box::pin(vote(call, argument)))
    .as_a_page_that_asks("When can you come to vetting?");
pub const FOR_SOMEONE: Button =
    buttons::VOTE_FOR_SOMEONE.answered_by(|call, poll| Box::pin(answer_for_someone(call, poll)));

/// Returns the poll's question for one person. A button cannot show a time in its reader's zone, so
/// the times are numbered.
pub fn question(chapter: &Chapter, poll: &Poll, party: &Party, person: &Person) -> Message {
    let chapter = escape(&chapter.settings.chapter_name);
    let mut text = if party.panel.iter().any(|panelist| panelist.id == person.id) {
        let vettees = list_or(party.vettees.iter().map(|vettee| people::name(vettee)), "");
        format!("🗓️ **When can you be on a vetting panel for {chapter}?**\nVettees: {vettees}")
    } else {
        format!("🗓️ **When can you come to your {chapter} vetting session?**")
    };
    text += &format!("\nChoose each time that suits you.\n{OWN_ZONE}");
    text.extend(poll.numbered_times().map(line));

    let button = |label: &str, style, choice: &str| {
        buttons::VOTE.control(label, style, format!("{}:{choice}", poll.id))
    };
    let times = poll
        .numbered_times()
        .map(|(number, _)| button(&format!("Time {number}"), Style::Primary, &number.to_string()));
    Message::from(text)
        .with_all(times)
        .with_all((poll.times.len() > 1).then(|| button("All of these", Style::Plain, ALL)))
        .with(button("None of these", Style::Plain, NONE))
}

fn line((number, starts): (usize, DateTime<Utc>)) -> String {
    format!("\n**{number}.** <t:{}:F>", starts.timestamp())
}

async fn vote(call: &Call, argument: &str) -> Result<()> {
    let (id, choice) = argument.split_once(':').unwrap_or_default();
    let ticked =
        if call.is_on_a_page() { Some(ask_for_all_times(call, id, choice).await?) } else { None };
    let decide = |plan: &mut Plan| {
        let (poll, person, earlier) = own_answer(plan, call, id)?;
        poll.lock(plan);
        let answer = match (&ticked, poll.time_numbered(choice)) {
            (Some(ticked), _) => ticked.iter().filter_map(|it| poll.time_numbered(it)).collect(),
            (None, Some(starts)) if earlier.contains(&starts) => &earlier - &[starts].into(),
            (None, _) => with_choice(&poll, earlier, choice)?,
        };
        plan_answer(plan, &poll, &person, &answer);
        Ok(String::from_iter(
            poll.numbered_times().filter(|(_, starts)| answer.contains(starts)).map(line),
        ))
    };
    let again = match call.is_on_a_page() {
        true => "To change that, open a link in the email again.",
        false => "To take a time back, press it again.",
    };
    call.say(match call.write(decide).await?.as_str() {
        "" => {
            "Noted: none of these times suits you. If that changes, answer the same message again."
                .into()
        }
        lines => format!("✅ You can make:{lines}\n{again} I will tell you when a time is booked."),
    })
    .await
}

/// Returns the poll, the caller, and their answer so far.
fn own_answer(reader: &Reader, call: &Call, id: &str) -> Result<(Poll, Arc<Person>, Answer)> {
    let poll = Poll::open_with_id(reader, id)?;
    let party = poll.party(reader);
    let is_asked = |person: &Arc<Person>| party.everyone().any(|it| it.id == person.id);
    let Some(person) = call.person(reader)?.filter(is_asked) else {
        refuse!("This poll is not for you.")
    };
    let answer = poll.answer_of(reader, &person)?.unwrap_or_default();
    Ok((poll, person, answer))
}

fn with_choice(poll: &Poll, mut answer: Answer, choice: &str) -> Result<Answer> {
    match (choice, poll.time_numbered(choice)) {
        (ALL, _) => answer.extend(&poll.times),
        (NONE, _) => answer.clear(),
        (_, Some(starts)) => drop(answer.insert(starts)),
        (_, None) => refuse!("This poll has no such time."),
    }
    Ok(answer)
}

/// Asks on a web page, with a tick box for each time. Unlike the buttons, which toggle a time, the
/// page can be submitted twice without taking a time back.
async fn ask_for_all_times(call: &Call, id: &str, choice: &str) -> Result<Vec<String>> {
    let (poll, _, earlier) = call.read(|reader| own_answer(reader, call, id)).await?;
    let proposed = with_choice(&poll, earlier, choice)?;
    let choices = poll.numbered_times().map(|(number, starts)| Choice {
        value: number.to_string(),
        label: outside_discord(&call.show(starts), call.settings.zone).text,
        picked: proposed.contains(&starts),
    });
    let menu = Control::Menu {
        id: "times".into(),
        placeholder: "Times".into(),
        choices: choices.collect(),
        several: true,
    };
    let question = Message::from("Tick each time that suits you.").with(menu);
    let question = question.button("send", "Send my answer", Style::Primary);
    let ticked = call.dialog.ask(question.clone()).await?.values;
    call.dialog.ask(question).await.map(|_| ticked)
}

fn plan_answer(plan: &mut Plan, poll: &Poll, person: &Person, answer: &Answer) {
    plan.follow_ups.set(ANSWERS, &poll.key(person), answer);
    plan.follow_ups.enqueue(&ShowTally(poll.id.clone()));
    if poll.vettees.contains(&person.to_ref()) {
        plan.follow_ups.enqueue(&NoteAnswer { poll: poll.id.clone(), vettee: person.to_ref() });
    }
}

/// Enters the answer of someone whom the poll could not reach, and who has told the secretary
/// instead.
async fn answer_for_someone(call: &Call, id: &str) -> Result<()> {
    let look = |reader: &Reader| {
        let poll = Poll::open_with_id(reader, id)?;
        let choice = |person: &Arc<Person>| Choice {
            value: person.to_ref().to_string(),
            label: people::menu_label(person),
            picked: false,
        };
        Ok((Vec::from_iter(poll.party(reader).everyone().map(choice)), poll))
    };
    let (choices, poll) = call.read(look).await?;
    if choices.is_empty() {
        refuse!("Nobody in this poll is on the roster any more.");
    }
    let menu =
        Control::Menu { id: "who".into(), placeholder: "Choose".into(), choices, several: false };
    let who = RowRef::<Person>::new(
        call.dialog.ask(Message::from("Whose answer is it?").with(menu)).await?.typed(0),
    );

    let look = |reader: &Reader| {
        let person = reader.records.require_row(&who)?;
        Ok((people::name(&person), poll.answer_of(reader, &person)?.unwrap_or_default()))
    };
    let (name, earlier) = call.read(look).await?;
    let choice = |(number, starts): (usize, DateTime<Utc>)| Choice {
        value: number.to_string(),
        label: call.show(starts),
        picked: earlier.contains(&starts),
    };
    let picked = call
        .dialog
        .pick_several(
            &format!("When can {name} come?"),
            poll.numbered_times().map(choice).collect(),
        )
        .await?;
    let answer: Answer = picked.iter().filter_map(|number| poll.time_numbered(number)).collect();

    call.write(|plan| {
        let poll = Poll::open_with_id(plan, id)?;
        poll.lock(plan);
        plan_answer(plan, &poll, &*plan.records.require_row(&who)?, &answer);
        Ok(())
    })
    .await?;
    call.say(format!("✅ Noted: {name} can make {}.", count(answer.len(), "time"))).await
}

/// Adds a vettee's first answer to `Availability_provided`, which Grist uses to tell who has gone
/// quiet.
#[derive(Serialize, Deserialize)]
pub struct NoteAnswer {
    poll: String,
    vettee: RowRef<Person>,
}

impl BackgroundJob for NoteAnswer {
    const KIND: &'static str = "note-poll-answer";
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.poll, self.vettee)
    }

    fn describe(&self) -> String {
        "Recording that a vettee answered a poll".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.vettee))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            let columns = [availability::PERSON, availability::PROVIDED_ON];
            if let Some(vettee) = plan.records.by_ref(&self.vettee)
                && columns.into_iter().all(|column| plan.records.can_write(column))
            {
                let fields =
                    availability::PERSON.to(vettee.id).set(availability::PROVIDED_ON, plan.today());
                plan.change.add_to(availability::TABLE, fields);
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

//! Who could be a new member's buddy.

use std::cmp::Reverse;

use super::assign::{DECLINED, assign_if_agreed};
use crate::discord::{Choice, Control};
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::step::Step;
use crate::people::{presence, regions};

pub const ASSIGN: Button =
    buttons::ASSIGN_BUDDY.answered_by(|call, pair| Box::pin(press(call, pair)));

struct Candidate {
    person: Arc<Person>,
    is_nearby: bool,
}

impl Candidate {
    fn describe(&self) -> String {
        let regions =
            list_or(self.person.regions().iter().map(|region| label(region, 20)), "no region");
        let room = count(open_slots(&self.person), "open slot");
        format!("{} ({regions}, {room})", people::menu_label(&self.person))
    }
}

/// How many more newcomers someone can take on.
pub fn open_slots(person: &Person) -> usize {
    let slots = person.remaining_capacity().filter(|_| person.has_status(Status::Vetted));
    slots.and_then(|slots| usize::try_from(slots).ok()).unwrap_or(0)
}

/// Returns the members who have room: first those in the newcomer's region, and then those with the
/// most open slots.
fn candidates(reader: &Reader, member: &Person) -> Result<Vec<Candidate>> {
    let home = regions::of(reader, member);
    let mut candidates = Vec::new();
    for person in
        reader.records.select(|person: &Person| reader.if_readable(|| open_slots(person)) > Some(0))
    {
        let is_new_to_them = person.id != member.id
            && Some(person.id) != member.buddy()
            && !reader.marks.contains(DECLINED, &(member.to_ref(), person.to_ref()))?;
        if is_new_to_them && presence::left_at(reader, &person)?.is_none() {
            let is_nearby = person.regions().iter().any(|region| home.contains(region));
            candidates.push(Candidate { person, is_nearby });
        }
    }
    candidates.sort_by_key(|it| Reverse((it.is_nearby, open_slots(&it.person))));
    Ok(candidates)
}

/// Returns the best buddy in the newcomer's region, and a line that names them or says why there is
/// none. The line begins with a line break.
pub fn proposal(reader: &Reader, member: &Person) -> Result<(Option<Arc<Person>>, String)> {
    let home = escape(&regions::of(reader, member).join(" or "));
    Ok(match candidates(reader, member)?.into_iter().find(|it| it.is_nearby) {
        Some(best) => {
            let line = format!("\nProposed buddy: {}", escape(&best.describe()));
            (Some(best.person), line)
        }
        None if home.is_empty() => (None, "\nThey have no region, so I propose no buddy.".into()),
        None => (None, format!("\nNobody in {home} has room to be their buddy.")),
    })
}

/// Posts `news` in the records channel, with a proposal for a new buddy. `member` must be the row
/// from before the change, so that the departing buddy is not proposed.
pub fn ask_secretaries(plan: &mut Plan, member: &Person, news: String) -> Result<()> {
    let Some(channel) = plan.records_channel() else { return Ok(()) };
    let (best, line) = plan.records.ignoring_gaps(|| proposal(plan, member))?;
    let assign = best.map(|best| {
        let label = format!("Assign {}", people::menu_label(&best));
        buttons::ASSIGN_BUDDY.control(
            &label,
            Style::Primary,
            format!("{}:{}", member.to_ref(), best.to_ref()),
        )
    });
    let message = Message::from(news + &line)
        .with_all(assign)
        .with(Step::ChooseBuddy.button(member, Style::Plain));
    plan.follow_ups.enqueue(&Post::new(channel, message));
    Ok(())
}

async fn press(call: &Call, pair: &str) -> Result<()> {
    let (member, buddy) = pair.split_once(':').unwrap_or_default();
    let find = |reader: &Reader, person: &str| reader.records.require_row(&RowRef::new(person));
    assign_if_agreed(call, |reader| Ok((find(reader, member)?, find(reader, buddy)?))).await
}

/// Offers the proposed buddy as a button, and all who have room in a menu.
pub async fn choose(call: &Call, member: &Person) -> Result<()> {
    let look = |reader: &Reader| {
        let member = reader.records.again(member)?;
        let name = people::name(&member);
        if !member.is_vetted() {
            refuse!("{name} is “{}”, so they need no buddy.", people::status_name(&member));
        }
        let choice = |it: &Candidate| Choice {
            value: it.person.to_ref().to_string(),
            label: it.describe(),
            picked: false,
        };
        let choices = Vec::from_iter(
            candidates(reader, &member)?.iter().take(Message::MOST_CHOICES).map(choice),
        );
        if choices.is_empty() {
            refuse!(
                "Nobody else has room for a newcomer. `/onboard assign` can name anyone, and `/roster edit` raises someone's capacity."
            );
        }
        let (best, line) = proposal(reader, &member)?;
        let mut question = Message::from(format!("Who should be the buddy of {name}?{line}"));
        if let Some(best) = best {
            let label = format!("Assign {}", people::menu_label(&best));
            question = question.button(best.to_ref().as_str(), &label, Style::Primary);
        }
        let placeholder = "Choose from those with room".into();
        Ok(question.with(Control::Menu {
            id: "other".into(),
            placeholder,
            choices,
            several: false,
        }))
    };
    let answer = call.dialog.ask(call.read(look).await?).await?;
    let buddy = RowRef::new(answer.values.first().unwrap_or(&answer.control));
    assign_if_agreed(call, |reader| {
        Ok((reader.records.again(member)?, reader.records.require_row(&buddy)?))
    })
    .await
}

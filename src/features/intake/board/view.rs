//! What the intake board says.

use crate::bot::Task;
use crate::discord::Control;
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::intake::screeners::find;
use crate::features::prelude::*;
use crate::people::next_step::{Mover, NextStep, is_new_member};

pub const TITLE: &str = "📋 Intake board";
const NAMED_AT_EACH_STEP: usize = 3;

const STEPS: [(Status, &str); 5] = [
    (Status::JoinBacklog, "Join backlog"),
    (Status::WaitingForDonation, "Waiting for donation"),
    (Status::SentVettingInvite, "Invited to vetting"),
    (Status::ReadyForVetting, "Ready for vetting"),
    (Status::Vetted, "New members to settle in"),
];

/// One person or screener at a step.
struct Entry {
    name: String,
    since: Option<DateTime<Utc>>,
    next: String,
    /// The button for the next step, if that step is a secretary's.
    button: Option<Control>,
}

pub fn board(reader: &Reader) -> Result<Message> {
    let open = find::open(reader);
    let mut sections = vec![(
        "Screeners",
        open.iter().filter_map(|it| reader.if_readable(|| screener_entry(it))).collect(),
    )];
    let mut unreadable = 0;
    let mut at_steps: [Vec<Entry>; STEPS.len()] = Default::default();
    for person in reader.records.select(|_: &Person| true) {
        match reader.if_readable(|| person_entry(reader, &person)).transpose()? {
            Some(Some((step, entry))) => at_steps[step].push(entry),
            Some(None) => {}
            None => unreadable += 1,
        }
    }
    sections.extend(STEPS.iter().map(|(_, heading)| *heading).zip(at_steps));

    let mut text = String::new();
    let mut buttons = Vec::new();
    for (heading, mut entries) in sections {
        entries.sort_by_key(|entry| entry.since.unwrap_or(DateTime::<Utc>::MAX_UTC));
        text += &section(reader, heading, &entries);
        buttons
            .extend(entries.into_iter().filter_map(|entry| entry.button).take(NAMED_AT_EACH_STEP));
    }
    if unreadable > 0 {
        text += &format!("⚠️ Left out, because a cell in Grist cannot be read: {unreadable}\n");
    }
    text += "The longest waiting come first. `/roster list` shows everyone at a step.";
    Ok(Message::embed(TITLE, text).with_all(buttons))
}

/// Returns the applicants and new members whose next step is a secretary's. The join backlog is
/// left out, because it can be long and is meant to wait.
pub fn tasks(reader: &Reader) -> Result<Vec<Task>> {
    let mut tasks = Vec::new();
    for person in reader.records.select(|_: &Person| true) {
        let entry = reader.if_readable(|| person_entry(reader, &person)).transpose()?.flatten();
        if let Some((step, Entry { name, since, next, button: Some(button) })) = entry
            && STEPS[step].0 != Status::JoinBacklog
        {
            let text = format!("📋 Next for {name}: {next}.");
            tasks.push(Task { since, text, buttons: vec![button] });
        }
    }
    Ok(tasks)
}

fn section(chapter: &Chapter, heading: &str, entries: &[Entry]) -> String {
    let mut text = format!("**{heading}: {}**", entries.len());
    let for_secretaries = entries.iter().filter(|entry| entry.button.is_some()).count();
    if for_secretaries > 0 {
        text += &format!(" · waiting for a secretary: {for_secretaries}");
    }
    for entry in entries.iter().take(NAMED_AT_EACH_STEP) {
        let days = entry.since.map(|since| (chapter.today() - chapter.day_of(since)).num_days());
        let waited = days.map_or(String::new(), |days| {
            format!(", {}", count(days.try_into().unwrap_or(0), "day"))
        });
        text += &format!("\n• {}{waited}: {}", entry.name, entry.next);
    }
    text + "\n\n"
}

fn screener_entry(screener: &Screener) -> Entry {
    let id = screener.id;
    Entry {
        name: format!("#{id} “{}”", excerpt(screener.handle(), 32)),
        since: screener.created(),
        next: "a secretary processes it".into(),
        button: Some(buttons::process_by_number(screener)),
    }
}

/// Returns the person's entry and the index of their step, or `None` if they are not on the board.
fn person_entry(reader: &Reader, person: &Person) -> Result<Option<(usize, Entry)>> {
    let step = STEPS.iter().position(|(status, _)| person.status() == Some(status));
    let Some(step) = step.filter(|_| !person.is_vetted() || is_new_member(reader, person)) else {
        return Ok(None);
    };
    let next = NextStep::of(reader, person)?;
    if person.is_vetted() && next.mover == Mover::Nobody {
        return Ok(None);
    }
    let first_step = next.steps.first().filter(|_| next.mover == Mover::Secretary);
    let entry = Entry {
        name: people::name(person),
        since: people::status_since(reader, person.id),
        next: next.describe(),
        button: first_step.map(|step| step.button_with_name(person, Style::Plain)),
    };
    Ok(Some((step, entry)))
}

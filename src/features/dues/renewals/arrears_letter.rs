//! Telling members that they are in arrears, and how to pay.

use super::letter::{self, Attempt};
use crate::discord::{Choice, Control};
use crate::domain::status::Status;
use crate::features::dues::buttons;
use crate::features::prelude::*;
use crate::notify::report_reaches;
use crate::people::letters::TRIED_FOR;

pub const SEND: Button =
    buttons::ARREARS_LETTER.answered_by(|call, person| Box::pin(press(call, person)));
pub const LABEL: &str = "Send the arrears letter";

/// Returns the button that sends the letter. Without a person, the button lets the caller choose
/// among all who have not had the letter.
pub fn button(person: Option<&Person>) -> Control {
    let argument = person.map(|person| person.to_ref().to_string()).unwrap_or_default();
    buttons::ARREARS_LETTER.control(LABEL, Style::Primary, argument)
}

pub fn everyone_in_arrears(reader: &Reader) -> Vec<Arc<Person>> {
    reader.records.select(|person: &Person| person.has_status(Status::Arrears))
}

/// Returns the latest try at the letter, unless that was before these arrears began.
pub fn attempt(reader: &Reader, person: &Person) -> Result<Option<Attempt>> {
    let since = people::status_since(reader, person.id).map(|since| since.timestamp());
    Ok(Attempt::latest(reader, &person.to_ref())?.filter(|it| Some(it.at.timestamp()) >= since))
}

/// Whether they are in arrears, still owe, and have not been told.
pub fn is_due(reader: &Reader, person: &Person) -> Result<bool> {
    let has_had_it =
        attempt(reader, person)?.is_some_and(|it| it.has_arrived() || it.is_on_its_way(reader));
    Ok(person.has_status(Status::Arrears) && person.dues_current() != Some(true) && !has_had_it)
}

async fn press(call: &Call, person: &str) -> Result<()> {
    if person.is_empty() {
        choose_and_send(call).await
    } else {
        send(call, &[RowRef::new(person)]).await
    }
}

pub async fn choose_and_send(call: &Call) -> Result<()> {
    let look = |reader: &Reader| {
        let mut choices = Vec::new();
        for person in everyone_in_arrears(reader) {
            if is_due(reader, &person)? {
                // Someone who fell behind years ago is written to only if the treasurer picks them.
                let since = people::status_since(reader, person.id);
                let picked =
                    since.is_some_and(|since| reader.now() - since < people::next_step::RECENT);
                let value = person.to_ref().to_string();
                choices.push(Choice { value, label: people::menu_label(&person), picked });
            }
        }
        Ok(choices)
    };
    let choices = call.read(look).await?;
    if choices.is_empty() {
        return call.say("Everyone in arrears has had the letter, or has paid.").await;
    }
    let picked = call
        .dialog
        .pick_several("Who gets the arrears letter? **Continue** sends it.", choices)
        .await?;
    if picked.is_empty() {
        return call.dialog.cancel().await;
    }
    send(call, &Vec::from_iter(picked.into_iter().map(RowRef::new))).await
}

async fn send(call: &Call, people: &[RowRef<Person>]) -> Result<()> {
    let decide = |plan: &mut Plan| {
        plan.lock_named(letter::LOCK);
        let attempt = Attempt {
            at: plan.now(),
            deadline: plan.now() + TRIED_FOR,
            is_by_hand: true,
            ending: None,
        };
        let mut letters = Vec::new();
        for person in people {
            let person = plan.records.require_row(person)?;
            if is_due(plan, &person)? {
                let notice = attempt.start(plan, &person, &Batch::default())?;
                letters.push(people::named_notice(plan, &person, notice));
            }
        }
        Ok(letters)
    };
    let letters = call.write(decide).await?;
    if letters.is_empty() {
        refuse!(
            "I sent nothing. They have had the arrears letter already, or have paid, or are no longer in arrears."
        );
    }
    let title = format!("**{}**", count(letters.len(), "arrears letter"));
    call.say_so_far(&title).await;
    call.say(title + &report_reaches(&call.journal, &letters).await).await
}

//! Sending a letter for a secretary, who is asked about each warning first.

use super::send;
use super::send::{Repeat, Sending, Started};
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::next_step;

/// Answers a press on a letter's button.
pub async fn press(call: &Call, person: &Person, letter: IntakeLetter) -> Result<()> {
    send_and_reply(call, person, letter, Repeat::Never).await
}

/// Sends a letter again, because its invite runs out.
pub async fn invite_again(call: &Call, person: &Person, letter: IntakeLetter) -> Result<()> {
    send_and_reply(call, person, letter, Repeat::Allowed).await
}

async fn send_and_reply(
    call: &Call,
    person: &Person,
    letter: IntakeLetter,
    repeat: Repeat,
) -> Result<()> {
    let report = match start_if_agreed(call, person, letter, repeat).await? {
        Ok(started) => {
            call.say_so_far(&format!("{} is on its way.", started.title)).await;
            started.report(call).await
        }
        Err(held) => held,
    };
    next_step::reply(call, report, person).await
}

/// Sends a letter that goes along with a change that is already stored. Returns how it went.
pub async fn send_along(call: &Call, person: &Person, letter: IntakeLetter) -> Result<String> {
    match start_if_agreed(call, person, letter, Repeat::Never).await {
        Err(error @ Error::Fault(_)) => {
            call.alerts.raise("A letter could not be prepared", "", &error.to_string());
            Ok(format!("⚠️ The {} could not be prepared. Please try it again.", letter.name()))
        }
        Err(error) => Err(error),
        Ok(Ok(started)) => Ok(started.report(call).await),
        Ok(Err(held)) => Ok(held),
    }
}

/// Asks about each warning first. Returns the letter, or a sentence on why it is held.
async fn start_if_agreed(
    call: &Call,
    person: &Person,
    letter: IntakeLetter,
    repeat: Repeat,
) -> Result<Result<Box<Started>, String>> {
    let mut agreed = Vec::new();
    loop {
        match send::start(call, Some(call.caller().id()), &person.to_ref(), letter, repeat, &agreed)
            .await?
        {
            Sending::Held(why) => return Ok(Err(format!("⚠️ {why}"))),
            Sending::NeedsAgreement(warnings) => {
                let question = format!("⚠️ {}", warnings.join("\n⚠️ "));
                call.dialog.confirm(question, "Send anyway").await?;
                agreed = warnings;
            }
            Sending::Started(started) => return Ok(Ok(started)),
        }
    }
}

//! Sending a letter for a secretary, who is asked about each warning first.

use super::send;
use super::send::{Repeat, Sending};
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::next_step;

/// A press on a letter's button.
pub async fn press(call: &Call, person: &Person, letter: IntakeLetter) -> Result<()> {
    let report = send_if_agreed(call, person, letter, Repeat::Never).await?;
    next_step::reply(call, report, person).await
}

/// For a letter with an invite, which runs out.
pub async fn invite_again(call: &Call, person: &Person, letter: IntakeLetter) -> Result<()> {
    let report = send_if_agreed(call, person, letter, Repeat::Allowed).await?;
    next_step::reply(call, report, person).await
}

/// For a letter that goes along with a change that is already stored. Returns how it went.
pub async fn send_along(call: &Call, person: &Person, letter: IntakeLetter) -> Result<String> {
    match send_if_agreed(call, person, letter, Repeat::Never).await {
        Err(error @ Error::Fault(_)) => {
            call.alerts.raise("A letter could not be prepared", "", &error.to_string());
            Ok(format!("⚠️ The {} could not be prepared. Please try it again.", letter.name()))
        }
        other => other,
    }
}

/// Asks about each warning first. Returns how it went, or why the letter is held.
async fn send_if_agreed(
    call: &Call,
    person: &Person,
    letter: IntakeLetter,
    repeat: Repeat,
) -> Result<String> {
    let mut agreed = Vec::new();
    loop {
        match send::start(call, &person.to_ref(), letter, repeat, &agreed).await? {
            Sending::Held(why) => return Ok(format!("⚠️ {why}")),
            Sending::Doubted(warnings) => {
                let question = format!("⚠️ {}", warnings.join("\n⚠️ "));
                call.dialog.confirm(question, "Send anyway").await?;
                agreed = warnings;
            }
            Sending::Started(started) => return Ok(started.report(call).await),
        }
    }
}

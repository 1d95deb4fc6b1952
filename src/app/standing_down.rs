//! Stopping for good once another bot has written to the document.

use std::path::{Path, PathBuf};

use crate::bot::Bot;
use crate::error::{Error, Result};

const NOTE: &str =
    "Another pssbot took over the document. Delete this file to run this one again.\n";

/// Without this file, a reboot of the old server would take the document back from the new one.
fn file_in(state_dir: &Path) -> PathBuf {
    state_dir.join("stood-down")
}

pub(super) fn refuse_to_start_after(state_dir: &Path) -> Result<()> {
    if file_in(state_dir).exists() { Err(refusal(state_dir)) } else { Ok(()) }
}

pub(super) async fn once_displaced(bot: &Bot) -> Error {
    bot.records.displaced().await;
    if let Err(error) = std::fs::write(file_in(&bot.settings.state_dir), NOTE) {
        tracing::error!(%error, "this bot could take over again when it is next started");
    }
    refusal(&bot.settings.state_dir)
}

fn refusal(state_dir: &Path) -> Error {
    Error::mistake(format!(
        "Another pssbot is writing to the same Grist document, so this one has stood down. If you are moving to a new server, all is well. If this is the bot that should run, stop the other one and delete {}.",
        file_in(state_dir).display()
    ))
}

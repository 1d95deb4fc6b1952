//! Stopping for good once another bot has written to the document.

use std::path::{Path, PathBuf};

use crate::bot::Bot;
use crate::error::{Error, Result};
use crate::records::Records;

const NOTE: &str =
    "Another pssbot took over the document. Delete this file to run this one again.\n";

/// Returns the path of the file that keeps a replaced bot from starting. Without the file, a reboot
/// of the old server would take the document back from the new server.
fn file_in(state_dir: &Path) -> PathBuf {
    state_dir.join("stood-down")
}

pub(super) fn refuse_if_stood_down(state_dir: &Path) -> Result<()> {
    if file_in(state_dir).exists() { Err(refusal(state_dir)) } else { Ok(()) }
}

pub(super) async fn wait_until_replaced(bot: &Bot) -> Error {
    bot.records.displaced().await;
    let noted = std::fs::write(file_in(&bot.settings.state_dir), NOTE).map_err(Error::fault);
    // The next start comes only after an admin has deleted the file.
    if let Err(error) = noted.and_then(|()| Records::take_over_at_next_start(&bot.journal)) {
        tracing::error!(%error, "this bot could not record that it has stood down");
    }
    refusal(&bot.settings.state_dir)
}

fn refusal(state_dir: &Path) -> Error {
    Error::mistake(format!(
        "Another pssbot is writing to the same Grist document, so this one has stood down. If you are moving to a new server, all is well. If this is the bot that should run, stop the other one and delete {}.",
        file_in(state_dir).display()
    ))
}

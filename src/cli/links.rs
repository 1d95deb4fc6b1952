//! `pssbot links cancel`.

use std::sync::Arc;

use super::ask;
use crate::clock::{SharedClock, SystemClock};
use crate::error::{Result, refuse};
use crate::journal::Journal;
use crate::notify::links::Links;

pub fn cancel(yes: bool) -> Result<()> {
    let folder = super::config()?.state_dir.clone();
    let clock: SharedClock = Arc::new(SystemClock);
    if Journal::peek(&folder, clock.clone()).is_none() {
        refuse!("{} holds no journal. Run this on the bot's server.", folder.display());
    }
    println!("Every link in the emails that have been sent so far will stop working.");
    println!("Members can ask for a new link on the page that an old one opens.");
    ask::to_go_ahead(yes)?;
    Links::cancel_all(&Journal::attach(&folder, clock)?)?;
    println!("The links are cancelled.");
    Ok(())
}

//! `pssbot roster purge`.

use super::ask;
use crate::clock::{Clock, SystemClock};
use crate::config::{InitConfig, OWNER_KEY, from_environment};
use crate::document::purge::Purge;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

pub async fn run(Arguments { yes }: Arguments) -> Result<()> {
    let mut settings = from_environment()?;
    if settings.get(OWNER_KEY).is_none_or(|key| key.trim().is_empty()) {
        settings.insert(OWNER_KEY.into(), super::restore::ask_for_the_owners_key()?);
    }
    let Some(purge) = Purge::plan(&InitConfig::parse(&settings)?).await? else {
        println!("No erasure is unfinished, so nothing was changed.");
        return Ok(());
    };
    println!("{}\n", purge.describe());
    ask::to_go_ahead(yes)?;
    purge.carry_out(SystemClock.now()).await?;
    println!(
        "The purge is done.\n\
         Backups from before today still hold the data. The nightly ones are dropped within a year.\n\
         Delete any other copy of the document yourself, such as an export, or the copy that a restore keeps."
    );
    Ok(())
}

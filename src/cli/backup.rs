//! `pssbot backup`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::backup::{keys, take};
use crate::clock::{Clock, SystemClock};
use crate::config::{OWNER_KEY, from_environment};
use crate::error::{Result, refuse};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to put the backup in, if it is not PSSBOT_BACKUP_DIR. Older backups there are thinned out
    #[arg(long, value_name = "FOLDER")]
    to: Option<PathBuf>,
    /// A public key, starting with age1. Give several if several people may open the backup
    #[arg(long, value_name = "AGE_PUBLIC_KEY", num_args = 1.., required_unless_present = "new_key")]
    recipient: Vec<String>,
    /// Back up only the Grist document, as from your own computer
    #[arg(long)]
    document_only: bool,
    /// Print a new secret key and its public key, and take no backup
    #[arg(long, exclusive = true)]
    new_key: bool,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    if arguments.new_key {
        println!("{}", keys::new_key_file());
        return Ok(ExitCode::SUCCESS);
    }
    let recipients = arguments.recipient.iter().map(|text| keys::public_key(text));
    let recipients = recipients.collect::<Result<Vec<_>>>()?;
    let mut settings = from_environment()?;
    settings.retain(|_, value| !value.trim().is_empty());
    let Some(folder) =
        arguments.to.or_else(|| settings.get("PSSBOT_BACKUP_DIR").map(PathBuf::from))
    else {
        refuse!("Give --to and the folder to put the backup in.");
    };
    if !settings.contains_key(OWNER_KEY) && std::io::stdin().is_terminal() {
        settings.insert(OWNER_KEY.into(), super::restore::ask_for_the_owners_key()?);
    }
    let taken =
        take(&settings, &folder, &recipients, arguments.document_only, SystemClock.now()).await?;
    println!("{taken}");
    taken.problems.iter().for_each(|problem| eprintln!("{problem}"));
    Ok(if taken.problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

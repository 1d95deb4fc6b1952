//! `pssbot backup`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::backup::{keys, take};
use crate::clock::{Clock, SystemClock};
use crate::config::from_environment;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to put the backup in. Older backups there are thinned out
    #[arg(long, value_name = "FOLDER", required_unless_present = "new_key")]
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
    let Some(folder) = arguments.to else {
        println!("{}", keys::new_key_file());
        return Ok(ExitCode::SUCCESS);
    };
    let recipients = arguments.recipient.iter().map(|text| keys::public_key(text));
    let recipients = recipients.collect::<Result<Vec<_>>>()?;
    let settings = from_environment()?;
    let taken =
        take(&settings, &folder, &recipients, arguments.document_only, SystemClock.now()).await?;
    println!("{taken}");
    taken.problems.iter().for_each(|problem| eprintln!("{problem}"));
    Ok(if taken.problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

//! `pssbot restore`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::ask;
use crate::backup::restore::{Part, Survey};
use crate::backup::{Archive, keys};
use crate::error::{Error, Result, refuse};
use crate::text_file;

#[derive(clap::Args)]
pub struct Arguments {
    /// The backup, a file that ends in .tar.age
    file: PathBuf,
    /// A file that holds the secret key. Without it, you are asked to paste the key
    #[arg(long, value_name = "KEY_FILE")]
    identity: Option<PathBuf>,
    /// Overwrite this part although it is still there. Without it, you are asked
    #[arg(long, value_name = "PART")]
    replace: Vec<Part>,
    /// The Grist document that the chapter uses now, if the settings and the backup do not name it
    #[arg(long, value_name = "ID")]
    document_id: Option<String>,
    /// Restore only the Grist document, as from your own computer
    #[arg(long)]
    document_only: bool,
    /// Ask nothing. Put back what is missing, and overwrite only what --replace names
    #[arg(long)]
    yes: bool,
}

pub async fn run(arguments: Arguments) -> Result<()> {
    let Arguments { file, identity, mut replace, document_id, document_only, yes } = arguments;
    let can_ask = std::io::stdin().is_terminal();
    let mut archive = open(&file, identity.as_deref())?;
    if document_only {
        archive = archive.into_document_only();
    }
    let survey = Survey::of(archive, document_id, ask_for_the_owners_key).await?;
    println!("{}\n", survey.introduction());

    let conflicts = survey.conflicts();
    for (part, question) in &conflicts {
        if !replace.contains(part) && can_ask && !yes && ask::yes(question, false)? {
            replace.push(*part);
        }
    }
    let plan = survey.plan(&replace)?;
    let left_alone = plan.left_alone();
    if !left_alone.is_empty() {
        println!("Already there, and left alone: {}.", left_alone.join(", "));
    }
    for (part, _) in conflicts.iter().filter(|(part, _)| !replace.contains(part)) {
        let part = if *part == Part::Document { "document" } else { "settings" };
        println!("To overwrite the {part} with the backup's, add: --replace {part}");
    }
    let steps = plan.steps();
    if steps.is_empty() {
        println!("Every part of the backup is already there, so nothing was changed.");
        return Ok(());
    }
    println!("The restore will:");
    (1..).zip(steps).for_each(|(number, step)| println!("  {number}. {step}"));
    if !yes && !can_ask {
        refuse!("\nNothing was changed, because there is nobody to ask. To go ahead, add --yes.");
    }
    if !yes && !ask::yes("Go ahead?", false)? {
        println!("Nothing was changed.");
        return Ok(());
    }
    let news = plan.carry_out().await?;
    println!("\nThe restore is done.");
    news.iter().for_each(|line| println!("• {line}"));
    Ok(())
}

/// Opens the backup. After a wrong key it asks again, because if the command ended, the admin might
/// paste the next secret into the shell.
fn open(file: &Path, identity: Option<&Path>) -> Result<Archive> {
    let wrong_key = || {
        Error::mistake(format!(
            "That secret key does not open {}. Nothing was changed. The backup was made for a different key, or its first bytes are damaged.",
            file.display()
        ))
    };
    if let Some(path) = identity {
        let keys = keys::secret_keys(&text_file::read(path).map_err(Error::Mistake)?)?;
        return Archive::read(file, &keys)?.ok_or_else(wrong_key);
    }
    // This finds a missing or foreign file before anything is asked.
    Archive::read(file, &[])?;
    if !std::io::stdin().is_terminal() {
        refuse!("Give --identity and the file that holds the backups' secret key.");
    }
    loop {
        match keys::secret_keys(&ask::secret("The backups' secret key (AGE-SECRET-KEY-…):")?) {
            Ok(keys) => match Archive::read(file, &keys)? {
                Some(archive) => return Ok(archive),
                None => println!("{}", wrong_key()),
            },
            Err(advice) => println!("{advice}"),
        }
    }
}

pub(super) fn ask_for_the_owners_key() -> Result<String> {
    if !std::io::stdin().is_terminal() {
        refuse!("Set GRIST_OWNER_API_KEY to the Grist API key of an owner of the document.");
    }
    loop {
        let key = ask::token("The Grist API key of an owner of the document (it is not saved):")?;
        // The backups' secret key may still be on the clipboard, and must not be sent to Grist.
        if !key.is_empty() && keys::secret_keys(&key).is_err() {
            return Ok(key);
        }
        println!("That is not a Grist API key. It is under Profile Settings in Grist.");
    }
}

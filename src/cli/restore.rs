//! `pssbot restore`.

use std::io::IsTerminal;
use std::path::PathBuf;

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
    /// Restore only the Grist document, as from your own computer
    #[arg(long)]
    document_only: bool,
    /// Ask nothing. Put back what is missing, and overwrite only what --replace names
    #[arg(long)]
    yes: bool,
}

pub async fn run(arguments: Arguments) -> Result<()> {
    let Arguments { file, identity, mut replace, document_only, yes } = arguments;
    let can_ask = std::io::stdin().is_terminal();
    let key_text = match identity {
        Some(path) => text_file::read(&path).map_err(Error::Mistake)?,
        None if can_ask => ask::secret("The backups' secret key (AGE-SECRET-KEY-…):")?,
        None => refuse!("Give --identity and the file that holds the backups' secret key."),
    };
    let mut archive = Archive::read(&file, &keys::secret_keys(&key_text)?)?;
    if document_only {
        archive = archive.into_document_only();
    }
    let ask_for_key = || match can_ask {
        true => ask::token("The Grist API key of an owner of the document (it is not saved):"),
        false => {
            refuse!("Set GRIST_OWNER_API_KEY to the Grist API key of an owner of the document.")
        }
    };
    let survey = Survey::of(archive, ask_for_key).await?;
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
        println!("Nothing is missing, so nothing was changed.");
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

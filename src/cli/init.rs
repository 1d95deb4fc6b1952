//! `pssbot grist init`.

use std::io::{IsTerminal, Write};

use crate::clock::{Clock, SystemClock};
use crate::config::{InitConfig, from_environment};
use crate::document::SetupError;
use crate::document::init::{Options, plan};
use crate::error::{Error, Result, refuse};
use crate::grist::GristError;

#[derive(clap::Args)]
pub struct Arguments {
    /// The Grist account whose key is GRIST_API_KEY
    #[arg(long, value_name = "ADDRESS")]
    bot_email: String,
    /// The Grist account whose key is GRIST_PII_API_KEY
    #[arg(long, value_name = "ADDRESS")]
    mailer_email: Option<String>,
    /// The bot's public address, such as https://bot.example.org
    #[arg(long, value_name = "URL")]
    webhook_url: Option<String>,
    /// Fill an empty document with the demo's chapter
    #[arg(long)]
    sample: bool,
    /// Show the plan, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Do not ask before adding to a document that is in use
    #[arg(long)]
    yes: bool,
}

pub async fn run(arguments: Arguments) -> Result<()> {
    let Arguments { bot_email, mailer_email, webhook_url, sample, dry_run, yes } = arguments;
    let config = InitConfig::parse(&from_environment()?)?;
    let options = Options { bot_email, mailer_email, webhook_url, sample };
    let plan = plan(&config, &options, SystemClock.now()).await.map_err(no_plan)?;
    println!("{plan}");
    if plan.is_empty() {
        return Ok(());
    }
    if dry_run || (plan.needs_consent() && !yes && !agrees()?) {
        println!("\nNothing was changed.");
        return Ok(());
    }
    println!("\n{}", plan.apply().await.map_err(Error::fault)?);
    Ok(())
}

pub(super) fn no_plan(error: SetupError) -> Error {
    match error {
        SetupError::Unreadable(
            GristError::Unreachable(_)
            | GristError::NoAnswer(_)
            | GristError::Backlogged
            | GristError::DailyLimit,
        ) => Error::fault(error),
        _ => Error::mistake(error.to_string()),
    }
}

fn agrees() -> Result<bool> {
    if !std::io::stdin().is_terminal() {
        refuse!(
            "\nNothing was changed, because there is nobody to ask. Run this again with --yes to apply that plan."
        );
    }
    print!("\nApply this plan? [y/N] ");
    let mut answer = String::new();
    std::io::stdout()
        .flush()
        .and_then(|()| std::io::stdin().read_line(&mut answer))
        .map_err(Error::fault)?;
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}

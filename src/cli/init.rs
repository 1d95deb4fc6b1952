//! `pssbot grist init`.

use std::io::{IsTerminal, Write};

use crate::clock::{Clock, SystemClock};
use crate::config::{InitConfig, from_environment};
use crate::document::SetupError;
use crate::document::init::{Options, Plan, plan};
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
    /// Put back pssbot's own formula in this column, such as People.dues_expiration
    #[arg(long, value_name = "COLUMN")]
    put_back: Vec<String>,
    /// Show the plan, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Do not ask before adding to a document that is in use
    #[arg(long)]
    yes: bool,
}

pub async fn run(arguments: Arguments) -> Result<()> {
    let Arguments { bot_email, mailer_email, webhook_url, sample, put_back, dry_run, yes } =
        arguments;
    let config = InitConfig::parse(&from_environment()?)?;
    let options = Options { bot_email, mailer_email, webhook_url, sample };
    let plan = plan(&config, &options, SystemClock.now()).await.map_err(planning_error)?;
    offer_formulas(&plan, &put_back, dry_run, yes).await?;
    println!("{plan}");
    if plan.is_empty() {
        return Ok(());
    }
    if dry_run || (plan.needs_consent() && !yes && !agrees_to_the_plan()?) {
        println!("\nNothing was changed.");
        return Ok(());
    }
    println!("\n{}", plan.apply().await.map_err(Error::fault)?);
    Ok(())
}

pub(super) fn planning_error(error: SetupError) -> Error {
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

/// Offers to put back each formula that has been changed. `--yes` does not agree to this, because
/// the chapter may have changed a formula on purpose.
async fn offer_formulas(plan: &Plan, named: &[String], dry_run: bool, yes: bool) -> Result<()> {
    let altered = &plan.altered_formulas;
    if let Some(name) = named.iter().find(|name| altered.iter().all(|it| it.name != **name)) {
        refuse!("{name} is not among the formulas that have been changed, so nothing was changed.");
    }
    for formula in altered {
        let name = &formula.name;
        println!(
            "The formula of {name} is not the one that pssbot wrote. It is now:\n{}",
            formula.now
        );
        let may_ask = !yes && std::io::stdin().is_terminal();
        if !dry_run && (named.contains(name) || (may_ask && agrees("Put pssbot's formula back?")?))
        {
            plan.put_back(formula).await?;
            println!("It has been put back.\n");
        } else {
            println!("It stays. To put it back, run this again with --put-back {name}\n");
        }
    }
    Ok(())
}

fn agrees_to_the_plan() -> Result<bool> {
    if !std::io::stdin().is_terminal() {
        refuse!(
            "\nNothing was changed, because there is nobody to ask. Run this again with --yes to apply that plan."
        );
    }
    agrees("\nApply this plan?")
}

fn agrees(question: &str) -> Result<bool> {
    print!("{question} [y/N] ");
    let mut answer = String::new();
    std::io::stdout()
        .flush()
        .and_then(|()| std::io::stdin().read_line(&mut answer))
        .map_err(Error::fault)?;
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}

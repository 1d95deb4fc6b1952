//! `pssbot donations sync`.

use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::app::build_bot;
use crate::bot::Bot;
use crate::clock::{SharedClock, SystemClock};
use crate::config::{BotSettings, from_environment};
use crate::domain::dates::{Leaning, parse_date, show_day};
use crate::error::{Error, Result, refuse};
use crate::features::{self, dues::ImportHistory};
use crate::journal::{BackgroundJob, Journal, ProcessLock};

const LOOK_EVERY: Duration = Duration::from_millis(200);
/// With the runner's pauses, this many failures take about half a minute.
const FAILURES_WAITED_FOR: u32 = 4;

#[derive(clap::Args)]
pub struct Arguments {
    /// The first day to bring in, such as 2026-01-01
    #[arg(long, value_name = "DATE")]
    since: String,
    /// Count what would be added, and change nothing
    #[arg(long)]
    dry_run: bool,
}

pub async fn run(Arguments { since, dry_run }: Arguments) -> Result<()> {
    let settings = from_environment()?;
    let config = BotSettings::parse(&settings)?;
    let clock: SharedClock = Arc::new(SystemClock);
    if config.collective.slug.is_none() {
        refuse!("Set OC_COLLECTIVE_SLUG first: it names the ledger to read.");
    }
    let today = clock.now().with_timezone(&config.zone).date_naive();
    let (since, _) = parse_date(&since, today, Leaning::Behind).map_err(Error::Mistake)?;
    if since > today {
        refuse!("{} is in the future. Give the first day to bring in.", show_day(since));
    }
    let lock = ProcessLock::acquire(&config.state_dir)?;
    let journal = Journal::attach(&config.state_dir, clock.clone())?.handing_jobs_over();
    let bot = build_bot(config, clock, journal, &features::registry())?;
    let import = ImportHistory::new(since, dry_run);

    let bar = ProgressBar::no_length().with_style(
        ProgressStyle::with_template("{wide_bar} {pos} of {len}").map_err(Error::fault)?,
    );
    let work = async {
        if lock.is_some() || dry_run {
            import.import(&bot).await
        } else {
            hand_over(&bot, &import).await
        }
    };
    let outcome = tokio::select! {
        outcome = work => outcome,
        Err(error) = show_progress(&bot, &import, &bar) => Err(error),
    };
    bar.finish_and_clear();
    bot.records.cache.count_calls()?;
    outcome?;
    let closing = if dry_run { "\nThis was a dry run, so nothing was changed." } else { "" };
    println!("Donations since {}\n{}{closing}", show_day(since), import.tally(&bot)?);
    Ok(())
}

async fn show_progress(bot: &Bot, import: &ImportHistory, bar: &ProgressBar) -> Result<()> {
    loop {
        let tally = import.tally(bot)?;
        bar.set_length(tally.total as u64);
        bar.set_position(tally.done as u64);
        tokio::time::sleep(LOOK_EVERY).await;
    }
}

/// Gives the import to the running bot and waits, because two processes must never both write
/// donations.
async fn hand_over(bot: &Bot, import: &ImportHistory) -> Result<()> {
    eprintln!(
        "The bot is running, so it will do the work. The bot carries on even if you stop this command."
    );
    bot.journal.enqueue(import)?;
    while !import.tally(bot)?.finished {
        if ProcessLock::acquire(&bot.settings.state_dir)?.is_some() {
            return Err(Error::fault(
                "The bot has stopped. It will go on with the import when it starts.",
            ));
        }
        let progress = bot.journal.progress(&import.id())?;
        let keeps_failing = progress.is_none_or(|(failures, _)| failures >= FAILURES_WAITED_FOR);
        if keeps_failing || bot.journal.gave_up(&import.id())? {
            return Err(Error::fault(
                "The bot cannot finish the import. Its log and its alerts say why, and whether it is still trying.",
            ));
        }
        tokio::time::sleep(LOOK_EVERY).await;
    }
    Ok(())
}

//! The command line.

mod ask;
mod backup;
mod doctor;
mod import;
mod init;
mod links;
#[cfg(feature = "mcp")]
mod mcp;
mod purge;
mod restore;
mod run;
mod service;
mod setup;
mod sync;

use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, Subcommand};

use crate::config::{BotSettings, from_environment};
use crate::error::{Error, Result};

/// The exit code `EX_CONFIG`. The systemd unit does not restart the bot after it.
const NEEDS_THE_ADMIN: u8 = 78;
/// The work is nearly all waiting, and each thread costs memory.
const THREADS: usize = 2;
/// These threads wait for the disk and DNS. The journal has one connection, so more would not help.
const BLOCKING_THREADS: usize = 4;
/// A thread holds on to some of the memory that it has freed, until it ends.
const BLOCKING_THREADS_IDLE_FOR: Duration = Duration::from_secs(1);

/// Runs a volunteer chapter's back office from Discord, with its records in Grist.
///
/// Settings come from the environment or ./.env; .env.example lists them.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the bot (the default)
    Run,
    /// Try the bot on an invented chapter, with no account anywhere
    #[cfg(feature = "sandbox")]
    Demo {
        /// Go straight to the prompt
        #[arg(long)]
        no_tour: bool,
    },
    /// Answer some questions, and get a .env, channels, roles and a Grist document
    Setup,
    /// Check every setting and service, and change nothing
    Doctor {
        /// Print a schema map to start from, instead of the report
        #[arg(long)]
        suggest_map: bool,
    },
    /// Write one encrypted file of the document, the journal, the settings and the templates
    Backup(backup::Arguments),
    /// Put back what is missing from a backup, after showing what it will do
    Restore(restore::Arguments),
    /// Work on the Grist document
    #[command(subcommand)]
    Grist(GristCommand),
    /// Work on the roster
    #[command(subcommand)]
    Roster(RosterCommand),
    /// Work on the donations
    #[command(subcommand)]
    Donations(DonationsCommand),
    /// Work on the links that open the bot's pages
    #[command(subcommand)]
    Links(LinksCommand),
    /// Let an officer's assistant work on Grist, by the Model Context Protocol
    #[cfg(feature = "mcp")]
    Mcp(mcp::Arguments),
}

#[derive(Subcommand)]
enum GristCommand {
    /// Build what the document GRIST_DOC_ID lacks
    Init(init::Arguments),
}

#[derive(Subcommand)]
enum RosterCommand {
    /// Bring in the chapter's own member list, or the national list, after a preview
    Import(import::Arguments),
    /// Finish erasures where the bot's key cannot reach, and clear Grist's own history
    Purge(purge::Arguments),
}

#[derive(Subcommand)]
enum DonationsCommand {
    /// Bring in old donations from the Open Collective ledger
    Sync(sync::Arguments),
}

#[derive(Subcommand)]
enum LinksCommand {
    /// Make every link that has been sent so far stop working
    Cancel {
        /// Do not ask first
        #[arg(long)]
        yes: bool,
    },
}

pub fn main() -> ExitCode {
    crate::app::share_one_heap();
    let command = Arguments::parse().command.unwrap_or(Command::Run);
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(THREADS)
        .max_blocking_threads(BLOCKING_THREADS)
        .thread_keep_alive(BLOCKING_THREADS_IDLE_FOR)
        .enable_all()
        .build();
    let outcome = runtime.map_err(Error::fault).and_then(|runtime| {
        let outcome = runtime.block_on(command.run());
        // A read of the terminal would keep an ordinary shutdown waiting.
        runtime.shutdown_background();
        outcome
    });
    outcome.unwrap_or_else(|error| {
        match error {
            Error::Abandoned => eprintln!("Nothing was changed."),
            _ => eprintln!("{error}"),
        }
        if matches!(error, Error::Mistake(_)) { NEEDS_THE_ADMIN.into() } else { ExitCode::FAILURE }
    })
}

impl Command {
    async fn run(self) -> Result<ExitCode> {
        match self {
            Self::Run => run::run().await?,
            #[cfg(feature = "sandbox")]
            Self::Demo { no_tour } => crate::sandbox::demo::play(!no_tour).await?,
            Self::Setup => return setup::run().await,
            Self::Doctor { suggest_map: false } => return doctor::report().await,
            Self::Doctor { suggest_map: true } => doctor::suggest_map().await?,
            Self::Backup(arguments) => return backup::run(arguments).await,
            Self::Restore(arguments) => restore::run(arguments).await?,
            Self::Grist(GristCommand::Init(arguments)) => init::run(arguments).await?,
            Self::Roster(RosterCommand::Import(arguments)) => import::run(arguments).await?,
            Self::Roster(RosterCommand::Purge(arguments)) => purge::run(arguments).await?,
            Self::Donations(DonationsCommand::Sync(arguments)) => sync::run(arguments).await?,
            Self::Links(LinksCommand::Cancel { yes }) => links::cancel(yes)?,
            #[cfg(feature = "mcp")]
            Self::Mcp(arguments) => return mcp::run(arguments).await,
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn config() -> Result<BotSettings> {
    Ok(BotSettings::parse(&from_environment()?)?)
}

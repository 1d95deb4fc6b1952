//! The one list of commands, buttons, jobs and watchers. It drives registration with Discord,
//! access, `/pssbot help` and the command reference.

use std::sync::Arc;

use futures::future::BoxFuture;

use super::bot::Bot;
use super::call::Call;
use crate::discord::{Control, Style};
use crate::domain::tier::Tier;
use crate::error::{Error, Result};
use crate::journal::{Batch, Handlers, Job, Outcome};

pub type Command = poise::Command<Arc<Bot>, Error>;

/// Looks through the cache for work that is owed, and adds it to the batch. On a first start
/// (the flag) it only notes what is already there.
pub type Watcher = fn(&Bot, &mut Batch, bool) -> Result<()>;

/// The tier that a command declares. One that forgets is closed to all but the highest.
pub fn tier_of(command: &Command) -> Tier {
    command.custom_data.downcast_ref().copied().unwrap_or(Tier::CentralCommittee)
}

/// A job that a feature runs.
pub(super) trait Work: Job {
    fn run(self, bot: &Bot) -> impl Future<Output = Result<Outcome>> + Send;
}

/// A kind of button on a lasting message. All that it needs is in its id, so it outlives a restart.
#[derive(Clone, Copy)]
pub struct Button {
    /// Begins the id, and so is part of what the bot has stored.
    pub route: &'static str,
    pub tier: Tier,
    pub(super) press: for<'a> fn(&'a Call, &'a str) -> BoxFuture<'a, Result<()>>,
}

impl Button {
    pub(super) fn control(&self, label: &str, style: Style, argument: &str) -> Control {
        Control::Button { id: format!("{}:{argument}", self.route), label: label.into(), style }
    }
}

#[derive(Default)]
pub struct Registry {
    pub commands: Vec<Command>,
    pub buttons: Vec<Button>,
    pub watchers: Vec<Watcher>,
    pub jobs: Vec<fn(&mut Handlers, Arc<Bot>)>,
}

impl Registry {
    pub fn of_all_families() -> Self {
        let mut registry = Self::default();
        super::FAMILIES.iter().for_each(|register| register(&mut registry));
        poise::set_qualified_names(&mut registry.commands);
        registry
    }

    pub(super) fn job<J: Work>(&mut self) -> &mut Self {
        self.jobs.push(|handlers, bot| {
            handlers.add(bot, |bot, job: J| async move {
                bot.records.ready().await?;
                job.run(&bot).await
            });
        });
        self
    }

    /// The commands that can be run, as opposed to their groups.
    pub fn leaves(commands: &[Command]) -> Vec<&Command> {
        commands
            .iter()
            .flat_map(|command| match command.subcommands.as_slice() {
                [] => vec![command],
                children => Self::leaves(children),
            })
            .collect()
    }
}

/// Declares a command that only groups others. Discord never runs one.
macro_rules! group {
    (#[doc = $about:literal] $function:ident = $name:literal: $($subcommand:literal),+) => {
        #[doc = $about]
        #[poise::command(slash_command, rename = $name, subcommands($($subcommand),+))]
        pub(super) async fn $function(_context: Context<'_>) -> Result<()> {
            Ok(())
        }
    };
}
pub(super) use group;

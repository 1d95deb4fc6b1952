//! The one list of what the families offer. It drives registration with Discord, access,
//! `/pssbot help`, the command reference, the job runner and the pruning of marks.

use std::fmt::Display;
use std::sync::Arc;

use futures::future::BoxFuture;

use super::custody::{self, CatchUpHandler};
use super::facts::{AnyFact, Fact};
use super::pages::{Action, Page, SectionOf};
use super::plan::{Release, WriteRule};
use super::recheck::{Recheck, Rechecks};
use super::refresh::{CheckForChanges, Reread, Upkeep};
use super::tasks::FindTasks;
use super::watch::{self, FIRST_LOOK_TAKEN, RunWatchers};
use super::{Bot, Call, Context, Mark, Start, WatchFn, Watcher};
use super::{Reader, write};
use super::{history, problems, refresh};
use crate::discord::{Alerts, Control, Outbox, Style, gateway};
use crate::domain::tier::Tier;
use crate::error::{Error, Result};
use crate::journal::{BackgroundJob, Batch, DeclaredMark, Handlers, Journal, MarkKey};
use crate::notify::Judge;
use crate::notify::links::Links;
use crate::records::Cache;
use crate::records::Records;

pub(crate) const OUTDATED_BUTTON: &str =
    "That button no longer works. `/pssbot help` can find the command that does the same job.";

pub type Command = poise::Command<Arc<Bot>, Error>;

/// Reacts to an event on Discord's gateway. A handler only enqueues jobs, so that a crash loses
/// nothing.
pub(crate) type GatewayHandler = fn(&Bot, &gateway::Event) -> Result<()>;

/// Adds jobs or marks to the batch that is stored each time the bot starts.
type StartHandler = fn(&Bot, &mut Batch, Start) -> Result<()>;

/// Returns the tier that a command declares. A command that declares none needs the highest tier.
pub fn tier_of(command: &Command) -> Tier {
    command.custom_data.downcast_ref().copied().unwrap_or(Tier::CentralCommittee)
}

/// The words that come before a command's own name, such as `event` or `event role`.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    pub path: &'static str,
    pub about: &'static str,
}

/// A kind of button on a lasting message. The button's id holds all that its handler needs, so the
/// button still works after a restart.
#[derive(Clone, Copy)]
pub struct Button {
    /// The start of the button's id. Posted messages hold the route, so it must never change. It
    /// ends in `-form` if the button opens a form, which the handler must fill in from the cache.
    pub route: &'static str,
    pub tier: Tier,
    /// The handler, which receives the argument that the button was made with.
    pub(crate) press: Press,
}

impl Button {
    /// A form must be the first response, so a press on such a button is not deferred.
    pub(super) fn opens_a_form(&self) -> bool {
        self.route.ends_with("-form")
    }
}

type Press = for<'a> fn(&'a Call, &'a str) -> BoxFuture<'a, Result<()>>;

/// A [`Button`] without its handler, which is all that a message needs in order to show one.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    name: &'static str,
    tier: Tier,
}

impl Route {
    pub const fn new(name: &'static str, tier: Tier) -> Self {
        Self { name, tier }
    }

    pub const fn answered_by(self, press: Press) -> Button {
        Button { route: self.name, tier: self.tier, press }
    }

    pub fn control(self, label: &str, style: Style, argument: impl Display) -> Control {
        Control::Button { id: format!("{}:{argument}", self.name), label: label.into(), style }
    }
}

pub struct Registry {
    pub commands: Vec<Command>,
    pub buttons: Vec<Button>,
    pub(crate) watchers: Vec<WatchFn>,
    pub(crate) gateway_handlers: Vec<GatewayHandler>,
    pub(super) start_handlers: Vec<StartHandler>,
    pub(super) facts: Vec<Arc<dyn AnyFact>>,
    pub(super) catch_up_handlers: Vec<CatchUpHandler>,
    pub(super) write_rules: Vec<WriteRule>,
    pub(super) releases: Vec<Release>,
    pub(super) pages: Vec<Page>,
    pub(crate) actions: Vec<Action>,
    pub(super) sections: Vec<SectionOf>,
    pub(super) task_finders: Vec<(Tier, FindTasks)>,
    /// The commands that a right-click on a member offers, under Apps.
    pub(crate) member_menu: Vec<Command>,
    jobs: Vec<fn(&mut Handlers, Arc<Bot>)>,
    marks: Vec<Arc<DeclaredMark<Reader>>>,
    rechecks: Rechecks,
}

impl Registry {
    /// Returns a registry with the framework's own jobs, marks and buttons, and an empty command
    /// for each top-level group.
    pub(crate) fn new(groups: &[Group]) -> Self {
        let mut registry = Self {
            commands: groups.iter().map(|group| empty_group(group.path, group.about)).collect(),
            buttons: Vec::new(),
            watchers: Vec::new(),
            gateway_handlers: Vec::new(),
            start_handlers: Vec::new(),
            facts: Vec::new(),
            catch_up_handlers: Vec::new(),
            write_rules: Vec::new(),
            releases: Vec::new(),
            pages: Vec::new(),
            actions: Vec::new(),
            sections: Vec::new(),
            task_finders: Vec::new(),
            member_menu: Vec::new(),
            jobs: Vec::new(),
            marks: Vec::new(),
            rechecks: Rechecks::default(),
        };
        write::register(&mut registry);
        custody::register(&mut registry);
        problems::register(&mut registry);
        registry.job::<Reread>().job::<RunWatchers>();
        registry
            .job::<history::ShowSummary>()
            .mark(FIRST_LOOK_TAKEN)
            .mark(Links::key_mark())
            .mark(history::LATEST)
            .mark(history::POSTED)
            .mark(refresh::LAST_CHECKED_ON)
            .mark(refresh::LAST_CHECK)
            .mark(refresh::ALL_FACTS_SAVED)
            .mark(refresh::LAST_REREAD)
            .mark(refresh::ALLOWANCE_REPORTED)
            .mark(refresh::WEBHOOKS_WORK)
            .mark(Alerts::posted_mark())
            .mark(Journal::last_backup_mark())
            .mark(Journal::last_failure_mark())
            .mark(Journal::service_mark())
            .mark(Outbox::dm_channel_mark())
            .mark(Outbox::is_thread_mark())
            .mark(Outbox::named_post_mark())
            .mark(Cache::calls_mark())
            .mark(Cache::columns_seen_mark())
            .mark(Records::holder_mark())
            .mark(Cache::identities_noted_mark())
            .mark(Records::installation_mark());
        registry
    }

    /// Adds commands to a top-level group, such as `event`.
    pub(crate) fn commands(&mut self, group: &str, commands: impl Into<Vec<Command>>) -> &mut Self {
        match self.commands.iter_mut().find(|command| command.name == group) {
            Some(group) => group.subcommands.extend(commands.into()),
            None => panic!("/{group} is not among the top-level groups"),
        }
        poise::set_qualified_names(&mut self.commands);
        self
    }

    /// Adds a group within a top-level one, such as `event role`.
    pub(crate) fn subgroup(
        &mut self,
        group: Group,
        commands: impl Into<Vec<Command>>,
    ) -> &mut Self {
        let (parent, name) = group.path.split_once(' ').unwrap_or_default();
        let subgroup = Command { subcommands: commands.into(), ..empty_group(name, group.about) };
        self.commands(parent, [subgroup])
    }

    pub(crate) fn button(&mut self, button: Button) -> &mut Self {
        self.buttons.push(button);
        self
    }

    pub(crate) fn page(&mut self, page: Page) -> &mut Self {
        self.pages.push(page);
        self
    }

    /// Adds a button that members press, and a page that does the same for members who get emails.
    pub(crate) fn members_button(&mut self, action: Action) -> &mut Self {
        self.button(action.button).action(action)
    }

    /// Adds an action that has a page, without registering a button in Discord.
    pub(crate) fn action(&mut self, action: Action) -> &mut Self {
        self.actions.push(action);
        self
    }

    /// Adds a section to each member's own page.
    pub(crate) fn on_own_page(&mut self, section: SectionOf) -> &mut Self {
        self.sections.push(section);
        self
    }

    /// Adds to what `/pssbot todo` lists for officers of this tier and above.
    pub(crate) fn tasks(&mut self, tier: Tier, find: FindTasks) -> &mut Self {
        self.task_finders.push((tier, find));
        self
    }

    pub(crate) fn job<J: BackgroundJob<Context = Bot>>(&mut self) -> &mut Self {
        self.jobs.push(Handlers::register::<J>);
        self
    }

    pub(crate) fn recheck<R: Recheck>(&mut self) -> &mut Self {
        self.rechecks.add::<R>();
        self
    }

    /// Returns the function that checks, just before a notice is sent, whether the notice is still
    /// true.
    pub(crate) fn judge(&self, bot: &Arc<Bot>) -> Judge {
        self.rechecks.clone().into_judge(bot.clone())
    }

    pub(crate) fn mark<Key: MarkKey, Value>(&mut self, mark: Mark<Key, Value>) -> &mut Self {
        self.marks.push(Arc::new(mark.into()));
        self
    }

    /// Declares a mark that is kept in Grist too.
    pub(crate) fn fact<Key: MarkKey, Value>(&mut self, fact: Fact<Key, Value>) -> &mut Self
    where
        Fact<Key, Value>: AnyFact + 'static,
    {
        self.mark(fact.mark);
        self.facts.push(Arc::new(fact));
        self
    }

    /// The handler runs after a takeover, and after the document has been restored.
    pub(crate) fn on_catch_up(&mut self, handler: CatchUpHandler) -> &mut Self {
        self.catch_up_handlers.push(handler);
        self
    }

    /// The rule sees every plan before it is stored, in the order in which the rules were added.
    pub(crate) fn on_every_write(&mut self, rule: WriteRule) -> &mut Self {
        self.write_rules.push(rule);
        self
    }

    /// The handler runs when someone is suspended or erased.
    pub(crate) fn on_release(&mut self, handler: Release) -> &mut Self {
        self.releases.push(handler);
        self
    }

    pub(crate) fn in_member_menu(&mut self, command: Command) -> &mut Self {
        self.member_menu.push(command);
        self
    }

    pub(crate) fn watcher<W: Watcher>(&mut self) -> &mut Self {
        self.watchers.push(watch::run::<W>);
        self
    }

    pub(crate) fn on_gateway_event(&mut self, handler: GatewayHandler) -> &mut Self {
        self.gateway_handlers.push(handler);
        self
    }

    pub(crate) fn on_start(&mut self, handler: StartHandler) -> &mut Self {
        self.start_handlers.push(handler);
        self
    }

    pub(crate) fn add_job_handlers(&self, handlers: &mut Handlers, bot: &Arc<Bot>) {
        for register in &self.jobs {
            register(handlers, bot.clone());
        }
        let upkeep = Upkeep { bot: bot.clone(), marks: self.marks.clone() };
        handlers.register::<CheckForChanges>(Arc::new(upkeep));
    }

    /// Whether a key in the journal is that of a registered mark, and so has a lifetime.
    pub fn declares_mark(&self, stored_key: &str) -> bool {
        self.marks.iter().any(|mark| stored_key.starts_with(mark.prefix))
    }

    /// Returns the commands that can be run, leaving out the groups that contain them.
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

fn empty_group(name: &'static str, about: &'static str) -> Command {
    // poise registers only a command that it could run, though Discord never runs a group.
    #[poise::command(slash_command)]
    async fn group(_context: Context<'_>) -> Result<()> {
        Ok(())
    }
    Command {
        name: name.into(),
        qualified_name: name.into(),
        description: Some(about.into()),
        ..group()
    }
}

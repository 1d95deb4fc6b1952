//! What any code may know of the chapter, apart from its records.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use chrono::{DateTime, NaiveDate, Utc};
use serenity::all::{ChannelId, CommandId};

use super::custody::CatchUpHandler;
use super::facts::AnyFact;
use super::locks::Locks;
use super::pages::{Action, Memory, Page, SectionOf};
use super::plan::{Release, WriteRule};
use super::tasks::FindTasks;
use crate::clock::SharedClock;
use crate::config::BotSettings;
use crate::discord::{Newcomers, link_to};
use crate::domain::dates::show_moment;
use crate::domain::tier::Tier;
use crate::journal::Marks;
use crate::notify::Templates;

/// The settings, the clock and the bot's bookkeeping. `Bot`, `Call`, `Reader` and `Plan` all
/// dereference to `Chapter`, so a function that takes a `&Chapter` accepts any of them.
pub struct Chapter {
    pub(crate) settings: Arc<BotSettings>,
    pub(crate) marks: Marks,
    pub(crate) templates: Templates,
    pub(crate) newcomers: Newcomers,
    /// The id of each top-level command, once the commands are registered with Discord.
    pub(crate) command_ids: OnceLock<HashMap<String, CommandId>>,
    pub(super) clock: SharedClock,
    pub(super) facts: Vec<Arc<dyn AnyFact>>,
    pub(super) catch_up_handlers: Vec<CatchUpHandler>,
    pub(super) write_rules: Vec<WriteRule>,
    pub(super) releases: Vec<Release>,
    pub(super) pages: Vec<Page>,
    pub(super) actions: Vec<Action>,
    pub(super) sections: Vec<SectionOf>,
    pub(super) task_finders: Vec<(Tier, FindTasks)>,
    pub(super) page_memory: Memory,
}

impl Chapter {
    pub(crate) fn now(&self) -> DateTime<Utc> {
        self.clock.now()
    }

    pub(crate) fn today(&self) -> NaiveDate {
        self.day_of(self.now())
    }

    /// Returns the chapter's calendar day at an instant.
    pub(crate) fn day_of(&self, moment: DateTime<Utc>) -> NaiveDate {
        moment.with_timezone(&self.settings.zone).date_naive()
    }

    /// Returns the time on a day at which officers are reminded of things.
    pub(crate) fn morning_of(&self, day: NaiveDate) -> DateTime<Utc> {
        crate::domain::dates::start_of_day(day, self.settings.zone) + chrono::TimeDelta::hours(10)
    }

    /// Formats an instant in the chapter's time zone.
    pub(crate) fn show(&self, moment: DateTime<Utc>) -> String {
        show_moment(moment, self.settings.zone)
    }

    /// Returns the channel in which the secretaries are told things.
    pub(crate) fn records_channel(&self) -> Option<ChannelId> {
        self.settings.discord.channels.records_workstream.value
    }

    /// Returns the channel in which the Central Committee is asked things.
    pub(crate) fn committee_channel(&self) -> Option<ChannelId> {
        self.settings.discord.channels.records_committee.value.or(self.records_channel())
    }

    /// Returns a sentence that tells a member how to pay their dues.
    pub(crate) fn how_to_pay(&self) -> String {
        match &self.settings.dues_url {
            Some(url) => format!("You can pay or renew at <{url}>."),
            None => "To pay or renew, ask the treasurer.".into(),
        }
    }

    /// Returns the address of a channel or a thread on the main server.
    pub(crate) fn link(&self, channel: impl Into<ChannelId>) -> String {
        link_to(self.settings.discord.guild, channel.into())
    }

    /// Whether donations come from Open Collective's ledger, and not from its webhooks alone.
    pub(crate) fn reads_ledger(&self) -> bool {
        self.settings.collective.slug.is_some()
    }
}

/// The type of `Bot::locks`, which holds the [`Chapter`] as well as the locks. A new field on the
/// public `Bot` would break outside code, but outside code cannot name this type.
#[derive(Default)]
pub struct Internals {
    locks: Locks,
    pub(super) chapter: OnceLock<Arc<Chapter>>,
}

impl Deref for Internals {
    type Target = Locks;

    fn deref(&self) -> &Locks {
        &self.locks
    }
}

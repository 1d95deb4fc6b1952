//! What the bot does: the state that the features share, and a folder for each family.

mod bot;
mod call;
mod commit;
pub mod dispatch;
pub mod gateway;
mod jobs;
mod locks;
pub mod metrics;
mod people;
mod reach;
pub mod refresh;
mod registry;
mod rows;
mod start;
mod vetted_role;

pub mod donations;
pub mod events;
pub mod joiners;
pub mod members;
pub mod meta;
pub mod onboarding;
pub mod roster;
pub mod rsvps;
pub mod treasurer;
pub mod vetting;

pub use bot::Bot;
pub use registry::{Button, Command, Registry, Watcher, tier_of};
pub use start::start;

/// Every family, each of which registers its own commands, buttons, jobs and watchers.
pub const FAMILIES: &[fn(&mut Registry)] = &[
    commit::register,
    refresh::register,
    vetted_role::register,
    events::register,
    rsvps::register,
    members::register,
    roster::register,
    joiners::register,
    onboarding::register,
    vetting::register,
    donations::register,
    treasurer::register,
    meta::register,
];

/// What nearly every file of a family needs.
mod prelude {
    pub(super) use std::sync::Arc;

    pub(super) use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
    pub(super) use serde::{Deserialize, Serialize};
    pub(super) use serenity::all::{ChannelId, CreateAutocompleteResponse, User, UserId};

    pub(super) use super::bot::Bot;
    pub(super) use super::call::{Call, Context, choose_from, doubt, suggest, suggest_matching};
    pub(super) use super::people::{name, suggest_people, verdict};
    pub(super) use super::registry::{Button, Registry, Work};
    pub(super) use crate::discord::text::{count, escape, excerpt, label, list_or};
    pub(super) use crate::discord::{Message, Post, Style};
    pub(super) use crate::domain::dates::show_day;
    pub(super) use crate::domain::tier::Tier;
    pub(super) use crate::error::{Error, Result, refuse};
    pub(super) use crate::journal::{Batch, Job, Outcome};
    pub(super) use crate::records::schema::*;
    pub(super) use crate::records::{Change, Fields, Lasting};
}

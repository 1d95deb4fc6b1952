//! What nearly every file of a family needs.

pub(super) use std::sync::Arc;

pub(super) use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
pub(super) use serde::{Deserialize, Serialize};
pub(super) use serenity::all::{ChannelId, CreateAutocompleteResponse, User, UserId};
pub(super) use uuid::Uuid;

pub(super) use crate::bot::options::{
    choose_from, suggest, suggest_cached, suggest_matching, unclear_date,
};
pub(super) use crate::bot::pages::Action;
pub(super) use crate::bot::{
    Bot, Button, Call, CatchUp, Chapter, Context, Fact, Facts, Group, History, Mark, Plan, Reader,
    Recheck, Registry, Watcher, tick_box,
};
pub(super) use crate::discord::text::{count, escape, excerpt, label, list_or};
pub(super) use crate::discord::{Caller, List, Message, Post, Posted, Screen, Style};
pub(super) use crate::domain::dates::show_day;
pub(super) use crate::domain::eligible::Eligible;
pub(super) use crate::domain::tier::Tier;
pub(super) use crate::error::{Error, Result, refuse};
pub(super) use crate::journal::{BackgroundJob, Batch, Lifetime, Outcome, RETENTION, digest};
pub(super) use crate::notify::Verdict;
pub(super) use crate::people::{self, Who, suggest_members, suggest_people};
pub(super) use crate::records::tables::*;
pub(super) use crate::records::{Draft, Fields, Record, Referable, RowRef};

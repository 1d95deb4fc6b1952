//! Talking to Discord: the gateway, rate limits, safe text, messages that fit, private dialogs, and
//! alerts.

mod alerts;
mod api;
mod application;
mod dialog;
mod error;
mod files;
pub(crate) mod gateway;
mod guild;
mod invites;
mod limits;
pub(crate) mod markup;
mod message;
pub(crate) mod newcomers;
mod outbox;
mod pages;
mod payload;
pub(crate) mod permissions;
mod questions;
mod released;
mod rest;
mod rewriting;
pub(crate) mod script;
pub mod text;
mod threads;

pub use alerts::{Alert, Alerts};
pub use api::Discord;
pub(crate) use api::{WithId, link_to};
pub(crate) use application::Application;
#[cfg(feature = "sandbox")]
pub(crate) use dialog::STILL_WORKING;
pub use dialog::{Caller, Dialog};
pub use error::DiscordError;
pub(crate) use files::{File, LARGEST_FILE, NotFetched};
pub(crate) use invites::INVITE_LASTS;
pub use message::{Attachment, Choice, Control, Embed, Form, Input, Message, Style};
pub(crate) use newcomers::{Newcomer, Newcomers};
pub use outbox::{Outbox, Post};
pub(crate) use outbox::{Posted, Revision};
pub(crate) use pages::{List, Screen};
pub use questions::{Answer, Questions};
pub(crate) use rest::Request;

//! Talking to Discord: safe text, messages that fit, private dialogs, and alerts.

mod alerts;
mod api;
mod dialog;
mod error;
mod guild;
mod message;
pub(crate) mod newcomers;
mod outbox;
mod questions;
mod released;
pub mod text;
mod threads;

pub use alerts::{Alert, Alerts};
pub use api::Discord;
pub use dialog::{Caller, Dialog};
pub use error::DiscordError;
pub use message::{Attachment, Choice, Control, Embed, Form, Input, Message, Style};
pub(crate) use newcomers::{Newcomer, Newcomers};
pub(crate) use outbox::Posted;
pub use outbox::{Outbox, Post};
pub use questions::{Answer, Questions};

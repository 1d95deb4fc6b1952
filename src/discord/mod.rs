//! Talking to Discord: safe text, messages that fit, private dialogs, and alerts.

mod alerts;
mod api;
mod dialog;
mod error;
mod guild;
mod message;
mod outbox;
mod questions;
pub mod text;
mod threads;

pub use alerts::{Alert, Alerts};
pub use api::Discord;
pub use dialog::{Caller, Dialog};
pub use error::DiscordError;
pub use message::{Attachment, Choice, Control, Embed, Form, Input, Message, Style};
pub use outbox::{Outbox, Post};
pub use questions::{Answer, Questions};

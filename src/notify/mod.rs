//! Reaching people: notices, the mailer, and the templates.

pub(crate) mod letters;
mod mailer;
mod notice;
mod released;
mod report;
mod sender;
mod templates;

pub(crate) use letters::IntakeLetter;
pub use mailer::Mailer;
pub use notice::{Notice, Reach};
pub use released::{Letter, Notifier, notify};
pub(crate) use report::{NamedNotice, describe_reaches, report_reaches, wait_for_reaches};
pub(crate) use sender::NoticeSender;
pub use templates::{EventTemplate, Templates};

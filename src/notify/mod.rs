//! Reaching people: notices, the mailer, and the templates.

mod compose;
mod email;
pub(crate) mod letters;
pub(crate) mod links;
mod mailer;
mod notice;
mod recheck;
mod released;
mod report;
mod sender;
mod templates;

pub(crate) use email::has_a_page;
pub(crate) use letters::IntakeLetter;
pub use mailer::Mailer;
pub use notice::{Notice, Reach};
pub(crate) use recheck::{Judge, Premise, Verdict};
pub use released::{Letter, Notifier, notify};
pub(crate) use report::{NamedNotice, describe_reaches, report_reaches, wait_for_reaches};
pub(crate) use sender::NoticeSender;
pub use templates::{EventTemplate, Templates};

//! Reaching people: `notify()`, the mailer, and the templates.

mod letters;
mod mailer;
mod notice;
mod notifier;
mod report;
mod templates;

pub(crate) use letters::IntakeLetter;
pub use letters::Letter;
pub use mailer::Mailer;
pub use notice::{Notice, Reach, notify};
pub use notifier::Notifier;
pub(crate) use report::{NamedNotice, describe_reaches, report_reaches, wait_for_reaches};
pub use templates::{EventTemplate, Templates};

//! Reaching people: `notify()`, the mailer, and the templates.

mod mailer;
mod notice;
mod notifier;
mod templates;

pub use mailer::Mailer;
pub use notice::{Notice, Reach, notify};
pub use notifier::Notifier;
pub use templates::{EventTemplate, Letter, Templates};

//! The items that were released and cannot change. Nothing in the crate uses them.

use std::sync::Arc;

use super::templates::Values;
use super::{Mailer, Notice, NoticeSender, Templates, letters};
use crate::clock::SharedClock;
use crate::config::Config;
use crate::discord::{Alerts, Message, Outbox};
use crate::error::Result;
use crate::journal::Outcome;
#[allow(deprecated)]
use crate::records::Lasting;
use crate::records::schema::Person;
use crate::records::{Records, RowRef};

/// A template for a message to one person.
#[derive(Debug, Clone, Copy)]
pub enum Letter {
    ScreenerReceived,
    DuesRenewal,
}

impl Templates {
    /// Returns a letter's subject and text. A placeholder that is given no value is empty.
    pub fn letter(&self, letter: Letter, values: Values) -> Result<(String, String)> {
        let letter = match letter {
            Letter::ScreenerReceived => letters::SCREENER_RECEIVED,
            Letter::DuesRenewal => letters::DUES_RENEWAL,
        };
        self.write_letter(letter, values)
    }
}

/// Returns the notice that tells `person`.
#[allow(deprecated)]
pub fn notify(person: &Person, message: impl Into<Message>, subject: &str) -> Notice {
    Notice::to_ref(RowRef::new(person.tag()), message, subject)
}

pub struct Notifier {
    pub config: Arc<Config>,
    pub clock: SharedClock,
    pub records: Arc<Records>,
    pub outbox: Outbox,
    pub alerts: Alerts,
    pub mailer: Option<Mailer>,
}

impl Notifier {
    pub async fn deliver(&self, notice: Notice) -> Result<Outcome> {
        let sender = NoticeSender {
            settings: Arc::new((&*self.config).into()),
            records: self.records.clone(),
            outbox: self.outbox.clone(),
            alerts: self.alerts.clone(),
            mailer: self.mailer.clone(),
            judge: Box::new(|_, _| Ok(super::Verdict::StillTrue)),
        };
        sender.deliver(notice).await
    }
}

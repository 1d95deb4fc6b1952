//! A message to one person.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serenity::all::UserId;

use super::{NoticeSender, Premise};
use crate::discord::{Control, Message};
use crate::domain::eligible::Eligible;
use crate::domain::masking::mask_email;
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, Outcome};
use crate::records::tables::Person;
use crate::records::{Referable, RowRef};

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Recipient {
    Person(RowRef<Person>),
    /// Someone who may not be on the roster.
    Account(UserId),
    /// An email address, which stays in the journal only until the mail is sent.
    Address(String),
}

/// The job that sends someone a DM, or an email if that fails, or raises an alert if both fail.
/// Nothing else sends a DM.
#[derive(Debug, Serialize, Deserialize)]
pub struct Notice {
    pub(super) key: String,
    pub(super) to: Recipient,
    pub(super) message: Message,
    pub(super) subject: String,
    pub(super) expires: Option<DateTime<Utc>>,
    /// If set, this batch is stored in place of an alert when the recipient cannot be reached.
    pub(super) without_dm: Option<Batch>,
    /// Who may receive the notice, checked at the moment of sending. An earlier release stored the
    /// next two fields instead.
    #[serde(default)]
    eligible: Option<Eligible>,
    #[serde(default)]
    only_if_vetted: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    only_at: Vec<String>,
    /// The follow-ups to store for each way in which the notice can end.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) afterwards: Vec<(Reach, Batch)>,
    #[serde(default)]
    pub(super) way: EmailPolicy,
    /// The words that end an email's sentence “You get this email because …”.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) reason: Option<String>,
    /// The id of the button that stops such messages.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) unsubscribe: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) premise: Option<Premise>,
}

/// When a notice goes by email.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum EmailPolicy {
    /// An email is sent if no DM can be, unless the notice has `without_dm` set.
    #[default]
    Usual,
    /// An email is sent if no DM can be, provided that the buttons can become links.
    EmailWithLinks,
    EmailOnly,
}

/// How a notice ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reach {
    Dm,
    Email,
    Unreachable,
    /// `PSSBOT_NOTIFY_ONLY` leaves the recipient out, or the notice was no longer true, useful or
    /// allowed.
    Skipped,
}

impl Notice {
    fn new(to: Recipient, message: Message, subject: &str) -> Self {
        Self {
            key: uuid::Uuid::new_v4().to_string(),
            to,
            message,
            subject: subject.into(),
            expires: None,
            without_dm: None,
            eligible: None,
            only_if_vetted: false,
            only_at: Vec::new(),
            afterwards: Vec::new(),
            way: EmailPolicy::Usual,
            reason: None,
            unsubscribe: None,
            premise: None,
        }
    }

    /// Makes a notice for `person`, who gets it only if they are `eligible` at the moment of
    /// sending. Enqueue it with the change that it reports. The job's result is a [`Reach`].
    pub(crate) fn to_person(
        person: &Person,
        eligible: Eligible,
        message: impl Into<Message>,
        subject: &str,
    ) -> Self {
        Self {
            // After a rollback, the earlier release reads these two fields to hold the notice back.
            only_if_vetted: eligible == Eligible::Members,
            only_at: if let Eligible::At(names) = &eligible { names.clone() } else { Vec::new() },
            eligible: Some(eligible),
            ..Self::to_ref(person.to_ref(), message, subject)
        }
    }

    pub(crate) fn eligible(&self) -> Eligible {
        match &self.eligible {
            Some(eligible) => eligible.clone(),
            None if self.only_if_vetted => Eligible::Members,
            None if self.only_at.is_empty() => Eligible::AnyoneConcerned,
            None => Eligible::At(self.only_at.clone()),
        }
    }

    pub(super) fn to_ref(
        person: RowRef<Person>,
        message: impl Into<Message>,
        subject: &str,
    ) -> Self {
        Self::new(Recipient::Person(person), message.into(), subject)
    }

    /// A DM to an account that may belong to nobody on the roster.
    pub fn to_account(user: UserId, message: impl Into<Message>) -> Self {
        Self::new(Recipient::Account(user), message.into(), "").dm_only(Batch::default())
    }

    /// An email to an applicant, whose address we have from their screener.
    pub fn to_address(address: &str, message: impl Into<Message>, subject: &str) -> Self {
        Self::new(Recipient::Address(address.into()), message.into(), subject)
    }

    /// Names a notice that may be enqueued more than once. Each key is sent once.
    pub fn keyed(self, key: String) -> Self {
        Self { key, ..self }
    }

    /// Drops the notice if it cannot be sent before `expires`.
    pub fn expiring(self, expires: DateTime<Utc>) -> Self {
        Self { expires: Some(expires), ..self }
    }

    pub(crate) fn with_premise(self, premise: Premise) -> Self {
        Self { premise: Some(premise), ..self }
    }

    /// Takes the subject, message and eligibility of a newer notice about the same thing.
    pub(super) fn reword(&mut self, newer: Self) {
        self.eligible = Some(newer.eligible());
        self.subject = newer.subject;
        self.message = newer.message;
    }

    /// Once the notice has ended, stores the batch that `follow_ups` returns for that ending.
    pub(crate) fn afterwards(self, follow_ups: impl Fn(Reach) -> Batch) -> Self {
        let endings = [Reach::Dm, Reach::Email, Reach::Unreachable, Reach::Skipped];
        Self { afterwards: endings.map(|reach| (reach, follow_ups(reach))).into(), ..self }
    }

    /// Gives an email its reason, such as `you asked for class alerts`.
    pub(crate) fn because(self, reason: &str) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }

    /// Adds the button that stops such messages. A mail program shows it as Unsubscribe.
    pub(crate) fn stopped_by(mut self, button: Control) -> Self {
        if let Control::Button { id, .. } = &button {
            self.unsubscribe = Some(id.clone());
        }
        self.message.controls.push(button);
        self
    }

    /// Marks a message that is useless without its buttons, so it is emailed only if they can
    /// become links. If it cannot be sent either way, `instead` is stored.
    pub(crate) fn needing_its_buttons(self, instead: Batch) -> Self {
        Self { way: EmailPolicy::EmailWithLinks, ..self.dm_only(instead) }
    }

    pub(crate) fn by_email_only(self) -> Self {
        Self { way: EmailPolicy::EmailOnly, ..self }
    }

    /// Sends no email. If no DM can be sent, `instead` is stored.
    pub fn dm_only(self, instead: Batch) -> Self {
        Self { without_dm: Some(instead), ..self }
    }
}

impl BackgroundJob for Notice {
    const KIND: &'static str = "notice";
    const GOES_STALE: bool = true;
    type Context = NoticeSender;

    fn key(&self) -> String {
        self.key.clone()
    }

    fn describe(&self) -> String {
        let whom = match &self.to {
            Recipient::Person(_) => "someone on the roster".into(),
            Recipient::Account(user) => format!("Discord user {user}"),
            Recipient::Address(address) => mask_email(address),
        };
        format!("“{}” to {whom}", if self.subject.is_empty() { "A DM" } else { &self.subject })
    }

    fn subject(&self, sender: &NoticeSender) -> Option<String> {
        match &self.to {
            Recipient::Person(person) => Some(sender.records.place_of(person)),
            _ => None,
        }
    }

    fn lane(&self) -> Option<String> {
        Some(match &self.to {
            Recipient::Person(person) => format!("notice:{person}"),
            Recipient::Account(user) => format!("notice:{user}"),
            Recipient::Address(_) => self.id(),
        })
    }

    async fn run(self, sender: &NoticeSender) -> Result<Outcome> {
        sender.deliver(self).await
    }
}

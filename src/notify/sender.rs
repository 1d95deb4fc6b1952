//! Delivers notices.

use std::sync::Arc;

use serenity::all::UserId;

use super::email::Email;
use super::links::Links;
use super::mailer::NotSent;
use super::notice::{EmailPolicy, Recipient};
use super::{Judge, Mailer, Notice, Reach, Verdict};
use crate::config::BotSettings;
use crate::discord::{Alerts, Outbox};
use crate::domain::masking::mask_email;
use crate::error::Result;
use crate::journal::{JobContext, Marks, Outcome, Service};
use crate::records::Lookups;
use crate::records::tables::Person;
use crate::records::{Records, RowRef};

/// The services that are needed to send a notice.
pub(crate) struct NoticeSender {
    pub settings: Arc<BotSettings>,
    pub records: Arc<Records>,
    pub outbox: Outbox,
    pub alerts: Alerts,
    pub mailer: Option<Mailer>,
    pub judge: Judge,
}

impl JobContext for NoticeSender {}

struct FoundPerson {
    person: Arc<Person>,
    user: Option<UserId>,
    may_have_it: bool,
}

/// How someone was reached, or why they cannot be.
type Attempt = std::result::Result<Reach, &'static str>;

impl NoticeSender {
    pub async fn deliver(&self, mut notice: Notice) -> Result<Outcome> {
        let reach = match self.bring_up_to_date(&mut notice).await? {
            true => self.try_each_way(&notice).await?,
            false => Reach::Skipped,
        };
        if let Some((_, follow_ups)) = notice.afterwards.iter().find(|(way, _)| *way == reach) {
            self.outbox.journal.store(follow_ups)?;
        }
        Ok(Outcome::with(reach))
    }

    /// Returns whether the notice is still worth sending.
    async fn bring_up_to_date(&self, notice: &mut Notice) -> Result<bool> {
        if notice.expires.is_some_and(|expires| expires <= self.outbox.journal.now()) {
            return Ok(false);
        }
        self.records.refuse_if_messages_are_held()?;
        let Some(premise) = &notice.premise else { return Ok(true) };
        let verdict = self.read(|records| (self.judge)(records, premise)).await?;
        match verdict {
            Verdict::StillTrue => {}
            Verdict::Reworded(newer) => notice.reword(*newer),
            Verdict::NoLongerTrue => return Ok(false),
        }
        Ok(true)
    }

    async fn read<T: Send>(&self, look: impl Fn(&Lookups) -> Result<T> + Sync) -> Result<T> {
        let reading = self.records.read(look).await?;
        // The rows may have come from a document that has just been restored, in which case
        // messages must be held.
        self.records.recheck_receipts().await?;
        self.records.refuse_if_messages_are_held()?;
        reading.strictly()
    }

    async fn try_each_way(&self, notice: &Notice) -> Result<Reach> {
        let (attempt, whom) = match &notice.to {
            Recipient::Account(user) => {
                (self.dm(Some(*user), notice).await?, format!("Discord user {user}"))
            }
            Recipient::Address(address) if is_masked(address) => (
                Err("the journal was restored from a backup, which holds no address"),
                address.clone(),
            ),
            Recipient::Address(address) => (
                self.mail(async { Ok(Some(address.clone())) }, None, notice).await?,
                mask_email(address),
            ),
            Recipient::Person(person) => {
                match self.read(|records| Self::find(records, person, notice)).await? {
                    Some(FoundPerson { may_have_it: false, .. }) => return Ok(Reach::Skipped),
                    Some(FoundPerson { person, user, .. }) => (
                        self.reach(&person, user, notice).await?,
                        format!("People row {}", person.id),
                    ),
                    None => (Err("they are no longer in Grist"), "A person".into()),
                }
            }
        };
        match (attempt, &notice.without_dm) {
            (Ok(reach), _) => tracing::info!(notice = notice.key, ?reach, "notice delivered"),
            (Err(_), Some(instead)) => self.outbox.journal.store(instead)?,
            (Err(reason), None) => {
                let cause = format!("{whom} did not get “{}”: {reason}.", notice.subject);
                self.alerts.raise("Someone could not be reached", "", &cause);
            }
        }
        Ok(attempt.unwrap_or(Reach::Unreachable))
    }

    fn find(
        records: &Lookups,
        person: &RowRef<Person>,
        notice: &Notice,
    ) -> Result<Option<FoundPerson>> {
        let Some(person) = records.by_ref(person) else { return Ok(None) };
        let user = records.own_snowflake_of(&person)?.map(UserId::from);
        let may_have_it = records.may_receive(&person, &notice.eligible());
        Ok(Some(FoundPerson { person, user, may_have_it }))
    }

    async fn reach(
        &self,
        person: &Person,
        user: Option<UserId>,
        notice: &Notice,
    ) -> Result<Attempt> {
        let may_mail = match notice.way {
            EmailPolicy::Usual => notice.without_dm.is_none(),
            EmailPolicy::EmailWithLinks => self.settings.public_url.is_some(),
            EmailPolicy::EmailOnly => true,
        };
        let by_dm = self.dm(user.filter(|_| notice.way != EmailPolicy::EmailOnly), notice).await?;
        if by_dm.is_ok() || !may_mail {
            return Ok(by_dm);
        }
        let address = self.records.fetch_address(person, self.settings.grist_pii_key.as_ref());
        self.mail(address, Some(person), notice).await
    }

    async fn dm(&self, user: Option<UserId>, notice: &Notice) -> Result<Attempt> {
        let Some(user) = user else { return Ok(Err("they have no Discord account")) };
        if !self.may_contact(&user.to_string()) {
            return Ok(Ok(Reach::Skipped));
        }
        let discord = &self.outbox.discord;
        let send = |channel| discord.send(channel, &notice.key, &notice.message);
        match self.outbox.in_dm(user, send).await {
            Ok(_) => Ok(Ok(Reach::Dm)),
            Err(error) if error.is_undeliverable() => Ok(Err("their DMs are closed")),
            Err(error) => Err(error.into()),
        }
    }

    /// Emails the notice. The address is fetched only once a connection is free, so that few calls
    /// to Grist are spent while the mail server is down.
    async fn mail(
        &self,
        address: impl Future<Output = Result<Option<String>>>,
        person: Option<&Person>,
        notice: &Notice,
    ) -> Result<Attempt> {
        let Some(mailer) = &self.mailer else {
            return Ok(Err("email is off (see PROTON_SMTP_USER)"));
        };
        let _turn = mailer.wait_for_turn().await?;
        let Some(address) = address.await? else {
            return Ok(Err(
                "no DM can be sent, and they have no address that I can read (see GRIST_PII_API_KEY)",
            ));
        };
        if !self.may_contact(&address) {
            return Ok(Ok(Reach::Skipped));
        }
        let marks = Marks::of(&self.outbox.journal);
        let links = Links::of(&self.settings, &marks);
        let email = Email::of(notice, person, &self.settings, links, self.outbox.journal.now())?;
        let fault = match mailer.try_to_send(&notice.key, &address, email).await {
            Ok(()) => {
                self.outbox.journal.note_success(Service::Mail);
                return Ok(Ok(Reach::Email));
            }
            Err(NotSent::BadAddress) => return Ok(Err("their address was refused")),
            Err(NotSent::Transient(fault)) => fault,
            Err(NotSent::NeedsTheAdmin(fault)) => {
                self.alerts.raise(
                    "Mail cannot be sent",
                    "The letters are kept, and tried again for a day. `pssbot doctor` checks the login and the sender.",
                    &fault.to_string(),
                );
                fault
            }
        };
        self.outbox.journal.note_failure(Service::Mail, &fault);
        Err(fault.into())
    }

    fn may_contact(&self, recipient: &str) -> bool {
        let allowed = self
            .settings
            .notify_only
            .as_ref()
            .is_none_or(|only| only.contains(&recipient.to_lowercase()));
        if !allowed {
            tracing::info!("skipped a recipient who is not in PSSBOT_NOTIFY_ONLY");
        }
        allowed
    }
}

fn is_masked(address: &str) -> bool {
    address.contains('*') && mask_email(address) == address
}

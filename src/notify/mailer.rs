//! Email by SMTP.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, TlsParameters};
use lettre::transport::smtp::commands::{Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension};
use parking_lot::Mutex;
use secrecy::ExposeSecret;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::Instant;

use super::compose;
use super::email::Email;
use crate::config::{SmtpConfig, SmtpSecurity};
use crate::discord::Attachment;
use crate::error::{Error, Fault, Result};
use crate::journal::give_up_slot;

/// The time allowed for logging in, and again for the mail itself.
const TIMEOUT: Duration = Duration::from_secs(20);
const CONNECTIONS_AT_ONCE: usize = 2;

type SmtpError = lettre::transport::smtp::Error;

#[derive(Clone)]
pub struct Mailer {
    config: SmtpConfig,
    /// `AssertUnwindSafe` keeps the auto traits that `Mailer` was released with. It is sound
    /// because nothing panics while `Shared` is being changed.
    shared: Arc<AssertUnwindSafe<Shared>>,
}

struct Shared {
    connections: Semaphore,
    /// When logging in last failed, and why.
    last_outage: Mutex<Option<(Instant, Fault)>>,
}

/// Why a mail was not sent.
pub(crate) enum NotSent {
    /// The recipient's address is invalid or was refused, so trying again is pointless.
    BadAddress,
    /// The fault will not mend by itself: a wrong login or sender, or a port that never answers.
    NeedsTheAdmin(Fault),
    Transient(Fault),
}

impl Mailer {
    pub fn new(config: SmtpConfig) -> Self {
        let shared = Shared {
            connections: Semaphore::new(CONNECTIONS_AT_ONCE),
            last_outage: Mutex::default(),
        };
        Self { config, shared: Arc::new(AssertUnwindSafe(shared)) }
    }

    /// Sends one mail. `false` means that the address is bad, so trying again is pointless.
    pub async fn send(
        &self,
        key: &str,
        to: &str,
        subject: &str,
        text: String,
        file: Option<&Attachment>,
    ) -> Result<bool> {
        let email = Email { subject, text, html: None, calendar: file, unsubscribe: None };
        match self.try_to_send(key, to, email).await {
            Ok(()) => Ok(true),
            Err(NotSent::BadAddress) => Ok(false),
            Err(failure) => Err(failure.into()),
        }
    }

    /// Waits for a free connection. Hold the permit while sending. If a login fails during the
    /// wait, this returns that failure, so that 40 letters take no longer to fail than one letter
    /// does.
    pub(super) async fn wait_for_turn(&self) -> Result<SemaphorePermit<'_>> {
        give_up_slot();
        let asked = Instant::now();
        let turn = self.shared.connections.acquire().await.map_err(Error::fault)?;
        match &*self.shared.last_outage.lock() {
            Some((failed, fault)) if *failed > asked => Err(fault.clone().into()),
            _ => Ok(turn),
        }
    }

    pub(super) async fn try_to_send(
        &self,
        key: &str,
        to: &str,
        email: Email<'_>,
    ) -> Result<(), NotSent> {
        let to = compose::address(to).ok_or(NotSent::BadAddress)?;
        let needs_utf8 = !to.user().is_ascii();
        let mail =
            compose::message(&self.config.from, key, to, email).map_err(NotSent::Transient)?;
        let mut connection = self.log_in().await?;
        if needs_utf8 && !connection.server_info().supports_feature(Extension::SmtpUtfEight) {
            say_goodbye(connection).await;
            return Err(NotSent::BadAddress);
        }
        let sent =
            tokio::time::timeout(TIMEOUT, connection.send(mail.envelope(), &mail.formatted()))
                .await;
        match sent
            .map_err(|_| NotSent::Transient(Fault::new("the mail server stopped answering")))?
        {
            Ok(_) => {
                say_goodbye(connection).await;
                Ok(())
            }
            Err(error) if blames_the_address(error.status().map(u16::from), &error.to_string()) => {
                tracing::warn!(reply = %Fault::new(error), "the mail server refused an address");
                Err(NotSent::BadAddress)
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Connects and logs in, and sends nothing.
    pub async fn check_login(&self) -> Result<()> {
        say_goodbye(self.log_in().await?).await;
        Ok(())
    }

    /// Checks that the server accepts the sender, by beginning a mail to the sender's own address
    /// and quitting before the text. Many servers judge the sender only once they know a recipient.
    pub(crate) async fn check_sender(&self) -> Result<()> {
        let mut connection = self.log_in().await?;
        let sender = &self.config.from.email;
        let begin = async {
            connection.command(Mail::new(Some(sender.clone()), Vec::new())).await?;
            connection.command(Rcpt::new(sender.clone(), Vec::new())).await
        };
        let begun = tokio::time::timeout(TIMEOUT, begin).await.map_err(|_| timed_out())?;
        say_goodbye(connection).await;
        Ok(begun.map(drop).map_err(NotSent::from)?)
    }

    async fn log_in(&self) -> Result<AsyncSmtpConnection, NotSent> {
        let connected = match tokio::time::timeout(TIMEOUT, self.connect()).await {
            Ok(connected) => connected.map_err(NotSent::from),
            Err(_) => Err(timed_out()),
        };
        if let Err(NotSent::NeedsTheAdmin(fault) | NotSent::Transient(fault)) = &connected {
            *self.shared.last_outage.lock() = Some((Instant::now(), fault.clone()));
        }
        connected
    }

    /// Opens a new connection. None is kept open, because mails are rare and the trusted
    /// certificates take memory.
    async fn connect(&self) -> Result<AsyncSmtpConnection, SmtpError> {
        let SmtpConfig { host, port, security, user, password, .. } = &self.config;
        let name = ClientId::default();
        let tls = || TlsParameters::new(host.clone());
        let implicit_tls = (*security == SmtpSecurity::Tls).then(tls).transpose()?;
        let mut connection = AsyncSmtpConnection::connect_tokio1(
            (host.as_str(), *port),
            None,
            &name,
            implicit_tls,
            None,
        )
        .await?;
        if *security == SmtpSecurity::StartTls {
            connection.starttls(tls()?, &name).await?;
        }
        let credentials = Credentials::new(user.clone(), password.expose_secret().into());
        connection.auth(DEFAULT_MECHANISMS, &credentials).await?;
        Ok(connection)
    }
}

async fn say_goodbye(mut connection: AsyncSmtpConnection) {
    tokio::time::timeout(Duration::from_secs(1), connection.quit()).await.ok();
}

/// Whether a refusal is about the recipient's address. The same codes also refuse a sender, a relay
/// or the text, so the rest of the reply decides. A mail that is refused for another reason is kept
/// and tried again.
fn blames_the_address(code: Option<u16>, reply: &str) -> bool {
    let reply = reply.to_lowercase();
    let is_enhanced_status_code =
        |word: &&str| word.starts_with("5.") && word.split('.').count() == 3;
    let is_about_us =
        ["sender", "relay", "auth", "spam", "policy"].iter().any(|word| reply.contains(word));
    matches!(code, Some(501 | 550 | 551 | 553))
        && match reply.split([' ', '#', '(', ')']).find(is_enhanced_status_code) {
            Some(detail) => {
                ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"].contains(&detail)
            }
            None => !is_about_us,
        }
}

fn timed_out() -> NotSent {
    NotSent::NeedsTheAdmin(Fault::new(
        "the mail server timed out; many hosts block outgoing mail ports until you ask them",
    ))
}

impl From<SmtpError> for NotSent {
    fn from(error: SmtpError) -> Self {
        let fault = Fault::new(format!("the mail server failed: {error}"));
        if error.is_permanent() { Self::NeedsTheAdmin(fault) } else { Self::Transient(fault) }
    }
}

impl From<NotSent> for Error {
    fn from(failure: NotSent) -> Self {
        match failure {
            NotSent::BadAddress => Self::fault("the address was refused"),
            NotSent::NeedsTheAdmin(fault) | NotSent::Transient(fault) => fault.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_reply_about_the_recipient_blames_the_address() {
        let replies = [
            (550, "5.1.1 <spam@example.org>: Recipient address rejected: User unknown", true),
            (501, "5.1.3 Bad recipient address syntax", true),
            (550, "No such user here", true),
            (553, "5.7.1 <a@example.org>: Sender address rejected: not owned by user", false),
            (550, "5.1.8 Bad sender's system address", false),
            (550, "5.7.1 Message rejected", false),
            (550, "5.4.5 Daily sending quota exceeded", false),
            (550, "Relaying denied", false),
            (450, "4.1.1 Try later", false),
        ];
        for (code, reply, is_blamed) in replies {
            assert_eq!(blames_the_address(Some(code), reply), is_blamed, "{reply}");
        }
    }
}

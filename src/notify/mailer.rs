//! Email by SMTP.

use std::time::Duration;

use lettre::message::header::ContentType;
use lettre::message::{Mailbox, MultiPart, SinglePart};
use lettre::transport::smtp::authentication::Credentials;
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};
use secrecy::ExposeSecret;
use sha2::{Digest, Sha256};

use crate::config::{SmtpConfig, SmtpSecurity};
use crate::discord::Attachment;
use crate::discord::text::label;
use crate::error::{Error, Result};

/// lettre's own timeout covers only connecting.
const TIMEOUT: Duration = Duration::from_secs(20);

type Transport = AsyncSmtpTransport<Tokio1Executor>;

pub struct Mailer {
    config: SmtpConfig,
}

impl Mailer {
    pub fn new(config: SmtpConfig) -> Self {
        Self { config }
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
        let Ok(to) = to.trim().parse() else { return Ok(false) };
        // With one Message-ID, mail clients fold a copy that a lost reply made us send again.
        let id = format!(
            "<{}@{}>",
            hex::encode(&Sha256::digest(key)[..16]),
            self.config.from.email.domain()
        );
        let mail =
            (lettre::Message::builder().from(self.config.from.clone()).to(Mailbox::new(None, to)))
                .subject(label(subject, 200))
                .message_id(Some(id));
        let mail = match file {
            None => mail.singlepart(SinglePart::plain(text)),
            Some(file) => {
                let kind =
                    ContentType::parse("text/calendar; charset=utf-8").map_err(Error::fault)?;
                let file = lettre::message::Attachment::new(file.name.clone())
                    .body(file.text.clone(), kind);
                mail.multipart(
                    MultiPart::mixed().singlepart(SinglePart::plain(text)).singlepart(file),
                )
            }
        };
        let transport = self.transport()?;
        match tokio::time::timeout(TIMEOUT, transport.send(mail.map_err(Error::fault)?))
            .await
            .map_err(timed_out)?
        {
            Ok(_) => Ok(true),
            Err(error)
                if error
                    .status()
                    .is_some_and(|code| matches!(u16::from(code), 501 | 550 | 551 | 553)) =>
            {
                Ok(false)
            }
            Err(error) => Err(failed(error)),
        }
    }

    /// Connects and logs in, and sends nothing.
    pub async fn check_login(&self) -> Result<()> {
        tokio::time::timeout(TIMEOUT, self.transport()?.test_connection())
            .await
            .map_err(timed_out)?
            .map(drop)
            .map_err(failed)
    }

    /// Made for each mail: they are rare, and the trusted certificates take memory.
    fn transport(&self) -> Result<Transport> {
        let SmtpConfig { host, port, security, user, password, .. } = &self.config;
        let builder = match security {
            SmtpSecurity::StartTls => Transport::starttls_relay(host).map_err(failed)?,
            SmtpSecurity::Tls => Transport::relay(host).map_err(failed)?,
            SmtpSecurity::None => Transport::builder_dangerous(host),
        };
        Ok(builder
            .port(*port)
            .credentials(Credentials::new(user.clone(), password.expose_secret().into()))
            .build())
    }
}

fn failed(error: lettre::transport::smtp::Error) -> Error {
    if error.is_timeout() {
        timed_out(error)
    } else {
        Error::fault(format!("the mail server failed: {error}"))
    }
}

fn timed_out<T>(_: T) -> Error {
    Error::fault(
        "the mail server timed out; many hosts block outgoing mail ports until you ask them",
    )
}

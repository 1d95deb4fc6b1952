//! The connection on which Discord tells of commands, joins and DMs.
//!
//! serenity's shard runner is not used. It has no deadline for a handshake, spins after a reset,
//! drops a payload that it cannot read without a word, and does not count its identifies.

mod closing;
mod connection;
mod event;
mod pace;
mod socket;

use std::time::Duration;

use serde::Deserialize;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

pub(crate) use self::closing::BAD_TOKEN;
use self::closing::Ending;
use self::connection::{Connection, Session};
pub(crate) use self::event::{Event, Unreadable};
use self::pace::Allowance;
use super::{Discord, DiscordError, Request};
use crate::error::{Error, Result};

/// How long each step of connecting may take.
const STEP_DEADLINE: Duration = Duration::from_secs(10);
/// After this many failures the bot starts a new session, because the resume URL may be at fault.
const MOST_RESUME_TRIES: u32 = 3;

/// Receives what happens on the gateway. None of the methods may block.
pub(crate) trait Listener: Sync {
    fn connected(&self);
    fn disconnected(&self, cause: &str);
    fn heard(&self, event: Event);
    fn could_not_read(&self, payload: Unreadable);
}

#[derive(Deserialize)]
struct Address {
    url: String,
    session_start_limit: Allowance,
}

/// Keeps connected until `stop`. An error means that Discord refuses the bot for good.
pub(crate) async fn stay_connected(
    discord: &Discord,
    listener: &impl Listener,
    stop: &CancellationToken,
) -> Result<()> {
    let mut supervisor = Supervisor {
        discord,
        listener,
        session: None,
        failures: 0,
        last_identify: None,
        failed_identifies: 0,
    };
    loop {
        match supervisor.connect_once(stop).await {
            Ending::Stopped => return Ok(()),
            Ending::Fatal(cause_and_fix) => return Err(Error::mistake(cause_and_fix)),
            Ending::Resumable(cause) => listener.disconnected(&cause),
            Ending::SessionOver(cause) => {
                supervisor.session = None;
                listener.disconnected(&cause);
            }
        }
        supervisor.failures += 1;
        if supervisor.failures > MOST_RESUME_TRIES {
            supervisor.session = None;
        }
    }
}

struct Supervisor<'a, L> {
    discord: &'a Discord,
    listener: &'a L,
    session: Option<Session>,
    /// How many connections have ended since the last successful login.
    failures: u32,
    last_identify: Option<Instant>,
    /// How many times the bot has identified since the last successful login.
    failed_identifies: u32,
}

impl<L: Listener> Supervisor<'_, L> {
    async fn connect_once(&mut self, stop: &CancellationToken) -> Ending {
        let mut connection = match stop.run_until_cancelled(self.open()).await {
            Some(Ok(connection)) => connection,
            Some(Err(ending)) => return ending,
            None => return Ending::Stopped,
        };
        if self.session.is_none() {
            self.last_identify = Some(Instant::now());
            self.failed_identifies += 1;
        }
        let conversation = connection.log_in_and_listen(
            self.discord.http.token(),
            &mut self.session,
            self.listener,
        );
        let Some(Err(ending)) = stop.run_until_cancelled(conversation).await else {
            connection.close().await;
            return Ending::Stopped;
        };
        if connection.has_worked() {
            self.failures = 0;
            self.failed_identifies = 0;
        }
        ending
    }

    async fn open(&self) -> Result<Connection, Ending> {
        tokio::time::sleep(pace::after_failures(self.failures)).await;
        let url = match &self.session {
            Some(session) => session.resume_url.clone(),
            None => self.wait_for_turn_to_identify().await?,
        };
        within_deadline("the handshake", Connection::open(self.discord, &url)).await?
    }

    /// Waits until the bot may identify again, and returns the gateway's address.
    async fn wait_for_turn_to_identify(&self) -> Result<String, Ending> {
        if let Some(last) = self.last_identify {
            tokio::time::sleep_until(last + pace::between_identifies(self.failed_identifies)).await;
        }
        let request = Request::get("gateway/bot");
        let address: Address =
            match within_deadline("asking for its address", self.discord.fetch(&request)).await? {
                Ok(address) => address,
                Err(DiscordError::Refused { status: 401, .. }) => {
                    return Err(Ending::Fatal(BAD_TOKEN.into()));
                }
                Err(error) => return Err(Ending::Resumable(error.to_string())),
            };
        let allowance = address.session_start_limit;
        let wait = allowance.wait_before_identify();
        if !wait.is_zero() {
            self.listener.disconnected(&format!(
                "Discord allows only {} more logins today, so the next waits {} seconds",
                allowance.remaining,
                wait.as_secs()
            ));
            tokio::time::sleep(wait).await;
        }
        Ok(address.url)
    }
}

async fn within_deadline<T>(step: &str, work: impl Future<Output = T>) -> Result<T, Ending> {
    let late = |_| Ending::Resumable(format!("{step} timed out"));
    tokio::time::timeout(STEP_DEADLINE, work).await.map_err(late)
}

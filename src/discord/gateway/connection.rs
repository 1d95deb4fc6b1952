//! One connection: the greeting, the heartbeats, and the events in between.

use std::convert::Infallible;
use std::time::Duration;

use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;
use serenity::all::GatewayIntents;
use tokio::time::{Instant, sleep_until};

use super::socket::Socket;
use super::{Ending, Event, Listener, STEP_DEADLINE, event};
use crate::discord::Discord;

const INTENTS: GatewayIntents = GatewayIntents::GUILDS
    .union(GatewayIntents::GUILD_MEMBERS)
    .union(GatewayIntents::DIRECT_MESSAGES);

mod op {
    pub const DISPATCH: u8 = 0;
    pub const HEARTBEAT: u8 = 1;
    pub const IDENTIFY: u8 = 2;
    pub const RESUME: u8 = 6;
    pub const RECONNECT: u8 = 7;
    pub const INVALID_SESSION: u8 = 9;
    pub const HEARTBEAT_ACK: u8 = 11;
}

/// A session lasts across connections. When it is resumed, Discord replays the missed events.
#[derive(Deserialize)]
pub(super) struct Session {
    #[serde(rename = "session_id")]
    id: String,
    #[serde(rename = "resume_gateway_url")]
    pub resume_url: String,
    #[serde(skip)]
    sequence: u64,
}

#[derive(Deserialize)]
struct Payload {
    op: u8,
    /// Left unparsed, since most events are of no interest and some are large.
    #[serde(rename = "d")]
    data: Option<Box<RawValue>>,
    #[serde(rename = "s")]
    sequence: Option<u64>,
    #[serde(rename = "t")]
    event: Option<String>,
}

impl Payload {
    fn data(&self) -> &str {
        self.data.as_deref().map_or("null", RawValue::get)
    }
}

#[derive(Deserialize)]
struct Hello {
    heartbeat_interval: u32,
}

pub(super) struct Connection {
    socket: Socket,
    heartbeat_every: Duration,
    /// When Discord must have acknowledged the last heartbeat. It is `None` once Discord has.
    acknowledgement_due: Option<Instant>,
    has_worked: bool,
}

impl Connection {
    /// Returns once Discord has said hello.
    pub async fn open(discord: &Discord, url: &str) -> Result<Self, Ending> {
        let mut socket = Socket::open(&discord.client(), url).await?;
        let greeting: Payload = socket.receive().await?;
        let Ok(Hello { heartbeat_interval }) = serde_json::from_str(greeting.data()) else {
            return Err(Ending::Resumable("the gateway did not say hello".into()));
        };
        let heartbeat_every = Duration::from_millis(heartbeat_interval.max(100).into());
        Ok(Self { socket, heartbeat_every, acknowledgement_due: None, has_worked: false })
    }

    /// Whether Discord accepted the login on this connection.
    pub fn has_worked(&self) -> bool {
        self.has_worked
    }

    pub async fn close(mut self) {
        self.socket.close().await;
    }

    /// Logs in, and hands events to `listener` until the connection ends.
    pub async fn log_in_and_listen(
        &mut self,
        token: &str,
        session: &mut Option<Session>,
        listener: &impl Listener,
    ) -> Result<Infallible, Ending> {
        self.log_in(token.trim_start_matches("Bot "), session.as_ref()).await?;
        let login_due = Instant::now() + STEP_DEADLINE;
        let mut next_heartbeat = Instant::now() + self.heartbeat_every / 2;
        loop {
            let acknowledgement_due = self.acknowledgement_due;
            tokio::select! {
                // What has arrived is read before any deadline counts as missed.
                biased;
                () = sleep_until(next_heartbeat) => {
                    next_heartbeat = Instant::now() + self.heartbeat_every;
                    self.send_heartbeat(session.as_ref()).await?;
                }
                payload = self.socket.receive() => self.handle(payload?, session, listener).await?,
                () = sleep_until(login_due), if !self.has_worked => {
                    return Err(Ending::Resumable("the login was not answered".into()));
                }
                () = sleep_until(acknowledgement_due.unwrap_or(login_due)), if acknowledgement_due.is_some() => {
                    return Err(Ending::Resumable("a heartbeat was not answered".into()));
                }
            }
        }
    }

    async fn log_in(&mut self, token: &str, session: Option<&Session>) -> Result<(), Ending> {
        let payload = match session {
            Some(Session { id, sequence, .. }) => {
                json!({"op": op::RESUME, "d": {"token": token, "session_id": id, "seq": sequence}})
            }
            None => {
                let properties =
                    json!({"os": std::env::consts::OS, "browser": "pssbot", "device": "pssbot"});
                json!({"op": op::IDENTIFY, "d": {"token": token, "intents": INTENTS.bits(), "properties": properties}})
            }
        };
        self.socket.send(payload).await
    }

    async fn send_heartbeat(&mut self, session: Option<&Session>) -> Result<(), Ending> {
        let patience = self.heartbeat_every.min(STEP_DEADLINE);
        self.acknowledgement_due.get_or_insert(Instant::now() + patience);
        let sequence = session.map(|session| session.sequence);
        self.socket.send(json!({"op": op::HEARTBEAT, "d": sequence})).await
    }

    async fn handle(
        &mut self,
        payload: Payload,
        session: &mut Option<Session>,
        listener: &impl Listener,
    ) -> Result<(), Ending> {
        match payload.op {
            op::DISPATCH => self.dispatch(&payload, session, listener),
            op::HEARTBEAT => self.send_heartbeat(session.as_ref()).await?,
            op::HEARTBEAT_ACK => self.acknowledgement_due = None,
            op::RECONNECT => {
                return Err(Ending::Resumable("Discord asked for a new connection".into()));
            }
            op::INVALID_SESSION if payload.data() == "true" => {
                return Err(Ending::Resumable("Discord asked for a resume".into()));
            }
            op::INVALID_SESSION => {
                return Err(Ending::SessionOver("Discord refused the session".into()));
            }
            _ => {}
        }
        Ok(())
    }

    fn dispatch(
        &mut self,
        payload: &Payload,
        session: &mut Option<Session>,
        listener: &impl Listener,
    ) {
        let name = payload.event.as_deref().unwrap_or_default();
        if name == "READY" {
            // If READY cannot be parsed, the connection still works, but it cannot be resumed.
            *session = serde_json::from_str(payload.data()).ok();
            listener.heard(Event::NewSession);
        }
        if matches!(name, "READY" | "RESUMED") {
            self.has_worked = true;
            listener.connected();
        }
        if let Some((session, sequence)) = session.as_mut().zip(payload.sequence) {
            session.sequence = sequence;
        }
        match event::read(name, payload.data()) {
            Ok(Some(event)) => listener.heard(event),
            Ok(None) => {}
            Err(unreadable) => listener.could_not_read(unreadable),
        }
    }
}

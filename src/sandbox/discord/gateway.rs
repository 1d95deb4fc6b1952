//! The websocket over which the bot hears of events.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::{
    Extension,
    extract::{
        self, WebSocketUpgrade,
        ws::{CloseFrame, Message as Frame, WebSocket},
    },
    http::StatusCode,
    response::{IntoResponse, Response},
};
use parking_lot::Mutex;
use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use super::{GatewayFault, Shared, json::text, state::State, world};
use crate::sandbox::serve::Connection;

const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(41_250);
const IDENTIFIES_A_DAY: u32 = 1000;
/// How many events are kept for a RESUME.
const REPLAY_LIMIT: usize = 500;

mod op {
    pub const DISPATCH: u64 = 0;
    pub const HEARTBEAT: u64 = 1;
    pub const IDENTIFY: u64 = 2;
    pub const RESUME: u64 = 6;
    pub const RECONNECT: u64 = 7;
    pub const INVALID_SESSION: u64 = 9;
    pub const HELLO: u64 = 10;
    pub const HEARTBEAT_ACK: u64 = 11;
}

/// What a bot must ask for to be told of an event.
pub mod intent {
    pub const NONE: u64 = 0;
    pub const GUILDS: u64 = 1;
    pub const GUILD_MEMBERS: u64 = 1 << 1;
    pub const DIRECT_MESSAGES: u64 = 1 << 12;
}

/// One connection.
#[derive(Clone)]
struct Link {
    frames: UnboundedSender<Frame>,
    connection: Connection,
    /// How it is to go wrong, if it is.
    fault: Arc<Mutex<Option<GatewayFault>>>,
}

#[derive(Default)]
pub struct Gateway {
    pub url: String,
    pub refusing: bool,
    pub members_intent_off: bool,
    pub heartbeat_interval: Option<Duration>,
    /// For the next connections, one each.
    pub coming_faults: VecDeque<GatewayFault>,
    pub identifies: Vec<Instant>,
    /// Identifies that count against the day's allowance, beside those.
    pub earlier_identifies: u32,
    session: Option<Session>,
}

/// Outlives its connection, so that it can be resumed. A new IDENTIFY replaces it.
struct Session {
    id: String,
    intents: u64,
    sequence: u64,
    recent: VecDeque<Frame>,
    link: Option<Link>,
}

impl Gateway {
    pub fn is_connected(&self) -> bool {
        self.session
            .as_ref()
            .and_then(|session| session.link.as_ref())
            .is_some_and(|link| !link.frames.is_closed())
    }

    /// Tells the bot of an event, if it has a session with the `intent`.
    pub fn dispatch(&mut self, event: &str, intent: u64, data: Value) {
        let Some(session) =
            self.session.as_mut().filter(|session| session.intents & intent == intent)
        else {
            return;
        };
        session.sequence += 1;
        let frame =
            frame(json!({"op": op::DISPATCH, "t": event, "s": session.sequence, "d": data}));
        if let Some(link) = &session.link {
            send(link, frame.clone());
        }
        if session.recent.len() == REPLAY_LIMIT {
            session.recent.pop_front();
        }
        session.recent.push_back(frame);
    }

    pub fn address_json(&self) -> Value {
        let spent = self.earlier_identifies + self.identifies.len() as u32;
        let limit = json!({
            "total": IDENTIFIES_A_DAY,
            "remaining": IDENTIFIES_A_DAY.saturating_sub(spent),
            "reset_after": 86_400_000,
            "max_concurrency": 1,
        });
        json!({"url": self.url, "shards": 1, "session_start_limit": limit})
    }

    /// Ends the open connection. A fault of connecting then meets the next one.
    pub fn break_connection(&mut self, fault: GatewayFault) {
        let link = self.session.as_mut().and_then(|session| session.link.take());
        if matches!(fault, GatewayFault::Close(4003 | 4007 | 4009) | GatewayFault::SessionRefused) {
            self.session = None;
        }
        if matches!(
            fault,
            GatewayFault::HandshakeHangs
                | GatewayFault::NoHello
                | GatewayFault::LoginIgnored
                | GatewayFault::SessionRefused
        ) {
            self.coming_faults.push_back(fault);
        }
        let Some(link) = link else { return };
        match fault {
            GatewayFault::Close(code) => close(&link, code, "Closed."),
            GatewayFault::AskToReconnect => {
                send(&link, frame(json!({"op": op::RECONNECT, "d": null})))
            }
            GatewayFault::Silence => *link.fault.lock() = Some(fault),
            _ => link.connection.cut(),
        }
    }

    fn resume(&mut self, link: &Link, request: &Value) {
        let resumable = self.session.as_mut().filter(|session| request["session_id"] == session.id);
        let replay = resumable.and_then(|session| {
            let missed = session.sequence.checked_sub(request["seq"].as_u64()?)?;
            let first = session.recent.len().checked_sub(usize::try_from(missed).ok()?)?;
            Some((session, first))
        });
        let Some((session, first)) = replay else {
            return send(link, frame(json!({"op": op::INVALID_SESSION, "d": false})));
        };
        session.recent.range(first..).for_each(|missed| send(link, missed.clone()));
        session.link = Some(link.clone());
        self.dispatch("RESUMED", intent::NONE, json!({}));
    }
}

fn frame(payload: Value) -> Frame {
    Frame::text(payload.to_string())
}

fn send(link: &Link, frame: Frame) {
    // If the connection has gone, the frame is lost as it would be on a network.
    let _ = link.frames.send(frame);
}

fn close(link: &Link, code: u16, reason: &str) {
    send(link, Frame::Close(Some(CloseFrame { code, reason: reason.into() })));
}

/// Upgrades a request to a gateway connection.
pub async fn connect(
    extract::State(shared): extract::State<Arc<Shared>>,
    Extension(connection): Extension<Connection>,
    upgrade: WebSocketUpgrade,
) -> Response {
    if shared.state.lock().gateway.refusing {
        return StatusCode::SERVICE_UNAVAILABLE.into_response();
    }
    let fault = shared.state.lock().gateway.coming_faults.pop_front();
    if fault == Some(GatewayFault::HandshakeHangs) {
        return std::future::pending().await;
    }
    upgrade.on_upgrade(async move |socket| {
        tokio::select! {
            () = converse(&shared, socket, connection.clone(), fault) => {}
            () = connection.severed() => {}
        }
        shared.changed.notify_waiters();
    })
}

async fn converse(
    shared: &Shared,
    mut socket: WebSocket,
    connection: Connection,
    fault: Option<GatewayFault>,
) {
    let (frames, mut outgoing) = unbounded_channel();
    let link = Link { frames, connection, fault: Arc::new(Mutex::new(fault)) };
    let interval = shared.state.lock().gateway.heartbeat_interval.unwrap_or(HEARTBEAT_INTERVAL);
    if fault != Some(GatewayFault::NoHello) {
        send(
            &link,
            frame(json!({"op": op::HELLO, "d": {"heartbeat_interval": interval.as_millis()}})),
        );
    }
    loop {
        tokio::select! {
            Some(frame) = outgoing.recv() => {
                if socket.send(frame).await.is_err() {
                    return;
                }
            }
            incoming = socket.recv() => {
                let Some(Ok(frame)) = incoming else { return };
                if let Frame::Text(payload) = frame {
                    receive(&mut shared.state.lock(), &link, &payload);
                    shared.changed.notify_waiters();
                }
            }
        }
    }
}

fn receive(state: &mut State, link: &Link, payload: &str) {
    let Ok(payload) = serde_json::from_str::<Value>(payload) else {
        return close(link, 4002, "Error while decoding payload.");
    };
    let data = &payload["d"];
    let authentic = text(&data["token"]).trim_start_matches("Bot ") == world::TOKEN;
    let fault = *link.fault.lock();
    if payload["op"] == op::IDENTIFY {
        state.gateway.identifies.push(Instant::now());
    }
    match payload["op"].as_u64() {
        _ if fault == Some(GatewayFault::Silence) => {}
        Some(op::IDENTIFY | op::RESUME) if fault == Some(GatewayFault::LoginIgnored) => {}
        Some(op::IDENTIFY | op::RESUME) if fault == Some(GatewayFault::SessionRefused) => {
            send(link, frame(json!({"op": op::INVALID_SESSION, "d": false})))
        }
        Some(op::HEARTBEAT) => send(link, frame(json!({"op": op::HEARTBEAT_ACK}))),
        Some(op::IDENTIFY | op::RESUME) if !authentic => {
            close(link, 4004, "Authentication failed.")
        }
        Some(op::IDENTIFY) => identify(state, link, data["intents"].as_u64().unwrap_or(0)),
        Some(op::RESUME) => state.gateway.resume(link, data),
        _ => {}
    }
}

fn identify(state: &mut State, link: &Link, intents: u64) {
    if state.gateway.members_intent_off && intents & intent::GUILD_MEMBERS != 0 {
        return close(link, 4014, "Disallowed intent(s).");
    }
    let id = format!("{:x}", state.next_id());
    let ready = json!({
        "v": 10,
        "user": state.user_json(world::BOT_USER),
        "guilds": world::GUILDS.map(|(id, _)| json!({"id": id.to_string(), "unavailable": true})),
        "session_id": id,
        "resume_gateway_url": state.gateway.url,
        "shard": [0, 1],
        "application": state.application_json(),
    });
    let link = Some(link.clone());
    state.gateway.session =
        Some(Session { id, intents, sequence: 0, recent: VecDeque::new(), link });
    state.gateway.dispatch("READY", intent::NONE, ready);
}

//! A stand-in for Discord on loopback: the gateway, the REST routes that the bot uses, and
//! people who run commands and press buttons. It refuses what Discord would refuse.

mod actor;
mod command_line;
mod commands;
mod control;
mod error;
mod gateway;
mod interaction;
mod json;
mod limits;
mod mentions;
mod message;
mod observe;
mod payloads;
mod rate_limits;
mod reply;
mod rest;
mod saved;
mod state;
mod troubles;
mod uploads;
pub mod world;

use std::{io, pin::pin, sync::Arc, time::Duration};

use axum::routing::get;
use parking_lot::{Mutex, MutexGuard};
use tokio::sync::Notify;

use self::state::State;
pub use self::{
    actor::Actor,
    error::Refusal,
    mentions::Ping,
    message::{Attachment, Message},
    observe::{Change, Cursor, Person, Place, Thread},
    reply::Reply,
    rest::{LoggedRequest, ScheduledEvent},
    troubles::GatewayFault,
};
use super::{
    faults::{Fault, FaultHook},
    serve::Server,
};

/// How long to wait for the bot before giving up, unless told otherwise.
const PATIENCE: Duration = Duration::from_secs(60);

/// What the server's tasks and the driver both hold.
struct Shared {
    state: Mutex<State>,
    /// Woken after everything that the bot does.
    changed: Notify,
}

/// A running stand-in. It stops serving when the last clone is dropped.
#[derive(Clone)]
pub struct FakeDiscord {
    shared: Arc<Shared>,
    faults: FaultHook,
    server: Arc<Server>,
}

impl FakeDiscord {
    /// Starts on a free loopback port, with the servers, roles and channels of [`world`].
    pub async fn start() -> io::Result<Self> {
        let shared = Arc::new(Shared { state: Mutex::new(State::new()), changed: Notify::new() });
        let faults = FaultHook::default();
        let router = rest::router(faults.clone())
            .route("/", get(gateway::connect))
            .route("/attachments/{id}", get(uploads::serve));
        let server = Server::http(router.with_state(shared.clone())).await?;
        shared.state.lock().gateway.url = format!("ws://127.0.0.1:{}", server.port());
        Ok(Self { shared, faults, server: Arc::new(server) })
    }

    /// The value for `DISCORD_API_URL`.
    pub fn url(&self) -> String {
        self.server.url()
    }

    /// Waits until a bot is on the gateway and commands are registered.
    ///
    /// Commands outlive a bot, so after stopping one wait for [`Self::disconnected`] first.
    pub async fn ready(&self) -> Result<(), Refusal> {
        let ready = |state: &State| state.gateway.is_connected() && !state.commands.is_empty();
        let seen = self.wait_for(PATIENCE, |state| ready(state).then_some(())).await;
        seen.ok_or_else(|| Refusal::new("The bot did not connect and register its commands."))
    }

    /// Waits until no bot is on the gateway.
    pub async fn disconnected(&self) -> Result<(), Refusal> {
        let seen = self.wait_for(PATIENCE, |state| (!state.gateway.is_connected()).then_some(()));
        seen.await.ok_or_else(|| Refusal::new("The bot is still connected."))
    }

    /// Closes the bot's gateway connection in a way that lets it resume.
    pub fn drop_gateway(&self) {
        self.break_gateway(GatewayFault::Close(4000));
    }

    /// Turns new gateway connections away, or admits them again. An open one stays open.
    pub fn refuse_gateway(&self, refuse: bool) {
        self.state().gateway.refusing = refuse;
    }

    /// Asks `hook` about every REST request, giving it the method and the path (`/api/v10/…`).
    pub fn set_fault(&self, hook: impl FnMut(&str, &str) -> Option<Fault> + Send + 'static) {
        self.faults.set(hook);
    }

    /// Lets every REST request through again.
    pub fn clear_fault(&self) {
        self.faults.clear();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.shared.state.lock()
    }

    /// Looks again after each thing that the bot does, until `look` finds something.
    async fn wait_for<T>(&self, limit: Duration, look: impl Fn(&State) -> Option<T>) -> Option<T> {
        let watch = async {
            loop {
                // Made before looking, so that a change in between is not missed.
                let changed = pin!(self.shared.changed.notified());
                if let Some(found) = look(&self.state()) {
                    return found;
                }
                changed.await;
            }
        };
        tokio::time::timeout(limit, watch).await.ok()
    }
}

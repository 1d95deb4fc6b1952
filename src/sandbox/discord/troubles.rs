//! Ways in which a test can make Discord awkward, beyond the faults that every stand-in has.

use std::time::{Duration, Instant};

use serde_json::Value;

use super::FakeDiscord;
use super::gateway::intent;

/// Each of these ends the open connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GatewayFault {
    /// The socket goes, with no close frame.
    Reset,
    Close(u16),
    AskToReconnect,
    /// The socket stays open, and nothing more comes, not even for a heartbeat.
    Silence,
    /// After a reset, the next upgrade to a websocket gets no answer.
    HandshakeHangs,
    /// After a reset, the next websocket opens and says nothing.
    NoHello,
    /// After a reset, the next identify or resume gets no answer.
    LoginIgnored,
    /// After a reset, the next identify or resume gets "invalid session".
    SessionRefused,
}

/// How the application and the main server are set.
#[derive(Default)]
pub struct Quirks {
    pub has_odd_payloads: bool,
    pub interactions_endpoint: Option<String>,
    pub requires_two_factor: bool,
    /// A text that no message may hold, and the code of its refusal.
    pub blocked_text: Option<(String, u32)>,
}

impl FakeDiscord {
    pub fn break_gateway(&self, fault: GatewayFault) {
        self.state().gateway.break_connection(fault);
    }

    /// For connections from now on.
    pub fn set_heartbeat_interval(&self, interval: Duration) {
        self.state().gateway.heartbeat_interval = Some(interval);
    }

    /// What the bot is told to connect to, for a test that puts TLS in between.
    pub fn set_gateway_url(&self, url: &str) {
        self.state().gateway.url = url.into();
    }

    /// When each identify came.
    pub fn identifies(&self) -> Vec<Instant> {
        self.state().gateway.identifies.clone()
    }

    pub fn spend_identifies(&self, number: u32) {
        self.state().gateway.earlier_identifies += number;
    }

    /// Sends any event at all.
    pub fn dispatch(&self, event: &str, data: Value) {
        self.state().gateway.dispatch(event, intent::NONE, data);
    }

    /// From now on, payloads have nulls and gaps in places where Discord's description allows them.
    pub fn use_odd_payloads(&self) {
        self.state().quirks.has_odd_payloads = true;
    }

    pub fn set_interactions_endpoint(&self, url: &str) {
        self.state().quirks.interactions_endpoint = Some(url.into());
    }

    pub fn require_two_factor(&self) {
        self.state().quirks.requires_two_factor = true;
    }

    /// Refuses, with this code, any message that holds `text`.
    pub fn block_text(&self, text: &str, code: u32) {
        self.state().quirks.blocked_text = Some((text.into(), code));
    }

    /// Five requests a second on each route that writes, and 50 in all. A request that the
    /// headers warned against is a violation.
    pub fn enforce_rate_limits(&self) {
        self.state().rate_limits.are_enforced = true;
    }

    /// Answers 429, asking for this wait, to requests whose path ends so. `None` ends that.
    pub fn demand_wait(&self, demand: Option<(&str, Duration)>) {
        self.state().rate_limits.demand = demand.map(|(ending, wait)| (ending.into(), wait));
    }
}

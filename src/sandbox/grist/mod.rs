//! A stand-in for a Grist server that holds one document.
//!
//! It runs no Python. It knows the formulas of [`crate::records::tables`] and computes them in
//! Rust; any other formula reads as one that failed.

mod actions;
mod attachments;
mod cells;
mod columns;
mod copies;
mod delivery;
mod document;
mod formulas;
mod gate;
mod metadata;
mod pages;
mod reading;
mod record;
mod refusal;
mod routes;
mod rows;
mod rules;
mod sharing;
mod sql;
mod store;
mod tables;
#[cfg(test)]
mod tests;
mod webhooks;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

pub use self::gate::Call;
pub use self::sharing::KeyHolder;
use self::{document::Document, gate::Gate, sharing::Sharing, webhooks::Webhooks};
use super::faults::Fault;
use super::serve::Server;
use crate::clock::SharedClock;

/// A running stand-in. Clones share it, and it stops when the last one is dropped.
#[derive(Clone)]
pub struct FakeGrist {
    service: Arc<Service>,
    server: Arc<Server>,
}

/// What the request handlers share.
struct Service {
    gate: Gate,
    sharing: Sharing,
    document: Mutex<Document>,
    webhooks: Webhooks,
    files: attachments::Files,
    copies: copies::Copies,
}

impl FakeGrist {
    pub const DOCUMENT: &str = "sampleChapterDocument1";
    pub const OWNER_KEY: &str = "sample-owner-key";
    pub const BOT_KEY: &str = "sample-bot-key";
    pub const MAILER_KEY: &str = "sample-mailer-key";
    pub const OWNER_EMAIL: &str = "owner@example.org";
    pub const BOT_EMAIL: &str = "bot@example.org";
    pub const MAILER_EMAIL: &str = "mailer@example.org";

    /// Serves a new document, to which the bot and the mailer have been invited as editors.
    pub async fn start() -> io::Result<Self> {
        let service = Arc::new(Service {
            gate: Gate::default(),
            sharing: Sharing::default(),
            document: Mutex::new(metadata::new_document().map_err(io::Error::other)?),
            files: Default::default(),
            copies: Default::default(),
            webhooks: Webhooks::new().map_err(io::Error::other)?,
        });
        let server = Server::http(routes::router(service.clone())).await?;
        Ok(Self { service, server: Arc::new(server) })
    }

    /// As [`Self::start`], with formulas that read `clock`.
    pub async fn on(clock: SharedClock) -> io::Result<Self> {
        let grist = Self::start().await?;
        grist.service.document.lock().clock = Some(clock);
        Ok(grist)
    }

    /// The base URL, without `/api`.
    pub fn url(&self) -> String {
        self.server.url()
    }

    /// Makes every call take this much longer.
    pub fn set_delay(&self, delay: Duration) {
        self.service.gate.state.lock().delay = delay;
    }

    /// While it is spent, every call to the document gets 429, whoever makes it.
    pub fn set_daily_limit_spent(&self, spent: bool) {
        self.service.gate.state.lock().daily_limit_spent = spent;
    }

    /// The limits of a hosted plan. The owner's calls are exempt, so that a test can still look.
    pub fn set_calls_per_second(&self, most: Option<usize>) {
        self.service.gate.state.lock().calls_per_second = most;
    }

    pub fn set_monthly_limit_spent(&self, spent: bool) {
        self.service.gate.state.lock().monthly_limit_spent = spent;
    }

    /// What the document's description says that its plan allows. It is not enforced.
    pub fn set_row_limit(&self, rows: u64) {
        self.service.gate.state.lock().row_limit = Some(rows);
    }

    pub fn set_over_row_limit(&self, is_over: bool) {
        self.service.gate.state.lock().is_over_row_limit = is_over;
    }

    /// Asks `hook` about the method and path of every call but the owner's, so that a test can
    /// still look at the document.
    pub fn set_fault(&self, hook: impl FnMut(&str, &str) -> Option<Fault> + Send + 'static) {
        self.service.gate.faults.set(hook);
    }

    pub fn clear_fault(&self) {
        self.service.gate.faults.clear();
    }

    /// The calls that have ended, in the order in which they did.
    pub fn calls(&self) -> Vec<Call> {
        self.service.gate.state.lock().calls.clone()
    }

    pub fn forget_calls(&self) {
        self.service.gate.state.lock().calls.clear();
    }

    /// Waits until every queued webhook has been delivered or given up on.
    pub async fn webhooks_idle(&self) {
        self.service.webhooks.idle().await;
    }
}

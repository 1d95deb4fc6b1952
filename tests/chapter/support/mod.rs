//! What every test starts from, and what is checked when it ends.

mod logs;
mod openapi;
pub mod real_grist;
pub mod shortcuts;

use std::ops::{Deref, DerefMut};

use chrono::{DateTime, Utc};
use pssbot::sandbox::chapter;

pub use logs::logged;

pub mod prelude {
    pub use chrono::{DateTime, TimeDelta, Utc};
    pub use pssbot::clock::Clock;
    pub use pssbot::sandbox::discord::{Actor, Message, world};
    pub use pssbot::sandbox::faults::Fault;
    pub use serde_json::{Value as Json, json};

    pub use super::shortcuts::{day, fixture, moment, until};
    pub use super::{Chapter, logged};
}

/// Monday 2026-12-28, 9:00 in Los Angeles.
pub fn today() -> DateTime<Utc> {
    "2026-12-28T17:00:00Z".parse().unwrap()
}

/// Compares text with the test's snapshot, once what differs from run to run is taken out.
macro_rules! assert_story {
    ($text:expr) => {{
        let text = $text.to_string();
        let filters = vec![
            (r"\d{18,19}", "[id]"),
            (r"(temp\\?_)[0-9a-f]{8}", "$1[code]"),
            (r"`[0-9a-f]{8}`", "`[code]`"),
            (r"(127\.0\.0\.1|localhost):\d+", "[address]"),
        ];
        insta::with_settings!({ filters => filters, omit_expression => true }, { insta::assert_snapshot!(text) });
    }};
}

macro_rules! assert_says {
    ($text:expr, $($wanted:expr),+) => {{
        let text = $text.to_string();
        $(assert!(text.contains($wanted), "expected {:?} in:\n{}", $wanted, &text[text.floor_char_boundary(text.len().saturating_sub(5000))..]);)+
    }};
}

pub struct Chapter {
    inner: chapter::Chapter,
    expects_alerts: bool,
    _real: Option<real_grist::Scratch>,
}

impl Chapter {
    pub async fn start() -> Self {
        Self::prepare().await.started().await
    }

    /// For a test that makes Grist fail, or counts its calls.
    pub async fn on_the_stand_in() -> Self {
        Self::prepare_at(today(), false).await.started().await
    }

    /// With the bot not started yet.
    pub async fn prepare() -> Self {
        Self::prepare_at(today(), true).await
    }

    pub async fn prepare_at(now: DateTime<Utc>, may_be_real: bool) -> Self {
        logs::capture();
        let real = if may_be_real { real_grist::Scratch::create().await } else { None };
        let inner = chapter::Chapter::prepare(now, real.as_ref().map(|real| real.document.clone()))
            .await
            .unwrap();
        if real.is_some() {
            real_grist::pin_today(&inner.stage.owner, now).await;
        }
        Self { inner, expects_alerts: false, _real: real }
    }

    pub fn with(mut self, setting: &str, value: &str) -> Self {
        self.stage.settings.insert(setting.into(), value.into());
        self
    }

    pub async fn started(mut self) -> Self {
        self.start_bot().await.unwrap();
        self
    }

    /// The alerts so far. A test that never asks fails if there is one.
    pub fn alerts(&mut self) -> String {
        self.expects_alerts = true;
        self.text_in(prelude::world::ALERTS)
    }

    pub async fn play(&mut self, script: &str) -> String {
        self.inner.play(script).await.unwrap_or_else(|error| panic!("{error}"))
    }

    pub async fn settle(&self) {
        self.inner.settle().await.unwrap();
    }
}

impl Deref for Chapter {
    type Target = chapter::Chapter;

    fn deref(&self) -> &Self::Target {
        &self.inner
    }
}

impl DerefMut for Chapter {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.inner
    }
}

/// What must hold whatever a test did.
impl Drop for Chapter {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return eprintln!("alerts:\n{}", self.alerts());
        }
        let discord = &self.stage.discord;
        assert_eq!(discord.violations(), [""; 0], "Discord refused a request");
        assert!(
            self.expects_alerts || self.text_in(prelude::world::ALERTS).is_empty(),
            "unread alerts:\n{}",
            self.text_in(prelude::world::ALERTS)
        );
        for request in discord.requests() {
            assert!(
                !request.body.to_string().contains("@example."),
                "an address reached Discord: {}",
                request.body
            );
            openapi::check(&request);
        }
        let pinged = discord
            .messages_since(Default::default())
            .0
            .into_iter()
            .find(|change| !change.message.pings.is_empty());
        assert!(pinged.is_none(), "someone was pinged: {pinged:?}");
        for secret in ["@example.", "sample-", "sandbox.discord", "sandbox-smtp"] {
            assert_eq!(
                logged().lines().find(|line| line.contains(secret)),
                None,
                "a log line holds {secret}"
            );
        }
    }
}

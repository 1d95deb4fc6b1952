//! What every test starts from, and what is checked when it ends.

mod logs;
mod openapi;
pub mod proxy;
pub mod real_grist;
pub mod said;
pub mod shortcuts;
pub mod terminal;
pub mod tls;

use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use chrono::{DateTime, Utc};
use pssbot::sandbox::chapter;

use self::said::Said;
pub use logs::logged;

pub const BINARY: &str = env!("CARGO_BIN_EXE_pssbot");

pub mod prelude {
    pub use chrono::{DateTime, TimeDelta, Utc};
    pub use pssbot::clock::Clock;
    pub use pssbot::sandbox::discord::{Actor, GatewayFault, Message, world};
    pub use pssbot::sandbox::faults::Fault;
    pub use serde_json::{Value as Json, json};

    pub use super::shortcuts::{day, fixture, moment, until};
    pub use super::{BINARY, Chapter, logged};
}

/// Monday 2026-12-28, 9:00 in Los Angeles.
pub fn today() -> DateTime<Utc> {
    "2026-12-28T17:00:00Z".parse().unwrap()
}

/// Compares text with the test's snapshot, once what differs from run to run is taken out.
macro_rules! assert_story {
    ($text:expr) => {{
        let text = $text.to_string();
        $crate::support::said::read_whole(&text);
        let filters = vec![
            (r"(/p/[\w-]+/)[\w.-]+", "$1[link]"),
            (r"\d{18,19}", "[id]"),
            (r"(temp\\?_)[0-9a-f]{8}", "$1[code]"),
            (r"`[0-9a-f]{8}`", "`[code]`"),
            (r"(typed in Grist on) \w+ \d+ \d+", "$1 [day]"),
            (r"(127\.0\.0\.1|localhost):\d+", "[address]"),
        ];
        insta::with_settings!({ filters => filters, omit_expression => true }, { insta::assert_snapshot!(text) });
    }};
}

/// The text holds each part. That reads its replies, and the messages in which those parts are.
macro_rules! assert_says {
    ($text:expr, $($part:expr),+) => {{
        let text = $text.to_string();
        let ending = &text[text.floor_char_boundary(text.len().saturating_sub(5000))..];
        $(assert!(text.contains($part), "expected {:?} in:\n{ending}", $part);)+
        $crate::support::said::read_parts(&text, &[$($part),+]);
    }};
}

/// The text does not hold this. That reads its replies, and none of its messages.
macro_rules! assert_never_says {
    ($text:expr, $part:expr) => {{
        let text = $text.to_string();
        assert!(!text.contains($part), "did not expect {:?} in:\n{text}", $part);
        $crate::support::said::read_parts(&text, &[]);
    }};
}

pub struct Chapter {
    inner: chapter::Chapter,
    said: Rc<Said>,
    real_document: Option<real_grist::Scratch>,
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
        let real = if may_be_real { real_grist::Scratch::create().await } else { None };
        let document = real.as_ref().map(|real| real.document.clone());
        let chapter = Self::watching(chapter::Chapter::prepare(now, document).await.unwrap(), real);
        chapter.pin_today().await;
        chapter
    }

    /// With an empty document.
    pub async fn before_init(now: DateTime<Utc>) -> Self {
        Self::before_init_at(now, true).await
    }

    pub async fn before_init_at(now: DateTime<Utc>, may_be_real: bool) -> Self {
        let real = if may_be_real { real_grist::Scratch::create().await } else { None };
        let document = real.as_ref().map(|real| real.document.clone());
        Self::watching(chapter::Chapter::with_empty_document(now, document).await.unwrap(), real)
    }

    fn watching(inner: chapter::Chapter, real_document: Option<real_grist::Scratch>) -> Self {
        logs::start_log();
        let said = Said::watch(inner.stage.discord.clone(), inner.stage.smtp.clone());
        Self { inner, said, real_document }
    }

    /// Makes a real server's formulas agree with the chapter's clock.
    pub async fn pin_today(&self) {
        if self.real_document.is_some() {
            real_grist::pin_today(&self.stage.owner, self.stage.clock.now()).await;
            if self.port().is_ok() {
                // Otherwise a running bot would take this for a slip, and pause.
                let forget = "DELETE FROM marks WHERE key = 'formulas-accepted'";
                self.journal().execute(forget, []).unwrap();
            }
        }
    }

    /// Goes on with the document that a restore has made in place of the deleted one.
    pub fn move_to_document(&mut self, id: &str) {
        let stage = &mut self.inner.stage;
        stage.document.id = id.into();
        stage.settings.insert("GRIST_DOC_ID".into(), id.into());
        let key = stage.document.owner_key.as_str().into();
        let http = reqwest::Client::new();
        stage.owner = pssbot::grist::Client::new(http, &stage.document.base_url, id, key);
        self.real_document.iter_mut().for_each(|real| real.document.id = id.into());
    }

    pub fn with(mut self, setting: &str, value: &str) -> Self {
        self.stage.settings.insert(setting.into(), value.into());
        self
    }

    pub async fn started(mut self) -> Self {
        self.start_bot().await.unwrap();
        self
    }

    /// Plays lines of the demo's prompt, and returns the transcript, which the test must read.
    /// A line that begins with `- ` only sets the scene.
    pub async fn play(&mut self, script: &str) -> String {
        let mut transcript = String::new();
        for line in script.lines().map(str::trim) {
            if let Some(scene) = line.strip_prefix("- ") {
                self.set_scene(scene).await;
                continue;
            }
            let played = self.inner.play(line).await;
            let shown = played.unwrap_or_else(|error| panic!("{transcript}{error}"));
            if let Some((_prompt, reply)) = shown.split_once('\n')
                && !reply.is_empty()
            {
                self.said.add_reply(line, reply);
            }
            // Keeps each message's text from before a later line edits it.
            self.said.ids();
            transcript += &shown;
        }
        transcript
    }

    /// Plays lines whose results another test checks. None may be refused or raise an alert.
    pub async fn set_scene(&mut self, script: &str) {
        for line in script.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let before = self.said.ids();
            let played = self.inner.line(line).await;
            let shown = played.unwrap_or_else(|error| panic!("`{line}` failed: {error}"));
            let is_question = shown.lines().any(|line| line.trim().starts_with('['));
            let is_refusal = shown.trim().starts_with('⚠') && !is_question;
            assert!(!is_refusal, "the scene was not set, for `{line}` gave:\n{shown}");
            self.said.mark_as_scene(self.said.ids().difference(&before).copied());
        }
    }

    /// All that the bot has said so far, alerts aside, only set the scene.
    pub fn end_of_scene(&self) {
        self.said.mark_as_scene(self.said.ids());
    }

    /// For messages that were there before the test began.
    pub fn take_as_read(&self) {
        self.said.mark_read(self.said.ids());
    }

    /// What the bot has posted, and mailed, since the last line was played.
    pub async fn news(&mut self) -> String {
        let news = self.inner.line("").await.unwrap();
        self.said.ids();
        news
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
        let unread = self.said.unread();
        assert!(unread.is_empty(), "the test did not read:\n\n{}", unread.join("\n\n"));
        assert_eq!(self.undeclared_marks(), [""; 0], "a mark has no lifetime");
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

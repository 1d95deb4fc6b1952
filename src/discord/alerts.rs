//! Telling the admin of a problem, by a log line and an alert that share a reference code.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serenity::all::ChannelId;

use super::text::excerpt;
use super::{Outbox, Posted};
use crate::clock::SharedClock;
use crate::error::Result;
use crate::journal::{BackgroundJob, JobContext, Lifetime, Mark, Outcome};

/// If a problem comes up again within this time, its first alert gets a count and no new one is
/// sent.
const REPEAT_WINDOW: TimeDelta = TimeDelta::hours(6);

/// One message in the alerts channel.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Alert {
    reference: String,
    text: String,
    count: u32,
    first_seen: DateTime<Utc>,
}

impl BackgroundJob for Alert {
    const KIND: &'static str = "alert";
    const REPEATS: bool = true;
    type Context = Alerts;

    fn key(&self) -> String {
        self.reference.clone()
    }

    fn describe(&self) -> String {
        "Posting an alert".into()
    }

    async fn run(self, alerts: &Alerts) -> Result<Outcome> {
        alerts.post(self).await
    }
}

#[derive(Clone)]
pub struct Alerts {
    outbox: Outbox,
    channel: Option<ChannelId>,
    clock: SharedClock,
    recent: Arc<Mutex<HashMap<String, Alert>>>,
}

impl JobContext for Alerts {}

impl Alerts {
    /// The mark that stores each alert's Discord message, keyed by the alert's reference.
    pub(crate) const fn posted_mark<Context>() -> Mark<String, Posted, Context> {
        Mark::new("notice:alert:", Lifetime::For(TimeDelta::days(30)))
    }

    pub fn new(outbox: Outbox, channel: Option<ChannelId>, clock: SharedClock) -> Self {
        Self { outbox, channel, clock, recent: Arc::default() }
    }

    /// Raises an alert and returns its reference. An alert is a repeat if it has the same
    /// `headline` and `cause`. No argument may hold a person's name, a note or a secret.
    pub fn raise(&self, headline: &str, context: &str, cause: &str) -> String {
        let now = self.clock.now();
        let mut recent = self.recent.lock();
        recent.retain(|_, alert| now - alert.first_seen < REPEAT_WINDOW);
        let alert = recent.entry(format!("{headline}\n{cause}")).or_insert_with(|| {
            let lines = [format!("🚨 **{headline}**"), context.into(), excerpt(cause, 800)];
            let text =
                lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
            Alert {
                reference: uuid::Uuid::new_v4().to_string()[..8].into(),
                text,
                count: 0,
                first_seen: now,
            }
        });
        alert.count += 1;
        let alert = alert.clone();
        drop(recent);
        tracing::error!(reference = alert.reference, context, cause, "{headline}");
        // If the journal itself is failing, send the alert directly, but only the first time.
        if self.outbox.journal.enqueue(&alert).is_err()
            && let (Some(channel), 1) = (self.channel, alert.count)
        {
            let discord = self.outbox.discord.clone();
            let alert = alert.clone();
            tokio::spawn(async move {
                discord.send(channel, &alert.id(), &alert.message().into()).await
            });
        }
        alert.reference
    }

    /// Raises a new alert even if it repeats a recent one. The caller must avoid repeats by itself.
    /// `text` is not escaped.
    pub(crate) fn raise_anew(&self, headline: &str, text: &str) {
        self.recent.lock().remove(&format!("{headline}\n"));
        self.raise(headline, text, "");
    }

    /// Sends an alert directly, for when the bot is stopping. A job might not run until it
    /// restarts.
    pub(crate) async fn send_at_once(&self, headline: &str, text: &str) {
        if let Some(channel) = self.channel {
            let message = format!("🚨 **{headline}**\n{text}").into();
            let key = uuid::Uuid::new_v4().to_string();
            self.outbox.discord.send(channel, &key, &message).await.ok();
        }
    }

    pub async fn post(&self, alert: Alert) -> Result<Outcome> {
        if let Some(channel) = self.channel {
            let mark = Self::posted_mark::<()>();
            self.outbox
                .post_or_edit(mark, &alert.reference, channel, &alert.message().into())
                .await?;
        }
        Ok(Outcome::DONE)
    }
}

impl Alert {
    fn message(&self) -> String {
        let repeats = if self.count > 1 {
            format!(" · happened {} times", self.count)
        } else {
            String::new()
        };
        format!("{}\nReference: `{}`{repeats}", self.text, self.reference)
    }
}

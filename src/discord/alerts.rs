//! Telling the admin: a log line and one alert, both under a reference.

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

/// The same trouble within this time is counted on its first alert.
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
    /// Each alert's message, by its reference.
    pub(crate) const fn posted_mark<Context>() -> Mark<String, Posted, Context> {
        Mark::new("notice:alert:", Lifetime::For(TimeDelta::days(30)))
    }

    pub fn new(outbox: Outbox, channel: Option<ChannelId>, clock: SharedClock) -> Self {
        Self { outbox, channel, clock, recent: Arc::default() }
    }

    /// Raises an alert and returns its reference. `context` does not count when telling repeats.
    /// None of the three may hold a name, a note or a secret.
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
        // The trouble may be the journal itself; then the first alert goes straight out.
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

    /// For trouble that its caller already reports only once. `text` is trusted markdown.
    pub(crate) fn raise_anew(&self, headline: &str, text: &str) {
        self.recent.lock().remove(&format!("{headline}\n"));
        self.raise(headline, text, "");
    }

    /// For the bot's last words. As a job, they might be posted after its next start.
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

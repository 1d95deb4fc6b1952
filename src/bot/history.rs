//! Rows that turn up long after they were made, or many at once, get one summary between them.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use serenity::all::ChannelId;

use super::Chapter;
use super::{Bot, Mark};
use crate::discord::Posted;
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, Lifetime, Outcome};

/// A row that is older than this when it is first seen is no news.
const NEWS_FOR: TimeDelta = TimeDelta::days(3);
/// More new rows at once than this were pasted, whatever their dates say.
const MOST_AT_ONCE: usize = 10;
/// Rows that come within this time of a summary's last ones are added to it.
const SUMMARY_OPEN_FOR: TimeDelta = TimeDelta::hours(1);

/// The latest summary on each topic.
pub(super) const LATEST: Mark<String, Summary> =
    Mark::new("summary:", Lifetime::For(TimeDelta::days(2)));
pub(super) const POSTED: Mark<(String, i64), Posted> =
    Mark::new("notice:summary:", Lifetime::For(TimeDelta::days(2)));

/// The rows that were there before the bot was. A watcher marks them and announces nothing.
#[derive(Clone, Copy)]
pub(crate) struct History {
    pub(super) until: Option<DateTime<Utc>>,
    /// Whether an earlier bot had the document, so that its facts tell what was dealt with.
    pub is_takeover: bool,
}

/// One kind of row, and what its summary says.
pub(crate) struct Topic {
    pub name: &'static str,
    pub channel: Option<ChannelId>,
    pub text: fn(usize) -> String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Summary {
    channel: ChannelId,
    opened: DateTime<Utc>,
    updated: DateTime<Utc>,
    rows: usize,
    /// Grist reports a long paste in parts, and the last part can be small.
    newest_row: Option<DateTime<Utc>>,
}

impl History {
    /// For rows whose announcement is a fact. After a takeover, any that lacks one is news.
    pub fn by_facts(self) -> Self {
        Self { until: self.until.filter(|_| !self.is_takeover), ..self }
    }

    /// True only at a new journal's first look, for a row that is undated or older than the start.
    pub fn includes(self, created: Option<DateTime<Utc>>) -> bool {
        self.until.is_some() && created <= self.until
    }

    /// Of the rows that a watcher sees for the first time, each with its creation time, returns
    /// those that are news. The others go into a summary.
    pub fn sift<Row>(
        self,
        chapter: &Chapter,
        batch: &mut Batch,
        topic: Topic,
        mut rows: Vec<(Row, Option<DateTime<Utc>>)>,
    ) -> Result<Vec<Row>> {
        rows.retain(|(_, created)| !self.includes(*created));
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let now = chapter.now();
        let open = chapter.marks.get(LATEST, &topic.name.into())?;
        let open = open.filter(|summary| now - summary.updated < SUMMARY_OPEN_FOR);
        let summarized_up_to = open.as_ref().and_then(|summary| summary.newest_row);
        let is_old = |created: &Option<DateTime<Utc>>| {
            created.is_some_and(|at| now - at > NEWS_FOR || Some(at) <= summarized_up_to)
        };
        let (mut old, mut news): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|row| is_old(&row.1));
        if news.len() > MOST_AT_ONCE {
            old.append(&mut news);
        }

        if let Some(channel) = topic.channel.filter(|_| !old.is_empty()) {
            let new = Summary { channel, opened: now, updated: now, rows: 0, newest_row: None };
            let mut summary = open.unwrap_or(new);
            summary.updated = now;
            summary.rows += old.len();
            summary.newest_row = old.iter().map(|row| row.1).fold(summary.newest_row, Ord::max);
            batch.set(LATEST, &topic.name.into(), &summary);
            batch.enqueue(&ShowSummary {
                key: (topic.name.into(), summary.opened.timestamp()),
                channel: summary.channel,
                text: (topic.text)(summary.rows),
            });
        }
        Ok(news.into_iter().map(|(row, _)| row).collect())
    }
}

/// Posts a summary, or gives it its new count.
#[derive(Serialize, Deserialize)]
pub(super) struct ShowSummary {
    key: (String, i64),
    channel: ChannelId,
    text: String,
}

impl BackgroundJob for ShowSummary {
    const KIND: &'static str = "summary";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.key.0, self.key.1)
    }

    fn describe(&self) -> String {
        "Posting a summary of rows that were added in Grist".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.outbox.post_or_edit(POSTED, &self.key, self.channel, &self.text.into()).await?;
        Ok(Outcome::DONE)
    }
}

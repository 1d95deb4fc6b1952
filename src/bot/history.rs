//! Deciding which new rows a watcher announces. Rows that turn up long after they were made, or
//! many at once, share one summary instead.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use serenity::all::ChannelId;

use super::Chapter;
use super::{Bot, Mark};
use crate::discord::Posted;
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, Lifetime, Outcome};

/// A row that is older than this when the bot first sees it is not announced by itself.
const NEWS_FOR: TimeDelta = TimeDelta::days(3);
/// If more new rows than this appear at once, they count as pasted, whatever their dates say.
const MOST_AT_ONCE: usize = 10;
/// New rows are added to a summary that was last updated within this time.
const SUMMARY_OPEN_FOR: TimeDelta = TimeDelta::hours(1);

/// The latest summary on each topic.
pub(super) const LATEST: Mark<String, Summary> =
    Mark::new("summary:", Lifetime::For(TimeDelta::days(2)));
pub(super) const POSTED: Mark<(String, i64), Posted> =
    Mark::new("notice:summary:", Lifetime::For(TimeDelta::days(2)));

/// Tells a watcher which rows were there before the bot was. The watcher marks those rows as seen,
/// and does not announce them.
#[derive(Clone, Copy)]
pub(crate) struct History {
    pub(super) until: Option<DateTime<Utc>>,
    /// Whether this bot has just taken over. The earlier bot's facts then say which rows were dealt
    /// with.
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
    /// The creation time of the newest row in the summary. Rows up to this time join the summary,
    /// because Grist reports a long paste in parts and the last part can be small.
    newest_row: Option<DateTime<Utc>>,
}

impl History {
    /// Use this for rows whose announcement is recorded as a fact. After a takeover, a row without
    /// that fact is announced, even though the row was there before this bot.
    pub fn by_facts(self) -> Self {
        Self { until: self.until.filter(|_| !self.is_takeover), ..self }
    }

    /// Whether a row was there before the bot. This is true only on a new journal's first watcher
    /// run, for a row that is undated or was created before the bot started.
    pub fn includes(self, created: Option<DateTime<Utc>>) -> bool {
        self.until.is_some() && created <= self.until
    }

    /// Takes the rows that a watcher sees for the first time, each with its creation time, and
    /// returns the rows to announce one by one. Old or pasted rows go into a summary.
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

/// Posts a summary, or edits the posted summary to show its new count.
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

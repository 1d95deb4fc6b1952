//! Finding a write that reached Grist after the bot had given it up.
//!
//! Receipts make Grist refuse such a write, so this is only for a document with no receipts table.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::bot::Bot;
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, Outcome};
use crate::records::{Likeness, Trace, rows};

const FIRST_LOOK_AFTER: TimeDelta = TimeDelta::minutes(5);
const LAST_LOOK_AFTER: TimeDelta = TimeDelta::hours(1);

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct LookForLateWrite {
    key: Uuid,
    last_look: DateTime<Utc>,
    /// The rows that the abandoned attempts would add.
    abandoned: Vec<Likeness>,
    /// The rows that a later attempt did add.
    stored: Vec<Likeness>,
    /// One row with a UUID from each abandoned attempt that adds such a row. The UUID tells a late
    /// write apart from someone repeating the command, which adds a similar row with another UUID.
    #[serde(default)]
    witnesses: Vec<Likeness>,
}

impl LookForLateWrite {
    pub fn new(bot: &Bot) -> Self {
        let last_look = bot.now() + LAST_LOOK_AFTER;
        let [abandoned, stored, witnesses] = Default::default();
        Self { key: Uuid::new_v4(), last_look, abandoned, stored, witnesses }
    }

    pub fn add(&mut self, abandoned: &Trace) -> &Self {
        self.abandoned.extend_from_slice(abandoned.unfenced_rows());
        self.witnesses.extend(abandoned.witness().cloned());
        self
    }

    pub fn replaced_by(&self, stored: &Trace) -> Self {
        Self { stored: stored.unfenced_rows().to_vec(), ..self.clone() }
    }

    pub fn schedule(&self, bot: &Bot, batch: &mut Batch) {
        if !self.abandoned.is_empty() {
            batch.enqueue_at(bot.now() + FIRST_LOOK_AFTER, self);
        }
    }
}

impl BackgroundJob for LookForLateWrite {
    const KIND: &'static str = "look-for-late-write";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.key.to_string()
    }

    fn describe(&self) -> String {
        "Making sure that a change did not reach Grist late".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let mut found = BTreeMap::<&str, BTreeSet<i64>>::new();
        for row in self.abandoned.iter().chain(&self.stored) {
            found.entry(row.table()).or_default().extend(bot.records.rows_like(row).await?);
        }
        found.retain(|table, ids| {
            ids.len() > self.stored.iter().filter(|row| row.table() == *table).count()
        });
        let mut may_have_arrived = self.witnesses.is_empty();
        for witness in &self.witnesses {
            may_have_arrived |= !bot.records.rows_like(witness).await?.is_empty();
        }
        if found.is_empty() || !may_have_arrived {
            let is_last_look = bot.now() >= self.last_look;
            return Ok(if is_last_look { Outcome::DONE } else { Outcome::Later(self.last_look) });
        }
        let describe = |(table, ids)| format!("{} of `{table}`", rows(&Vec::from_iter(ids)));
        let places = Vec::from_iter(found.into_iter().map(describe)).join("; ");
        bot.alerts.raise_anew(
            "A change reached Grist late",
            &format!("Grist saved a change after I had stopped waiting for it, so it may be there twice. Please look at {places}, and delete any row that repeats another. Once the admin has run `pssbot grist init`, this cannot happen."),
        );
        Ok(Outcome::DONE)
    }
}

//! Facts: the marks that decide how a member is treated, and so must outlive the server.
//!
//! Code reads and sets a fact like any other mark. A fact that a plan sets goes into that plan's
//! write, so Grist has the fact before the plan's messages are sent. A job saves every other
//! change. A bot that starts with an empty or an old journal loads the facts from Grist.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{Bot, Mark, Plan, Reader};
use crate::error::{Error, Result};
use crate::journal::{BackgroundJob, Batch, MarkKey, Outcome};
use crate::records::row::RowId;
use crate::records::tables::{Column, TABLES};
use crate::records::{Draft, Referable, RowRef};

/// The most facts that one write saves. This stays far below Grist's limits on the size of a write,
/// and on the webhooks that a write queues.
const MOST_IN_A_WRITE: usize = 50;
/// Saving one fact can add the row that another fact belongs in, so a second pass may find more to
/// save.
const PASSES: usize = 2;

/// How one kind of mark is kept in Grist. Declare its columns with `fact` in the schema.
pub(crate) struct Fact<Key, Value> {
    pub mark: Mark<Key, Value>,
    /// Puts the mark's value in its cells in Grist. `None` means that the mark has been removed.
    pub save: fn(&mut Draft, &Key, Option<Value>),
    pub load: fn(&Reader) -> Vec<(Key, Value)>,
}

/// Makes the [`Fact`] for a mark that is simply set or not set for a row. Grist shows such a mark
/// as a tick box.
macro_rules! tick_box {
    ($mark:expr, $column:expr) => {
        $crate::bot::Fact {
            mark: $mark,
            save: |draft, row, value| {
                draft.row(row).set($column, value.is_some());
            },
            load: |reader| reader.each_ticked($column),
        }
    };
}
pub(crate) use tick_box;

/// A [`Fact`] without its types, so that all kinds fit in one list.
pub(crate) trait AnyFact: Send + Sync {
    fn prefix(&self) -> &'static str;
    fn save(&self, draft: &mut Draft, key: &str, value: Option<&Json>);
    fn load(&self, reader: &Reader, batch: &mut Batch);
}

impl<Key: MarkKey, Value: Serialize + DeserializeOwned> AnyFact for Fact<Key, Value> {
    fn prefix(&self) -> &'static str {
        self.mark.prefix
    }

    fn save(&self, draft: &mut Draft, key: &str, value: Option<&Json>) {
        // A mark that cannot be read is reported by the code that needs it.
        if let (Some(key), Ok(value)) =
            (Key::decode(key), value.map(Value::deserialize).transpose())
        {
            (self.save)(draft, &key, value);
        }
    }

    fn load(&self, reader: &Reader, batch: &mut Batch) {
        for (key, value) in (self.load)(reader) {
            batch.set(self.mark, &key, &value);
        }
    }
}

impl Reader {
    /// Returns the ref and the value of each row for which `value` returns `Some`. Facts use this
    /// to load themselves.
    pub fn each_with<R: Referable, V>(
        &self,
        value: impl Fn(&R) -> Option<V>,
    ) -> Vec<(RowRef<R>, V)> {
        let rows = self.records.select(|_: &R| true);
        rows.iter().filter_map(|row| value(row).map(|value| (row.to_ref(), value))).collect()
    }

    pub fn each_ticked<R: Referable>(&self, column: Column) -> Vec<(RowRef<R>, bool)> {
        self.each_with(|row: &R| row.field::<bool>(column).then_some(true))
    }

    /// Returns the [`RowRef`] for each id, leaving out rows that no longer exist.
    pub fn refs<Id, Refs>(&self, ids: &[Id]) -> Refs
    where
        Id: RowId<Row: Referable>,
        Refs: FromIterator<RowRef<Id::Row>>,
    {
        ids.iter().filter_map(|id| Some(self.records.get(*id)?.to_ref())).collect()
    }
}

impl Plan {
    pub fn draft(&mut self) -> Draft<'_> {
        Draft::new(&self.reader.records, self.reader.settings.zone, &mut self.change)
    }

    /// Adds the cells of every fact that the follow-ups set to the plan's change. Returns whether
    /// the follow-ups set any fact.
    pub(super) fn add_own_facts(&mut self) -> bool {
        let changes = self.follow_ups.mark_changes().to_vec();
        changes.iter().filter(|(key, value)| self.add_fact(key, value.as_ref())).count() > 0
    }

    fn add_fact(&mut self, stored_key: &str, value: Option<&Json>) -> bool {
        let (records, zone) = (&self.reader.records, self.reader.settings.zone);
        let mut kinds = self.reader.facts.iter();
        let found = kinds.find_map(|kind| Some((kind, stored_key.strip_prefix(kind.prefix())?)));
        let Some((kind, key)) = found else { return false };
        // The journal keeps the fact anyway, so an unreadable cell need not pause the write.
        records.ignoring_gaps(|| {
            kind.save(&mut Draft::new(records, zone, &mut self.change), key, value)
        });
        // The lock covers the whole kind of fact. Several facts of a kind may share a cell, and a
        // new row's key differs each time that the plan is decided.
        self.locks.insert(format!("fact {}", kind.prefix()));
        true
    }
}

/// Whether the document has a column for every fact. `grist init` adds the columns.
pub(super) fn has_every_column(bot: &Bot) -> bool {
    let layout = bot.records.layout();
    columns().all(|column| layout.column(column).is_some())
}

/// Returns every column that holds a fact.
pub(super) fn columns() -> impl Iterator<Item = &'static Column> {
    TABLES.iter().flat_map(|table| table.columns).filter(|column| column.holds_a_fact())
}

/// Returns a batch that replaces the journal's facts with the facts in Grist.
///
/// An empty cell ends a fact only if Grist has been keeping the facts. So the journal's facts all
/// stay if Grist holds none. If some columns are missing, the journal also keeps each kind of fact
/// for which Grist has no value.
pub(super) async fn load_all(bot: &Bot) -> Result<Batch> {
    let load_each = |reader: &Reader| {
        let load = |kind: &Arc<dyn AnyFact>| {
            let mut loaded = Batch::default();
            kind.load(reader, &mut loaded);
            (kind.prefix(), loaded)
        };
        Ok(Vec::from_iter(reader.facts.iter().map(load)))
    };
    let kinds = bot.reading(load_each).await?.ignoring_gaps()?;
    let mut batch = Batch::default();
    if !bot.records.cache.holds_any_fact() && !stored_keys(bot)?.is_empty() {
        return Ok(batch);
    }
    let is_kept_in_grist = has_every_column(bot);
    for (prefix, _) in kinds.iter().filter(|(_, it)| is_kept_in_grist || !it.is_empty()) {
        bot.journal.stored_keys(prefix)?.into_iter().for_each(|key| batch.remove_stored(key));
    }
    kinds.into_iter().for_each(|(_, loaded)| batch.append(loaded));
    Ok(batch)
}

fn stored_keys(bot: &Bot) -> Result<BTreeSet<String>> {
    let mut keys = BTreeSet::new();
    for kind in &bot.facts {
        keys.extend(bot.journal.stored_keys(kind.prefix())?);
    }
    Ok(keys)
}

/// Saves the facts that Grist lacks. Usually Grist has them all, and the job makes no call.
#[derive(Serialize, Deserialize)]
pub(crate) enum SaveFacts {
    Changed,
    /// Compares every fact with its cells. This saves the facts that an earlier release kept only
    /// in the journal, and puts back any that someone typed over.
    All,
}

impl BackgroundJob for SaveFacts {
    const KIND: &'static str = "save-facts";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn key(&self) -> String {
        matches!(self, Self::All).to_string()
    }

    fn describe(&self) -> String {
        "Keeping waitlists, polls and the record of letters in Grist".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let keys = match self {
            Self::Changed => bot.journal.take_changed_marks(),
            Self::All => stored_keys(bot)?,
        };
        let saved = save(bot, &keys).await;
        if saved.is_err() && matches!(self, Self::Changed) {
            bot.journal.put_back_changed_marks(keys);
        }
        saved.map(|()| Outcome::DONE)
    }
}

async fn save(bot: &Bot, keys: &BTreeSet<String>) -> Result<()> {
    let plan_for = |plan: &mut Plan, keys: &[&String]| {
        for key in keys {
            if let Ok(value) = bot.journal.value_at(key) {
                plan.add_fact(key, value.as_ref());
            }
        }
        Ok::<_, Error>(())
    };
    let is_unsaved = |key: &&String| {
        let look = |reader: &Reader| {
            let mut plan = Plan::new(reader);
            plan_for(&mut plan, &[key]).map(|()| !plan.change.is_empty())
        };
        bot.cached(look).ignoring_gaps().unwrap_or(true)
    };
    for _ in 0..PASSES {
        let mut unsaved = Vec::new();
        for key in keys {
            unsaved.extend(Some(key).filter(is_unsaved));
            // A large chapter has thousands of facts, so yield to let commands run meanwhile.
            tokio::task::consume_budget().await;
        }
        if unsaved.is_empty() {
            break;
        }
        for keys in unsaved.chunks(MOST_IN_A_WRITE) {
            bot.write(|plan| plan_for(plan, keys)).await?;
        }
    }
    Ok(())
}

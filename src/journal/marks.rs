//! Marks: the bot's bookkeeping, such as which message announced what.

use std::marker::PhantomData;

use chrono::{NaiveDate, TimeDelta};
use rusqlite::OptionalExtension;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serenity::all::{ChannelId, UserId};
use sha2::{Digest, Sha256};

use super::BackgroundJob;
use super::{Batch, Journal};
use crate::error::{Error, Result};

/// One kind of mark, which keeps a `Value` under each `Key`. The prefix and the JSON of the value
/// are part of the journal's format. `Context` is what decides whether a mark is still needed.
pub(crate) struct Mark<Key, Value, Context> {
    pub(crate) prefix: &'static str,
    pub(super) lifetime: Lifetime<Key, Context>,
    value: PhantomData<fn() -> Value>,
}

/// When a mark may be forgotten.
pub(crate) enum Lifetime<Key, Context> {
    /// The mark is never pruned. Use this if the kind has only one mark, or if the code that sets
    /// the mark also removes it.
    UntilRemoved,
    /// The mark is pruned this long after it was last set.
    For(TimeDelta),
    /// The mark is pruned [`RETENTION`](super::RETENTION) after the function last returned `true`.
    While(fn(&Context, &Key) -> Result<bool>),
}

// These are written out, because a derive would require `Copy` and `Clone` of the type parameters.
impl<Key, Value, Context> Copy for Mark<Key, Value, Context> {}

impl<Key, Value, Context> Clone for Mark<Key, Value, Context> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Key, Context> Copy for Lifetime<Key, Context> {}

impl<Key, Context> Clone for Lifetime<Key, Context> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Key: MarkKey, Value, Context> Mark<Key, Value, Context> {
    pub(crate) const fn new(prefix: &'static str, lifetime: Lifetime<Key, Context>) -> Self {
        Self { prefix, lifetime, value: PhantomData }
    }

    /// Returns the same mark with another lifetime. Use this where the code that sets the mark
    /// lacks the context to tell whether the mark is still needed.
    pub(crate) const fn lasting<Other>(
        self,
        lifetime: Lifetime<Key, Other>,
    ) -> Mark<Key, Value, Other> {
        Mark::new(self.prefix, lifetime)
    }

    pub(crate) fn stored_key(&self, key: &Key) -> String {
        format!("{}{}", self.prefix, key.encode())
    }
}

/// A type that can be a mark's key. The stored key is the mark's prefix and then the encoded key.
pub(crate) trait MarkKey: Sized + 'static {
    fn encode(&self) -> String;
    fn decode(text: &str) -> Option<Self>;
}

impl MarkKey for () {
    fn encode(&self) -> String {
        String::new()
    }

    fn decode(text: &str) -> Option<Self> {
        text.is_empty().then_some(())
    }
}

impl<First: MarkKey, Second: MarkKey> MarkKey for (First, Second) {
    fn encode(&self) -> String {
        format!("{}:{}", self.0.encode(), self.1.encode())
    }

    fn decode(text: &str) -> Option<Self> {
        let (first, second) = text.rsplit_once(':')?;
        Some((First::decode(first)?, Second::decode(second)?))
    }
}

macro_rules! keys_as_displayed {
    ($($key:ty),*) => {$(
        impl MarkKey for $key {
            fn encode(&self) -> String {
                self.to_string()
            }

            fn decode(text: &str) -> Option<Self> {
                text.parse().ok()
            }
        }
    )*};
}
keys_as_displayed!(String, bool, i64, u64, NaiveDate, ChannelId, UserId, uuid::Uuid);

impl Journal {
    pub(crate) fn get<K: MarkKey, V: DeserializeOwned, C>(
        &self,
        mark: Mark<K, V, C>,
        key: &K,
    ) -> Result<Option<V>> {
        self.read_mark(&mark.stored_key(key))
    }

    pub(crate) fn contains<K: MarkKey, V, C>(&self, mark: Mark<K, V, C>, key: &K) -> Result<bool> {
        let connection = self.database.read();
        let mut query = connection.prepare_cached("SELECT 1 FROM marks WHERE key = ?1")?;
        Ok(query.exists([mark.stored_key(key)])?)
    }

    pub(crate) fn set<K: MarkKey, V: Serialize, C>(
        &self,
        mark: Mark<K, V, C>,
        key: &K,
        value: &V,
    ) -> Result<()> {
        let mut batch = Batch::default();
        batch.set(mark, key, value);
        self.store(&batch)
    }

    /// Every mark of one kind.
    pub(crate) fn entries<K: MarkKey, V: DeserializeOwned, C>(
        &self,
        mark: Mark<K, V, C>,
    ) -> Result<Vec<(K, V)>> {
        let stored = self.read_marks(mark.prefix)?;
        Ok(stored.into_iter().filter_map(|(key, value)| Some((K::decode(&key)?, value))).collect())
    }

    pub(crate) fn keys<K: MarkKey, V, C>(&self, mark: Mark<K, V, C>) -> Result<Vec<K>> {
        Ok(self.stored_marks(mark.prefix)?.iter().filter_map(|(key, _)| K::decode(key)).collect())
    }

    /// Appends to the list in a mark any items that it lacks, and returns the whole list. A lock
    /// keeps two callers from overwriting each other's items.
    pub(super) fn append_to_mark<Item>(&self, key: &str, items: &[Item]) -> Result<Vec<Item>>
    where
        Item: Clone + Ord + Serialize + DeserializeOwned,
    {
        let _turn = self.mark_update_lock.lock();
        let mut list: Vec<Item> = self.read_mark(key)?.unwrap_or_default();
        let held: std::collections::BTreeSet<&Item> = list.iter().collect();
        let new: Vec<Item> = items.iter().filter(|item| !held.contains(item)).cloned().collect();
        if !new.is_empty() {
            list.extend(new);
            let marks = vec![(key.into(), Some(serde_json::json!(list)))];
            self.store(&Batch { jobs: Vec::new(), marks })?;
        }
        Ok(list)
    }

    pub(super) fn read_mark<V: DeserializeOwned>(&self, key: &str) -> Result<Option<V>> {
        let connection = self.database.read();
        let mut query = connection.prepare_cached("SELECT value FROM marks WHERE key = ?1")?;
        let value: Option<String> = query.query_row([key], |row| row.get(0)).optional()?;
        value.map(|value| parse(key, &value)).transpose()
    }

    pub(super) fn read_marks<V: DeserializeOwned>(&self, prefix: &str) -> Result<Vec<(String, V)>> {
        let parse = |(key, value): (String, String)| Ok((key, parse(prefix, &value)?));
        self.stored_marks(prefix)?.into_iter().map(parse).collect()
    }

    /// Returns the marks whose keys begin with `prefix`: the rest of each key, and its JSON.
    pub(super) fn stored_marks(&self, prefix: &str) -> Result<Vec<(String, String)>> {
        let connection = self.database.read();
        let mut query = connection.prepare_cached(
            "SELECT substr(key, length(?1) + 1), value FROM marks WHERE key >= ?1 AND key < ?1 || char(0x10FFFF)",
        )?;
        let marks = query.query_map([prefix], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(marks.collect::<Result<_, _>>()?)
    }
}

fn parse<V: DeserializeOwned>(key: &str, json: &str) -> Result<V> {
    serde_json::from_str(json)
        .map_err(|_| Error::fault(format!("the journal's mark “{key}” cannot be read")))
}

/// The journal's marks, for code that may read them and must not change them.
#[derive(Clone)]
pub(crate) struct Marks(pub(super) Journal);

impl Marks {
    pub fn of(journal: &Journal) -> Self {
        Self(journal.clone())
    }

    pub fn get<K: MarkKey, V: DeserializeOwned, C>(
        &self,
        mark: Mark<K, V, C>,
        key: &K,
    ) -> Result<Option<V>> {
        self.0.get(mark, key)
    }

    pub fn contains<K: MarkKey, V, C>(&self, mark: Mark<K, V, C>, key: &K) -> Result<bool> {
        self.0.contains(mark, key)
    }

    pub fn entries<K: MarkKey, V: DeserializeOwned, C>(
        &self,
        mark: Mark<K, V, C>,
    ) -> Result<Vec<(K, V)>> {
        self.0.entries(mark)
    }

    pub fn keys<K: MarkKey, V, C>(&self, mark: Mark<K, V, C>) -> Result<Vec<K>> {
        self.0.keys(mark)
    }

    /// Whether a job is still to run. A job that has been given up is not.
    pub fn is_planned(&self, job: &impl BackgroundJob) -> Result<bool> {
        self.0.is_in_state(&job.id(), "waiting")
    }

    /// Appends to the list in a mark any items that it lacks, and returns the whole list. Read-only
    /// code may make this one change, because repeating it changes nothing more.
    pub fn append_new<K: MarkKey, Item, C>(
        &self,
        mark: Mark<K, Vec<Item>, C>,
        key: &K,
        items: &[Item],
    ) -> Result<Vec<Item>>
    where
        Item: Clone + Ord + Serialize + DeserializeOwned,
    {
        self.0.append_to_mark(&mark.stored_key(key), items)
    }
}

/// A short hash of a value, to tell later whether it has changed without storing it.
pub(crate) fn digest(value: &impl Serialize) -> String {
    hex::encode(&Sha256::digest(serde_json::json!(value).to_string())[..8])
}

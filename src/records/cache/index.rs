//! The index of one column.
//!
//! To stay small, the index files each row under only the first bytes of its key. So it returns
//! candidates, and the caller must check each row's whole key.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::keys::Key;
use crate::records::tables::Column;

const SHORT_KEY_LENGTH: usize = 12;

/// The first bytes of a key. Short keys sort in the same order as the whole keys.
pub(super) type ShortKey = [u8; SHORT_KEY_LENGTH];

/// Each entry is a short key and a row's id. The id fits in a `u32`, as Grist's ids are far
/// smaller.
#[derive(Default)]
pub(super) struct Index(BTreeSet<(ShortKey, u32)>);

impl Index {
    pub fn insert(&mut self, short_key: ShortKey, id: i64) {
        self.0.insert((short_key, id as u32));
    }

    pub fn remove(&mut self, short_key: ShortKey, id: i64) {
        self.0.remove(&(short_key, id as u32));
    }

    pub fn ids_within(&self, short_keys: RangeInclusive<ShortKey>) -> impl Iterator<Item = i64> {
        let entries = self.0.range((*short_keys.start(), 0)..=(*short_keys.end(), u32::MAX));
        entries.map(|(_, id)| (*id).into())
    }

    /// Returns the ids of the rows that share a short key with another row.
    pub fn ids_sharing_a_short_key(&self) -> BTreeSet<i64> {
        let neighbours = self.0.iter().zip(self.0.iter().skip(1));
        let alike = neighbours.filter(|(left, right)| left.0 == right.0);
        alike.flat_map(|(left, right)| [left.1, right.1].map(i64::from)).collect()
    }

    /// Saves memory: inserting leaves a B-tree's nodes half empty, and collecting fills them.
    pub fn pack(&mut self) {
        self.0 = std::mem::take(&mut self.0).into_iter().collect();
    }
}

pub(super) fn short_key(column: &Column, key: &Key) -> ShortKey {
    match key {
        Key::Row(id) => padded(id.to_be_bytes(), 0),
        // Discord's ids begin with a timestamp, so they are reversed to put the digits that differ
        // first.
        Key::Text(id) if column.declared().is_discord_id => padded(id.bytes().rev(), 0),
        Key::Text(text) => padded(text.bytes(), 0),
    }
}

pub(super) fn short_keys_with_prefix(prefix: &str) -> RangeInclusive<ShortKey> {
    padded(prefix.bytes(), 0)..=padded(prefix.bytes(), u8::MAX)
}

pub(super) fn short_keys_from(first: &str) -> RangeInclusive<ShortKey> {
    padded(first.bytes(), 0)..=[u8::MAX; SHORT_KEY_LENGTH]
}

pub(super) fn fits_in_a_short_key(text: &str) -> bool {
    text.len() <= SHORT_KEY_LENGTH
}

fn padded(bytes: impl IntoIterator<Item = u8>, padding: u8) -> ShortKey {
    let mut bytes = bytes.into_iter();
    std::array::from_fn(|_| bytes.next().unwrap_or(padding))
}

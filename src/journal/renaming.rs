//! Moving the marks about one person to another person, when their records are merged.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{Batch, Marks};
use crate::error::Result;

/// A change that a merge made to one mark. `Bot_undo` stores these, so the fields are part of the
/// document's format.
#[derive(Serialize, Deserialize)]
pub(crate) struct MarkEdit {
    key: String,
    before: Option<Json>,
    after: Json,
}

impl Marks {
    /// Puts the UUID `to` in place of `from` in each mark's value, and copies each mark that is filed
    /// under `from`, unless `to` has its own. Marks whose keys begin with `spared` are left alone.
    pub fn rename(
        &self,
        [from, to]: [&str; 2],
        spared: &str,
        batch: &mut Batch,
    ) -> Result<Vec<MarkEdit>> {
        let mut edits = Vec::new();
        for (key, stored) in self.0.stored_marks("")? {
            if key.starts_with(spared) || !(key.contains(from) || stored.contains(from)) {
                continue;
            }
            let new_key = key.replace(from, to);
            let before = self.0.read_mark(&new_key)?;
            if new_key == key || before.is_none() {
                let mut after = serde_json::from_str(&stored.replace(from, to))?;
                remove_repeats(&mut after, to);
                batch.marks.push((new_key.clone(), Some(after.clone())));
                edits.push(MarkEdit { key: new_key, before, after });
            }
        }
        Ok(edits)
    }

    /// Undoes the edits that [`Self::rename`] returned, except where the mark has changed since.
    pub fn take_back(&self, edits: &[MarkEdit], batch: &mut Batch) -> Result<()> {
        for MarkEdit { key, before, after } in edits {
            if self.0.read_mark::<Json>(key)?.as_ref() == Some(after) {
                batch.marks.push((key.clone(), before.clone()));
            }
        }
        Ok(())
    }
}

/// Removes repeats of a UUID from every list. A list that had both merged people now has the kept
/// person twice.
fn remove_repeats(value: &mut Json, uuid: &str) {
    match value {
        Json::Array(items) => {
            let mut is_seen = false;
            items.retain(|item| item != uuid || !std::mem::replace(&mut is_seen, true));
            items.iter_mut().for_each(|item| remove_repeats(item, uuid));
        }
        Json::Object(fields) => fields.values_mut().for_each(|field| remove_repeats(field, uuid)),
        _ => {}
    }
}

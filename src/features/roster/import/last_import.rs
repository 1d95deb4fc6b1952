//! The record of the last import, which has a row in `Bot_undo` for each of its writes.

use super::enrolment::Enrolled;
use super::national_row::Updated;
use crate::features::prelude::*;
use crate::journal::ProcessLock;

/// What one write of an import changed. `Bot_undo` stores this, so its fields are part of the
/// document's format.
#[derive(Serialize, Deserialize)]
pub(super) struct Part {
    pub import: Uuid,
    /// A digest of the list. An import that stopped part-way goes on only with the same list.
    pub source: String,
    /// The officer who imported, or `None` if the import was run on the command line.
    pub officer: Option<UserId>,
    pub is_last: bool,
    pub changes: Changes,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Changes {
    Members(Vec<Enrolled>),
    National(Vec<Updated>),
}

pub struct LastImport {
    pub id: Uuid,
    at: DateTime<Utc>,
    /// Each write's row in `Bot_undo`, with its parsed contents, oldest first.
    pub(super) parts: Vec<(Arc<UndoRecord>, Part)>,
}

impl LastImport {
    pub fn read(reader: &Reader) -> Result<Option<Self>> {
        reader.records.require(&[undo::KIND, undo::AT, undo::CHANGES, undo::KEY])?;
        let rows = reader.records.find::<UndoRecord>(undo::KIND, UNDO_OF_IMPORT).into_iter();
        let mut parts = Vec::from_iter(rows.filter_map(|row| {
            Some((row.clone(), serde_json::from_str::<Part>(row.changes()).ok()?))
        }));
        let Some((id, at)) =
            parts.last().map(|(row, part)| (part.import, row.at().unwrap_or_default()))
        else {
            return Ok(None);
        };
        parts.retain(|(_, part)| part.import == id);
        Ok(Some(Self { id, at, parts }))
    }

    pub async fn fetch(bot: &Bot) -> Result<Option<Self>> {
        let last = bot.read(Self::read).await;
        bot.records.unload_lists();
        last
    }

    /// One import or undo runs at a time, whether in the bot or on the command line.
    pub(super) fn lock(chapter: &Chapter) -> Result<ProcessLock> {
        let lock = ProcessLock::acquire_named(&chapter.settings.state_dir, "import.lock")?;
        lock.ok_or_else(|| {
            Error::mistake("Another import is running. Please try again when it has finished.")
        })
    }

    pub(super) fn newest_part(&self) -> &Part {
        &self.parts[self.parts.len() - 1].1
    }

    pub fn is_finished(&self) -> bool {
        self.newest_part().is_last
    }

    pub(super) fn is_national(&self) -> bool {
        matches!(self.newest_part().changes, Changes::National(_))
    }

    /// Returns a phrase such as `added 3 people to the roster and changed 1 record`.
    pub(super) fn what_it_did(&self) -> String {
        let [mut added, mut changed, mut dropped] = [0; 3];
        for (_, part) in &self.parts {
            match &part.changes {
                Changes::Members(all) => all
                    .iter()
                    .for_each(|it| *(if it.is_new { &mut added } else { &mut changed }) += 1),
                Changes::National(all) => all.iter().for_each(|it| match it {
                    Updated { before: None, .. } => added += 1,
                    Updated { is_dropped: true, .. } => dropped += 1,
                    _ => changed += 1,
                }),
            }
        }
        let list = if self.is_national() { "the national list" } else { "the roster" };
        let deeds = [
            (added, format!("added {} to {list}", people::count(added))),
            (changed, format!("changed {}", count(changed, "record"))),
            (dropped, format!("marked {} as dropped", people::count(dropped))),
        ];
        let done = deeds.into_iter().filter(|(number, _)| *number > 0).map(|(_, deed)| deed);
        Vec::from_iter(done).join(" and ")
    }

    /// Says in plain text when the import ran, what it did, and whether it stopped part-way.
    pub fn describe(&self, chapter: &Chapter) -> String {
        let text =
            format!("The last import, on {}, {}.", chapter.show(self.at), self.what_it_did());
        match self.is_finished() {
            true => text,
            false => format!(
                "{text} It stopped part-way. To finish it, import the same list again. You can also undo it."
            ),
        }
    }
}

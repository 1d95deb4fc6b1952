//! Noting that the document is not as this journal left it.

use serde::{Deserialize, Serialize};

use super::Cache;
use crate::error::Result;
use crate::grist::Cell;
use crate::journal::{Lifetime, Mark};

/// A way in which the document and the journal disagree. Until the bot has dealt with it, no write
/// is decided and no member is sent anything.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Surprise {
    /// The document has been restored from an older copy.
    DocumentWentBack,
    /// A bot has written to the document, and this journal knows of no write at all.
    JournalIsNew,
    /// A bot has written to the document since this journal was last used.
    JournalIsOld,
}

impl Cache {
    pub(crate) const fn surprise_mark<Context>() -> Mark<(), Surprise, Context> {
        Mark::new("surprise", Lifetime::UntilRemoved)
    }

    /// The mark that holds the document's state number when someone else's edit was last noticed.
    pub(crate) const fn last_edit_mark<Context>() -> Mark<(), u64, Context> {
        Mark::new("last-edit-seen", Lifetime::UntilRemoved)
    }

    pub(in crate::records) fn note_surprise(&self, surprise: Surprise) -> Result<()> {
        let Some(journal) = self.journal() else { return Ok(()) };
        if !journal.contains(Self::surprise_mark::<()>(), &())? {
            tracing::warn!(?surprise, "the document is not as the journal left it");
            journal.set(Self::surprise_mark::<()>(), &(), &surprise)?;
            self.tell_of_news(true);
        }
        Ok(())
    }

    /// Whether a bot has ever saved a fact in the document.
    pub(crate) fn holds_any_fact(&self) -> bool {
        let is_filled = |cell: Cell| match cell {
            Cell::Empty | Cell::Unknown | Cell::Bool(false) | Cell::Ref(0) => false,
            Cell::Number(number) => number != 0.0,
            Cell::Text(text) => !text.is_empty(),
            Cell::List(items) => !items.is_empty(),
            _ => true,
        };
        self.tables.all().into_iter().any(|table| {
            let mut facts = table.fields().iter().filter(|column| column.holds_a_fact());
            facts.any(|column| table.ids().into_iter().any(|id| is_filled(table.cell(id, column))))
        })
    }

    /// Records the state number of someone else's edit. A lower number than last time reveals a
    /// restore, even if the restore lost only hand edits and no receipts.
    pub(super) fn note_edit(&self, state_number: u64) -> Result<()> {
        let Some(journal) = self.journal() else { return Ok(()) };
        let mark = Self::last_edit_mark::<()>();
        if journal.get(mark, &())?.is_some_and(|last| state_number < last) {
            self.note_surprise(Surprise::DocumentWentBack)?;
        }
        journal.set(mark, &(), &state_number)
    }
}

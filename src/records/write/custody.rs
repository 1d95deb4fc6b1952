//! Noticing, by the receipts, that the document has been restored or that another bot writes to it.

use std::collections::VecDeque;

use chrono::{DateTime, Utc};
use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::{Change, Trace};
use crate::error::{Error, Result};
use crate::journal::{Batch, Journal, Lifetime, Mark};
use crate::records::{Cache, Records, Surprise};

/// How many of its own writes the process remembers. This is far more than can be under way at
/// once.
const OWN_WRITES_KEPT: usize = 256;

/// The newest receipt in the document.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LastWrite {
    pub counter: u64,
    pub at: Option<DateTime<Utc>>,
    pub(super) key: Uuid,
    pub(super) installation: Option<Uuid>,
}

#[derive(Default)]
pub(super) struct Custody {
    known: Mutex<KnownWrites>,
    /// This token is cancelled once another bot has written to the document.
    lost: CancellationToken,
}

#[derive(Default)]
struct KnownWrites {
    /// The highest counter from before this process began to write. A receipt above it is one of
    /// `own_writes`, or else another bot's. This is `None` until the receipts have been read.
    inherited_up_to: Option<u64>,
    own_writes: VecDeque<Uuid>,
}

impl Records {
    /// The highest counter that this journal has sent. Grist may not have stored it.
    pub(crate) const fn sent_mark<Context>() -> Mark<(), u64, Context> {
        Mark::new("counter-sent", Lifetime::UntilRemoved)
    }

    /// The highest counter that Grist has confirmed.
    pub(crate) const fn stored_mark<Context>() -> Mark<(), u64, Context> {
        Mark::new("counter-stored", Lifetime::UntilRemoved)
    }

    /// Members are sent nothing while this is set. It holds the time at which it was set.
    pub(crate) const fn messages_held_mark<Context>() -> Mark<(), DateTime<Utc>, Context> {
        Mark::new("messages-held", Lifetime::UntilRemoved)
    }

    /// `pssbot restore` sets this mark, because the receipts cannot reveal a restore if the journal
    /// was restored along with the document.
    pub(crate) const fn restored_mark<Context>() -> Mark<(), bool, Context> {
        Mark::new("document-restored", Lifetime::UntilRemoved)
    }

    /// Returns once another bot has written to the document.
    pub(crate) async fn displaced(&self) {
        self.writer.custody.lost.cancelled().await;
    }

    /// Returns the surprise that the bot must deal with first, if any. Returns a pause if another
    /// bot has taken over.
    pub(crate) fn surprise(&self) -> Result<Option<Surprise>> {
        if self.writer.custody.lost.is_cancelled() {
            let sentence =
                "Another copy of the bot has taken over, so nothing was changed. Please try again.";
            return Err(Error::paused("another bot has taken over".into(), sentence.into()));
        }
        let Some(journal) = self.cache.journal() else { return Ok(None) };
        let noticed = journal.get(Cache::surprise_mark::<()>(), &())?;
        let was_restored = journal.contains(Self::restored_mark::<()>(), &())?;
        Ok(noticed.or(was_restored.then_some(Surprise::DocumentWentBack)))
    }

    /// Returns a pause unless members may be sent messages.
    pub(crate) fn refuse_if_messages_are_held(&self) -> Result<()> {
        let Some(journal) = self.cache.journal() else { return Ok(()) };
        if self.surprise()?.is_some() || journal.contains(Self::messages_held_mark::<()>(), &())? {
            let cause = "Messages to members are held until an officer has looked at the document";
            return Err(Error::paused(cause.into(), format!("{cause}.")));
        }
        Ok(())
    }

    /// Adds to `batch` the marks that make the journal agree with the document as it now is. Store
    /// the batch once the surprise has been dealt with.
    pub(crate) async fn accept_the_document(&self, batch: &mut Batch) -> Result<Option<LastWrite>> {
        let last = self.last_write().await?;
        let counter = last.map_or(0, |last| last.counter);
        self.writer.custody.known.lock().inherited_up_to = Some(counter);
        batch.set(Self::sent_mark::<()>(), &(), &counter);
        batch.set(Self::stored_mark::<()>(), &(), &counter);
        batch.remove(Cache::surprise_mark::<()>(), &());
        Ok(last)
    }

    /// Writes a receipt and nothing else, so that any other bot on the document stands down.
    pub(crate) async fn claim_the_document(&self) -> Result<()> {
        // A failure is ignored, because the next write's receipt claims the document just as well.
        self.outgoing(&Change::default())?.send().await;
        Ok(())
    }

    pub(super) fn note_sending(&self, trace: &Trace) -> Result<()> {
        let mut known = self.writer.custody.known.lock();
        known.own_writes.push_front(trace.key);
        known.own_writes.truncate(OWN_WRITES_KEPT);
        self.raise_counter(Self::sent_mark(), trace.counter())
    }

    pub(super) fn note_stored(&self, trace: &Trace) {
        let _turn = self.writer.custody.known.lock();
        if let Err(error) = self.raise_counter(Self::stored_mark(), trace.counter()) {
            tracing::error!(%error, "a restore of the document might go unnoticed");
        }
    }

    pub(super) fn confirmed_counter(&self) -> Result<u64> {
        Ok(self.counter_in(Self::stored_mark())?.unwrap_or(0))
    }

    /// Compares the newest receipt with the journal's counters, to notice a restore or another bot.
    /// `confirmed` is what [`Self::confirmed_counter`] was before the receipts were read.
    pub(super) fn compare_with_journal(
        &self,
        last: Option<LastWrite>,
        confirmed: u64,
    ) -> Result<()> {
        let mut known = self.writer.custody.known.lock();
        let sent = self.counter_in(Self::sent_mark())?;
        let counter = last.map_or(0, |last| last.counter);
        let is_first_look = known.inherited_up_to.is_none();
        let inherited = *known.inherited_up_to.get_or_insert(counter.max(sent.unwrap_or(0)));
        // With no receipts, the table may just have been emptied by hand. If the document was restored
        // instead, the cache notices that its state number has gone down.
        let Some(last) = last.filter(|_| self.cache.journal().is_some()) else { return Ok(()) };
        if last.counter < confirmed {
            self.cache.note_surprise(Surprise::DocumentWentBack)?;
        } else if is_first_look && Some(last.counter) > sent {
            if sent.is_some() && self.has_a_successor(last)? {
                self.writer.custody.lost.cancel();
                return Ok(());
            }
            let surprise = sent.map_or(Surprise::JournalIsNew, |_| Surprise::JournalIsOld);
            self.cache.note_surprise(surprise)?;
        } else if last.counter > inherited && !known.own_writes.contains(&last.key) {
            self.writer.custody.lost.cancel();
        }
        Ok(())
    }

    /// Whether another installation has written since this one last ran, as when a server that was
    /// given up for lost comes back. Returns `false` if an admin has told this installation to take
    /// over.
    fn has_a_successor(&self, last: LastWrite) -> Result<bool> {
        let Some(journal) = self.cache.journal() else { return Ok(false) };
        let own = journal.get(Self::installation_mark::<()>(), &())?;
        let is_to_take_over = journal.contains(Cache::surprise_mark::<()>(), &())?;
        Ok(!is_to_take_over && last.installation.is_some_and(|theirs| Some(theirs) != own))
    }

    /// Makes the next bot that starts with this journal take over, whoever has written meanwhile.
    /// That bot becomes a new installation, so that a bot with any other copy of the journal stands
    /// down.
    pub(crate) fn take_over_at_next_start(journal: &Journal) -> Result<()> {
        let mut batch = Batch::default();
        batch.set(Cache::surprise_mark::<()>(), &(), &Surprise::JournalIsOld);
        batch.remove(Self::installation_mark::<()>(), &());
        journal.store_durably(&batch)
    }

    fn counter_in(&self, mark: Mark<(), u64, ()>) -> Result<Option<u64>> {
        self.cache.journal().map_or(Ok(None), |journal| journal.get(mark, &()))
    }

    fn raise_counter(&self, mark: Mark<(), u64, ()>, counter: Option<u64>) -> Result<()> {
        match self.cache.journal().zip(counter) {
            Some((journal, counter)) if Some(counter) > self.counter_in(mark)? => {
                journal.set(mark, &(), &counter)
            }
            _ => Ok(()),
        }
    }
}

//! Noticing screeners that are new, and those that are no longer open.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::find;
use super::notice::{OPEN, POSTED, ShowScreener};
use crate::bot::Topic;
use crate::features::prelude::*;

pub const PROCESSED: Mark<(), Processed> = Mark::new("processed-screeners", Lifetime::UntilRemoved);

/// The screeners that had a person when the watcher last looked. Deleting that person empties the
/// cell, and a document with no `processed` column then shows no trace of them.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct Processed {
    /// Runs of row ids, which keeps this small.
    ids: Vec<RangeInclusive<i64>>,
    newest: Option<DateTime<Utc>>,
}

impl Processed {
    fn now(reader: &Reader) -> Self {
        let rows = reader.records.select(|screener: &Screener| screener.person().is_some());
        let runs = rows.chunk_by(|left, right| left.id.0 + 1 == right.id.0);
        Self {
            ids: runs.map(|run| run[0].id.0..=run[run.len() - 1].id.0).collect(),
            newest: reader
                .records
                .ignoring_gaps(|| rows.iter().filter_map(|screener| screener.created()).max()),
        }
    }

    /// Whether the screener was among those processed. A new row can reuse a deleted row's id, so
    /// the time of creation is checked too.
    fn includes(&self, screener: &Screener) -> bool {
        self.ids.iter().any(|run| run.contains(&screener.id.0)) && screener.created() <= self.newest
    }
}

pub struct ChangedScreeners;

impl Watcher for ChangedScreeners {
    const SUBJECT: &str = "screeners";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        let processed = reader.marks.get(PROCESSED, &())?.unwrap_or_default();
        let mut were_open: BTreeSet<RowRef<Screener>> =
            reader.marks.keys(OPEN)?.into_iter().collect();
        let mut new = Vec::new();
        for screener in find::open(reader) {
            let Some(screener_ref) = reader.if_readable(|| screener.to_ref()) else { continue };
            if were_open.remove(&screener_ref) {
                continue;
            }
            batch.set(OPEN, &screener_ref, &true);
            // If the document has a `processed` column, a screener opens again only when someone
            // unticks that column on purpose.
            let is_reopened = reader.records.has(screener::PROCESSED)
                && reader.marks.contains(POSTED, &screener_ref)?;
            if processed.includes(&screener) && !is_reopened {
                continue;
            }
            if reader.marks.contains(POSTED, &screener_ref)? {
                // The screener was opened again, or its deletion was undone, so its notice gets its
                // text back.
                batch.enqueue(&ShowScreener(screener_ref));
            } else {
                new.push((ShowScreener(screener_ref), screener.created()));
            }
        }
        for closed in were_open {
            batch.remove(OPEN, &closed);
            batch.enqueue(&ShowScreener(closed));
        }

        let channel = reader.records_channel();
        let topic = Topic { name: "screeners", channel, text: summary };
        history
            .by_facts()
            .sift(reader, batch, topic, new)?
            .iter()
            .for_each(|job| batch.enqueue(job));
        let processed_now = Processed::now(reader);
        if processed_now != processed {
            batch.set(PROCESSED, &(), &processed_now);
        }
        Ok(())
    }
}

fn summary(rows: usize) -> String {
    format!(
        "📥 **{} turned up in Grist,** and they are old or came all at once, so I have not posted a notice for each.\n`/roster screener list` shows them.",
        count(rows, "unprocessed screener")
    )
}

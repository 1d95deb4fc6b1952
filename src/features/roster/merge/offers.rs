//! Offering a merge in the records channel, when two records turn out to have one address, number
//! or account.

use super::duplicates::{self, Pair};
use crate::bot::Topic;
use crate::features::prelude::*;

/// How long an offer waits. Someone who copies a row in Grist often edits the copy into a different
/// person within this time.
const TIME_TO_TYPE: TimeDelta = TimeDelta::minutes(10);

/// The two UUIDs of a pair, in order.
type Key = (RowRef<Person>, RowRef<Person>);

pub const OFFERED: Mark<Key, bool> = Mark::new(
    "merge-offered:",
    Lifetime::While(|reader, (first, second)| {
        Ok([first, second].iter().all(|it| reader.records.by_own_ref(it).is_some()))
    }),
);

fn key_of([first, second]: [&Person; 2]) -> Key {
    (first.to_ref().min(second.to_ref()), first.to_ref().max(second.to_ref()))
}

fn key_of_pair(pair: &Pair) -> Key {
    key_of([&pair.people[0], &pair.people[1]])
}

fn post_name((first, second): &Key) -> String {
    format!("merge:{}", digest(&[first, second]))
}

pub struct NewDuplicates;

impl Watcher for NewDuplicates {
    const SUBJECT: &str = "duplicate records";

    fn watch(reader: &Reader, batch: &mut Batch, history: History) -> Result<()> {
        if !reader.records.is_writable(person::MERGED_INTO) {
            return Ok(());
        }
        let mut new = Vec::new();
        for key in reader.records.ignoring_gaps(|| {
            Vec::from_iter(duplicates::all(reader, false).iter().map(key_of_pair))
        }) {
            if !reader.marks.contains(OFFERED, &key)? {
                batch.set(OFFERED, &key, &true);
                new.push((OfferMerge(key), None));
            }
        }
        let topic = Topic { name: "duplicates", channel: reader.records_channel(), text: summary };
        for job in history.sift(reader, batch, topic, new)? {
            batch.enqueue_at(reader.now() + TIME_TO_TYPE, &job);
        }
        Ok(())
    }
}

fn summary(pairs: usize) -> String {
    format!(
        "👥 **I found {} of records that may be one person.** `/roster merge` lists them.",
        count(pairs, "pair")
    )
}

#[derive(Serialize, Deserialize)]
pub struct OfferMerge(Key);

impl BackgroundJob for OfferMerge {
    const KIND: &'static str = "offer-merge";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        post_name(&self.0)
    }

    fn describe(&self) -> String {
        "Pointing out two records that may be one person".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = |reader: &Reader| {
            let pair =
                duplicates::all(reader, false).into_iter().find(|pair| key_of_pair(pair) == self.0);
            Ok(pair.map(|pair| {
                Message::from(format!("👥 **These may be one person.**\n{}", pair.describe()))
                    .with(pair.button())
            }))
        };
        let mut batch = Batch::default();
        match bot.reading(look).await?.ignoring_gaps()?.zip(bot.records_channel()) {
            Some((offer, channel)) => {
                batch.enqueue(&Post::new(channel, offer).named(post_name(&self.0)))
            }
            None if bot.records_channel().is_some() => batch.remove(OFFERED, &self.0),
            None => {}
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

/// Replaces the posted offer to merge these people, if there is one, with the outcome.
pub fn close(plan: &mut Plan, people: [&Person; 2], outcome: String) {
    let key = key_of(people);
    // An undo must not bring the offer back.
    plan.follow_ups.set(OFFERED, &key, &true);
    if let Some(channel) = plan.records_channel() {
        plan.follow_ups.enqueue(&Post::new(channel, outcome).into_revision(post_name(&key)));
    }
}

//! `pssbot donations sync`: bringing in old gifts, with one summary and no other notice.

use std::collections::BTreeMap;
use std::fmt;

use super::ingest::{self, Occasion, Verdict};
use super::{dues, refund};
use crate::domain::dates::start_of_day;
use crate::features::prelude::*;
use crate::opencollective::{Charge, Entry};

pub const CORRECT_ALL: Button = Button {
    route: "restack-import",
    tier: Tier::Representative,
    press: |call, key| Box::pin(correct_all(call, key)),
};

#[derive(Clone, Serialize, Deserialize)]
pub struct ImportHistory {
    key: uuid::Uuid,
    since: NaiveDate,
    dry_run: bool,
}

/// How far an import has come. It is journaled, so that another process can show it.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub total: usize,
    pub done: usize,
    pub finished: bool,
    added: usize,
    unmatched: usize,
    known: usize,
    asked: usize,
    refunded: usize,
    unreadable: usize,
    /// Each member's earliest new gift, by the member's tag. At the end, only those with a later
    /// gift that should now count from another day.
    backfilled: BTreeMap<String, DateTime<Utc>>,
}

impl Job for ImportHistory {
    const KIND: &'static str = "import-history";

    fn key(&self) -> String {
        self.key.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }
}

impl Work for ImportHistory {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        self.import(bot).await.map(|()| Outcome::DONE)
    }
}

impl ImportHistory {
    pub fn new(since: NaiveDate, dry_run: bool) -> Self {
        Self { key: uuid::Uuid::new_v4(), since, dry_run }
    }

    pub fn tally(&self, bot: &Bot) -> Result<Tally> {
        Ok(bot.journal.mark(&self.id())?.unwrap_or_default())
    }

    /// Goes on from where an earlier try stopped.
    pub async fn import(&self, bot: &Bot) -> Result<()> {
        let Some(ledger) = &bot.ledger else {
            refuse!("Set OC_COLLECTIVE_SLUG, and restart the bot if it is running.")
        };
        let (reading, mut tally) =
            (ledger.read_since(start_of_day(self.since, bot.config.zone)).await?, self.tally(bot)?);
        bot.records.check_for_changes().await?;
        (tally.total, tally.unreadable) = (reading.entries.len(), reading.unreadable);
        for entry in reading.entries.iter().skip(tally.done) {
            match entry {
                Entry::Charge(charge) if self.dry_run => {
                    tally.count(bot, charge, &ingest::judge(bot, charge)?)
                }
                Entry::Charge(charge) => {
                    tally.count(bot, charge, &ingest::record(bot, charge, Occasion::History).await?)
                }
                Entry::Refund(_) if self.dry_run => {}
                Entry::Refund(refund) => _ = refund::record(bot, refund, Occasion::History).await?,
            }
            tally.done += 1;
            bot.journal.set_mark(&self.id(), &tally)?;
        }
        tally.finished = true;
        tally.backfilled.retain(|tag, since| {
            !self.dry_run
                && bot
                    .records
                    .recall::<Person>(tag)
                    .is_some_and(|person| !dues::misdated(bot, person.id, *since).is_empty())
        });
        let mut batch = Batch::default();
        if let Some(channel) =
            bot.donations_channel().filter(|_| !self.dry_run && tally.added + tally.asked > 0)
        {
            let mut summary = Message::from(format!(
                "📚 **Donations since {} are imported**\n{tally}",
                show_day(self.since)
            ));
            summary.controls.extend(
                (!tally.backfilled.is_empty()).then(|| {
                    CORRECT_ALL.control("Correct later gifts", Style::Primary, &self.key())
                }),
            );
            batch.add(&Post::new(channel, summary).keyed(self.id()));
        }
        bot.journal.store(batch.mark(self.id(), &tally))
    }
}

async fn correct_all(call: &Call, key: &str) -> Result<()> {
    let tally: Tally =
        call.journal.mark(&format!("{}:{key}", ImportHistory::KIND))?.unwrap_or_default();
    let mut lines = Vec::new();
    for (tag, since) in &tally.backfilled {
        if let Some(person) = call.records.recall::<Person>(tag) {
            lines.push(dues::correct(call, &person, *since).await?);
        }
    }
    call.say(if lines.is_empty() {
        "There is nothing left to correct.".into()
    } else {
        lines.join("\n")
    })
    .await
}

impl Tally {
    fn count(&mut self, bot: &Bot, charge: &Charge, verdict: &Verdict) {
        self.refunded += usize::from(charge.refunded);
        match verdict {
            Verdict::Recorded(_) | Verdict::Unconfirmed(_) => self.known += 1,
            Verdict::Asked(_) | Verdict::Doubtful(_) => self.asked += 1,
            Verdict::New => {
                self.added += 1;
                match ingest::member_for(bot, charge)
                    .and_then(|(person, _)| bot.records.get(person))
                {
                    Some(person) => _ = self.backfilled.entry(person.tag()).or_insert(charge.at),
                    None => self.unmatched += 1,
                }
            }
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "New: {}\nAlready recorded: {}", self.added, self.known)?;
        let details = [
            (self.refunded, "Refunded, of them all", ""),
            (self.unmatched, "New and unmatched", "; see `/donation list unmatched:true`"),
            (self.asked, "Perhaps typed in already", "; answer in `/donation list`"),
            (
                self.backfilled.len(),
                "Members whose later gifts should now count from later",
                "; press Correct on the summary in Discord",
            ),
            (self.unreadable, "Sent with parts missing", "; run the sync again"),
        ];
        details
            .iter()
            .filter(|(number, ..)| *number > 0)
            .try_for_each(|(number, what, next)| write!(formatter, "\n{what}: {number}{next}"))
    }
}

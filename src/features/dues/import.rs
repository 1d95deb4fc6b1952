//! `pssbot donations sync`: bringing in old donations, with one summary and no other notice.

use std::collections::BTreeMap;
use std::fmt;

use super::identify::{self, Verdict};
use super::record::record_charge;
use super::{Occasion, donations_channel, effective, refund, restack};
use crate::domain::dates::start_of_day;
use crate::features::prelude::*;
use crate::opencollective::{Charge, Entry};

pub const CORRECT_ALL: Button = Button {
    route: "restack-import",
    tier: Tier::Representative,
    press: |call, key| Box::pin(correct_all(call, key)),
};

/// Each import's progress, by its key.
pub const TALLY: Mark<Uuid, Tally> = Mark::new("import-history:", Lifetime::For(RETENTION));

#[derive(Clone, Serialize, Deserialize)]
pub struct ImportHistory {
    key: Uuid,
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
    /// Each member's earliest new donation. At the end, only those with a later
    /// donation that should now count from another day.
    backfilled: BTreeMap<RowRef<Person>, DateTime<Utc>>,
}

impl BackgroundJob for ImportHistory {
    const KIND: &'static str = "import-history";
    type Context = Bot;

    fn key(&self) -> String {
        self.key.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }

    fn describe(&self) -> String {
        "Bringing in older donations".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        self.import(bot).await?;
        Ok(Outcome::DONE)
    }
}

impl ImportHistory {
    pub fn new(since: NaiveDate, dry_run: bool) -> Self {
        Self { key: Uuid::new_v4(), since, dry_run }
    }

    pub fn tally(&self, bot: &Bot) -> Result<Tally> {
        Ok(bot.journal.get(TALLY, &self.key)?.unwrap_or_default())
    }

    /// Goes on from where an earlier try stopped.
    pub async fn import(&self, bot: &Bot) -> Result<()> {
        let Some(ledger) = &bot.ledger else {
            refuse!("Set OC_COLLECTIVE_SLUG, and restart the bot if it is running.")
        };
        let reading = ledger.read_since(start_of_day(self.since, bot.config.zone)).await?;
        bot.records.check_for_changes().await?;
        let mut tally = self.tally(bot)?;
        tally.total = reading.entries.len();
        tally.unreadable = reading.unreadable;
        for entry in reading.entries.iter().skip(tally.done) {
            self.import_entry(bot, entry, &mut tally).await?;
            tally.done += 1;
            bot.journal.set(TALLY, &self.key, &tally)?;
        }
        tally.finished = true;
        let misdated = || {
            let mut members = tally.backfilled.clone();
            members.retain(|member, since| needs_restack(bot, member, *since));
            Ok(members)
        };
        tally.backfilled = match self.dry_run {
            true => BTreeMap::new(),
            false => bot.records.read_back(misdated).await?,
        };

        let mut batch = Batch::default();
        batch.set(TALLY, &self.key, &tally);
        let has_news = !self.dry_run && tally.added + tally.asked > 0;
        if let Some(channel) = donations_channel(bot).filter(|_| has_news) {
            batch.enqueue(&Post::new(channel, self.summary(&tally)).keyed(self.id()));
        }
        bot.journal.store(&batch)
    }

    async fn import_entry(&self, bot: &Bot, entry: &Entry, tally: &mut Tally) -> Result<()> {
        match entry {
            Entry::Charge(charge) => {
                let verdict = if self.dry_run {
                    bot.records
                        .cached(|| identify::compare(bot, charge, identify::member(bot, charge)))?
                } else {
                    record_charge(bot, charge, Occasion::History).await?
                };
                bot.records.cached_leniently(|| {
                    tally.count(bot, charge, &verdict);
                    Ok(())
                })?;
            }
            Entry::Refund(_) if self.dry_run => {}
            Entry::Refund(refund) => {
                refund::record_refund(bot, refund, Occasion::History).await?;
            }
        }
        Ok(())
    }

    fn summary(&self, tally: &Tally) -> Message {
        let since = show_day(self.since);
        let summary =
            Message::from(format!("📚 **Donations since {since} are imported**\n{tally}"));
        if tally.backfilled.is_empty() {
            return summary;
        }
        summary.with(CORRECT_ALL.control("Correct later donations", Style::Primary, self.key))
    }
}

fn needs_restack(bot: &Bot, member: &RowRef<Person>, since: DateTime<Utc>) -> bool {
    let member = bot.records.by_ref(member);
    member.is_some_and(|member| !effective::misdated(bot, member.id, since).is_empty())
}

async fn correct_all(call: &Call, key: &str) -> Result<()> {
    let tally = call.journal.get(TALLY, &key.parse().unwrap_or_default())?;
    let Some(tally) = tally else { refuse!("{}", crate::bot::OUTDATED_BUTTON) };
    let mut lines = Vec::new();
    for (member, since) in &tally.backfilled {
        if call.read(|| Ok(call.records.by_ref(member).is_some())).await? {
            lines.push(restack::correct(call, member, *since).await?);
        }
    }
    if lines.is_empty() {
        return call.say("There is nothing left to correct.").await;
    }
    call.say(lines.join("\n")).await
}

impl Tally {
    fn count(&mut self, bot: &Bot, charge: &Charge, verdict: &Verdict) {
        self.refunded += usize::from(charge.refunded);
        match verdict {
            Verdict::Recorded(_) | Verdict::LacksLedgerId(_) => self.known += 1,
            Verdict::Asked(_) | Verdict::MayBeTyped(_) => self.asked += 1,
            Verdict::New => {
                self.added += 1;
                let found = identify::member(bot, charge);
                match found.and_then(|found| bot.records.get(found.member)) {
                    Some(member) => {
                        self.backfilled.entry(member.to_ref()).or_insert(charge.at);
                    }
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
                "Members whose later donations should now count from later",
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

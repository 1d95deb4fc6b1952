//! `pssbot donations sync`: bringing in old donations, with one summary and no other notice.

use std::collections::BTreeMap;
use std::fmt;

use crate::domain::dates::start_of_day;
use crate::domain::dues::runs_far_ahead;
use crate::features::dues::recording::charge::record_charge;
use crate::features::dues::recording::identify::Verdict;
use crate::features::dues::recording::{identify, other_money, refunds, same};
use crate::features::dues::rules::effective;
use crate::features::dues::rules::effective::{Payment, Restack};
use crate::features::dues::shared::{Occasion, donations_channel};
use crate::features::dues::{buttons, restack};
use crate::features::prelude::*;
use crate::opencollective::{Charge, Entry, Purpose, Statement, Transaction};

pub const CORRECT_ALL: Button =
    buttons::RESTACK_IMPORT.answered_by(|call, key| Box::pin(correct_all(call, key)));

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
#[serde(default)]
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
    other_money: usize,
    /// Members whose dues run more than two years ahead with what is imported.
    far_ahead: usize,
    /// When each member's earliest imported donation was paid. Once the import ends, this keeps
    /// only the members whose later donations need a new effective date.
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

    pub fn tally(&self, chapter: &Chapter) -> Result<Tally> {
        Ok(chapter.marks.get(TALLY, &self.key)?.unwrap_or_default())
    }

    /// Runs the import, going on from where any earlier try stopped.
    pub async fn import(&self, bot: &Bot) -> Result<()> {
        let Some(ledger) = &bot.ledger else {
            refuse!("Set OC_COLLECTIVE_SLUG, and restart the bot if it is running.")
        };
        let reading = ledger.statement(start_of_day(self.since, bot.settings.zone), None).await?;
        bot.records.cache.check_for_changes().await?;
        let mut tally = self.tally(bot)?;
        tally.total = reading.transactions.len();
        tally.unreadable = reading.unreadable;
        for transaction in reading.transactions.iter().skip(tally.done) {
            self.import_one(bot, transaction, &mut tally).await?;
            tally.done += 1;
            bot.journal.set(TALLY, &self.key, &tally)?;
        }
        tally.finished = true;
        tally.far_ahead = bot.read_back(|reader| far_ahead(reader, &reading, &tally)).await?;
        let misdated = |reader: &Reader| {
            let mut members = BTreeMap::new();
            for (member, since) in &tally.backfilled {
                if needs_restack(reader, member, *since)? {
                    members.insert(member.clone(), *since);
                }
            }
            Ok(members)
        };
        tally.backfilled = match self.dry_run {
            true => BTreeMap::new(),
            false => bot.read_back(misdated).await?,
        };

        let mut batch = Batch::default();
        batch.set(TALLY, &self.key, &tally);
        let has_news = !self.dry_run && tally.added + tally.asked + tally.other_money > 0;
        if let Some(channel) = donations_channel(bot).filter(|_| has_news) {
            let exact = bot.read_back(same::exact).await?.len();
            batch.enqueue(&Post::new(channel, self.summary(&tally, exact)).keyed(self.id()));
        }
        bot.journal.store(&batch)
    }

    async fn import_one(
        &self,
        bot: &Bot,
        transaction: &Transaction,
        tally: &mut Tally,
    ) -> Result<()> {
        let Transaction { entry, purpose, .. } = transaction;
        match entry {
            Entry::Charge(charge) if *purpose != Purpose::Dues => {
                let is_uncounted = match self.dry_run {
                    true => {
                        !bot.cached(|reader| other_money::is_counted(reader, charge)).strictly()?
                    }
                    false => other_money::record(bot, charge, purpose, Occasion::History).await?,
                };
                tally.other_money += usize::from(is_uncounted && !charge.refunded);
            }
            Entry::Charge(charge) => {
                let verdict = match self.dry_run {
                    true => bot.cached(|reader| identify::compare(reader, charge)).strictly()?,
                    false => record_charge(bot, charge, Occasion::History).await?,
                };
                bot.cached(|reader| tally.count(reader, charge, &verdict)).leniently()?;
            }
            Entry::Refund(_) if self.dry_run => {}
            Entry::Refund(refund) => {
                refunds::record_refund(bot, refund, Occasion::History).await?;
            }
        }
        Ok(())
    }

    fn summary(&self, tally: &Tally, exact_matches: usize) -> Message {
        let since = show_day(self.since);
        let buttons = [
            (exact_matches > 0).then(|| same::exact_button(exact_matches)),
            (!tally.backfilled.is_empty()).then(|| {
                buttons::RESTACK_IMPORT.control("Correct later donations", Style::Primary, self.key)
            }),
            (tally.other_money > 0)
                .then(|| buttons::REVIEW_OTHER_MONEY.control("Other money…", Style::Plain, "")),
        ];
        Message::from(format!("📚 **Donations since {since} are imported**\n{tally}"))
            .with_all(buttons.into_iter().flatten())
    }
}

/// Counts the members who got a donation in this import and now have dues far ahead. A dry run
/// counts those who would.
fn far_ahead(reader: &Reader, statement: &Statement, tally: &Tally) -> Result<usize> {
    let mut unrecorded = BTreeMap::<PersonId, Vec<Payment>>::new();
    let dues = statement.transactions.iter().filter(|it| it.purpose == Purpose::Dues);
    for charge in dues.filter_map(Transaction::charge).filter(|charge| !charge.refunded) {
        if matches!(identify::compare(reader, charge)?, Verdict::New)
            && let Some(found) = identify::member(reader, charge)?
        {
            unrecorded.entry(found.member).or_default().push(Payment::of_charge(charge));
        }
    }
    let members = tally.backfilled.keys().filter_map(|member| reader.records.by_ref(member));
    let ends = members.filter_map(|member| {
        effective::end_with(
            reader,
            member.id,
            unrecorded.get(&member.id).map_or(&[], Vec::as_slice),
        )
    });
    Ok(ends.filter(|end| runs_far_ahead(*end, reader.today())).count())
}

fn needs_restack(reader: &Reader, member: &RowRef<Person>, since: DateTime<Utc>) -> Result<bool> {
    let Some(member) = reader.records.by_ref(member) else { return Ok(false) };
    Ok(!Restack::since(reader, member.id, since)?.moves.is_empty())
}

async fn correct_all(call: &Call, key: &str) -> Result<()> {
    let tally = call.marks.get(TALLY, &key.parse().unwrap_or_default())?;
    let Some(tally) = tally else { refuse!("{}", crate::bot::OUTDATED_BUTTON) };
    let mut lines = Vec::new();
    for (member, since) in &tally.backfilled {
        if call.read(|reader| Ok(reader.records.by_ref(member).is_some())).await? {
            lines.push(restack::correct(call, member, *since).await?);
        }
    }
    if lines.is_empty() {
        return call.say("There is nothing left to correct.").await;
    }
    call.say(lines.join("\n")).await
}

impl Tally {
    fn count(&mut self, reader: &Reader, charge: &Charge, verdict: &Verdict) -> Result<()> {
        self.refunded += usize::from(charge.refunded);
        match verdict {
            Verdict::Recorded(_) => self.known += 1,
            Verdict::Asked(_) | Verdict::MayBeTyped(_) => self.asked += 1,
            Verdict::New => {
                self.added += 1;
                let found = identify::member(reader, charge)?;
                match found.and_then(|found| reader.records.get(found.member)) {
                    Some(member) => {
                        self.backfilled.entry(member.to_ref()).or_insert(charge.at);
                    }
                    None => self.unmatched += 1,
                }
            }
        }
        Ok(())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "New: {}\nAlready recorded: {}", self.added, self.known)?;
        let details = [
            (self.refunded, "Refunded", ""),
            (self.unmatched, "New and unmatched", "; see `/donation list unmatched:true`"),
            (self.asked, "Perhaps typed in already", "; answer in `/donation list`"),
            (
                self.backfilled.len(),
                "Members whose later donations need a new effective date",
                "; press Correct on the summary in Discord",
            ),
            (
                self.far_ahead,
                "⚠️ Members whose dues then run more than two years ahead",
                "; if monthly charges should not add up, set `DUES_STACK_MONTHLY=false`, and `/treasurer restack` corrects what is already recorded",
            ),
            (
                self.other_money,
                "Added funds and money for projects, which pay no dues",
                "; `/donation list` can count them",
            ),
            (self.unreadable, "Sent with parts missing", "; run the sync again"),
        ];
        details
            .iter()
            .filter(|(number, ..)| *number > 0)
            .try_for_each(|(number, what, next)| write!(formatter, "\n{what}: {number}{next}"))
    }
}

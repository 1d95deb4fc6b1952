//! Keeping up with edits made by hand in Grist, within Grist's monthly allowance of calls. Commands
//! check for edits themselves. Webhooks only make the bot notice an edit sooner.

use std::sync::Arc;

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::Reader;
use super::facts::SaveFacts;
pub use super::watch::RunWatchers;
use super::{Bot, Mark};
use crate::domain::allowance::{Month, USUAL_CHECK_EVERY};
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, DeclaredMark, JobContext, Lifetime, Outcome, digest};

/// Under an allowance, the edits that someone makes within this time are read together.
const REREAD_AT_MOST_EVERY: TimeDelta = TimeDelta::minutes(5);
const REREAD_WHEN_SHORT_OF_CALLS: TimeDelta = TimeDelta::hours(2);

pub(super) const LAST_CHECKED_ON: Mark<(), NaiveDate> =
    Mark::new("last-checked-on", Lifetime::UntilRemoved);
/// When Grist was last checked for edits. The mark is kept only under an allowance.
pub(super) const LAST_CHECK: Mark<(), DateTime<Utc>> =
    Mark::new("last-paced-check", Lifetime::UntilRemoved);
/// When a webhook last caused each table to be read again. The mark is kept only under an
/// allowance.
pub(super) const LAST_REREAD: Mark<String, DateTime<Utc>> =
    Mark::new("last-reread:", Lifetime::For(TimeDelta::days(1)));
/// The months for which the alert about the allowance has been sent, each named by its first day.
pub(super) const ALLOWANCE_REPORTED: Mark<NaiveDate, bool> =
    Mark::new("allowance-reported:", Lifetime::For(TimeDelta::days(62)));
/// Records the last save of all facts: its day, how many fact columns the document had, and when
/// the bot had started. A change in any of the three causes another save.
pub(super) const ALL_FACTS_SAVED: Mark<(), (NaiveDate, usize, DateTime<Utc>)> =
    Mark::new("all-facts-saved", Lifetime::UntilRemoved);
/// This is set to true when a webhook arrives, and to false when the bot reports that webhooks have
/// stopped.
pub(crate) const WEBHOOKS_WORK: Mark<(), bool> = Mark::new("webhooks-work", Lifetime::UntilRemoved);

/// The periodic check for edits in Grist. The first check of each day also prunes the journal.
#[derive(Serialize, Deserialize)]
pub struct CheckForChanges;

/// What the periodic check needs: the bot, and every registered kind of mark, for pruning.
pub(crate) struct Upkeep {
    pub(super) bot: Arc<Bot>,
    pub(super) marks: Vec<Arc<DeclaredMark<Reader>>>,
}

impl JobContext for Upkeep {}

impl BackgroundJob for CheckForChanges {
    const KIND: &'static str = "check-for-changes";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Upkeep;

    fn describe(&self) -> String {
        "Looking for edits in Grist".into()
    }

    async fn run(self, Upkeep { bot, marks }: &Upkeep) -> Result<Outcome> {
        let month = bot.records.cache.count_calls()?;
        let mut batch = Batch::with_job(&RunWatchers);
        if let Some(month) = month {
            warn_if_nearly_spent(bot, month)?;
        }
        if is_check_due(bot, month)? {
            bot.records.cache.check_for_changes().await?;
            bot.records.recheck_receipts().await?;
            if month.is_some() {
                batch.set(LAST_CHECK, &(), &bot.now());
            }
            prune_daily(bot, marks)?;
        }
        bot.ready().await?;
        save_all_facts_if_due(bot, &mut batch)?;
        warn_if_webhooks_stopped(bot)?;
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(bot.now() + USUAL_CHECK_EVERY))
    }
}

/// All the facts are saved at each start, once a day, and after `grist init` has added their
/// columns.
fn save_all_facts_if_due(bot: &Bot, batch: &mut Batch) -> Result<()> {
    let layout = bot.records.layout();
    let present = super::facts::columns().filter(|it| layout.column(it).is_some()).count();
    let occasion = (bot.today(), present, bot.started);
    if present > 0 && bot.marks.get(ALL_FACTS_SAVED, &())? != Some(occasion) {
        batch.set(ALL_FACTS_SAVED, &(), &occasion);
        batch.enqueue(&SaveFacts::All);
    }
    Ok(())
}

fn is_check_due(bot: &Bot, month: Option<Month>) -> Result<bool> {
    let Some(month) = month else { return Ok(true) };
    let last = bot.marks.get(LAST_CHECK, &())?;
    Ok(month.check_every().is_some_and(|wait| last.is_none_or(|last| bot.now() >= last + wait)))
}

fn prune_daily(bot: &Bot, marks: &[Arc<DeclaredMark<Reader>>]) -> Result<()> {
    let today = bot.today();
    let last = bot.marks.get(LAST_CHECKED_ON, &())?;
    if last == Some(today) {
        return Ok(());
    }
    if last.is_some() {
        bot.journal.prune()?;
        // While a column is lost, the bot cannot tell which marks are still needed, so it prunes no
        // marks.
        match bot.cached(|reader| bot.journal.expiries_of(marks, reader)).leniently() {
            Ok(expiries) => bot.journal.prune_marks(expiries)?,
            Err(error) if error.is_pause() => {}
            Err(error) => return Err(error),
        }
    }
    bot.journal.set(LAST_CHECKED_ON, &(), &today)
}

fn warn_if_nearly_spent(bot: &Bot, month: Month) -> Result<()> {
    if month.is_nearly_spent() && !bot.marks.contains(ALLOWANCE_REPORTED, &month.first_day())? {
        let Month { used, allowed, .. } = month;
        bot.alerts.raise_anew(
            "This month's Grist calls are nearly used up",
            &format!("I have made {used} of {allowed}. I now look for hand edits less often, and stop looking at 90%. Commands and donations go on until Grist refuses them. `pssbot doctor` forecasts the month."),
        );
        bot.journal.set(ALLOWANCE_REPORTED, &month.first_day(), &true)?;
    }
    Ok(())
}

/// Raises an alert if Grist's webhooks seem to have stopped. Only the document's owner may list
/// webhooks, so the bot looks for new rows that no webhook has reported.
fn warn_if_webhooks_stopped(bot: &Bot) -> Result<()> {
    if bot.records.cache.are_webhooks_overdue()
        && bot.settings.grist.webhook_secret.is_some()
        && bot.marks.get(WEBHOOKS_WORK, &())? == Some(true)
    {
        bot.alerts.raise_anew(
            "Grist's webhooks have stopped",
            "New rows reach me only at the periodic check. A copy of a document has its webhooks switched off. To turn them on, run `pssbot grist init` with `--webhook-url`, or tick Enabled on each under Settings, Webhooks in Grist.",
        );
        bot.journal.set(WEBHOOKS_WORK, &(), &false)?;
    }
    Ok(())
}

/// Reads the rows that a webhook named. Only the ids are stored, because the webhook's body can
/// hold addresses.
#[derive(Serialize, Deserialize)]
pub struct Reread {
    pub table: String,
    pub ids: Vec<i64>,
}

impl BackgroundJob for Reread {
    const KIND: &'static str = "reread";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.table, digest(&self.ids))
    }

    fn lane(&self) -> Option<String> {
        Some(format!("reread:{}", self.table))
    }

    fn describe(&self) -> String {
        "Reading rows that changed in Grist".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(self.table.clone())
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(month) = bot.records.cache.count_calls()? {
            let last = bot.marks.get(LAST_REREAD, &self.table)?;
            let wait = match month.has_spare_calls() {
                true => REREAD_AT_MOST_EVERY,
                false => REREAD_WHEN_SHORT_OF_CALLS,
            };
            // Jobs that were put off to the same time must all run then, so a reread in the last
            // five seconds causes no new wait.
            let waiting = TimeDelta::seconds(5)..wait;
            if let Some(last) = last.filter(|last| waiting.contains(&(bot.now() - *last))) {
                return Ok(Outcome::Later(last + wait));
            }
            if last.is_none_or(|last| bot.now() - last >= wait) {
                bot.journal.set(LAST_REREAD, &self.table, &bot.now())?;
            }
        }
        bot.records.refresh_rows(&self.table, &self.ids).await?;
        // The cache can mistake a hand edit to a row that the bot has just written for a formula's
        // result, so run the watchers in any case.
        super::on_news(&bot.journal)?;
        Ok(Outcome::DONE)
    }
}

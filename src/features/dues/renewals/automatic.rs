//! The renewal letters that are sent automatically when `DUES_REMINDER_DAYS` is set.

use chrono::{NaiveTime, Timelike};

use super::due::due_by;
use super::holds::Holds;
use super::letter::{Attempt, LOCK};
use super::summary::{ROUND, Round, Summarize};
use crate::bot::Start;
use crate::domain::dates::{instant, start_of_day};
use crate::domain::renewals::{DAYTIME, LastLetter, letter_due};
use crate::features::dues::ledger::read::{ReadLedger, has_read_the_year, has_read_until};
use crate::features::prelude::*;
use crate::people::reminders::Reminder;

const LEDGER_READ_WITHIN: TimeDelta = TimeDelta::hours(1);

pub const RAN_ON: Mark<(), NaiveDate> = Mark::new("renewals-ran-on", Lifetime::UntilRemoved);
/// The held letters that the treasurer has been told of, each named by its member and its day.
pub const HOLD_REPORTED: Mark<(RowRef<Person>, NaiveDate), bool> =
    Mark::new("renewal-held:", Lifetime::For(TimeDelta::days(30)));
/// The day on which the journal was lost. Any letter that was due by then may have gone.
pub const JOURNAL_LOST_ON: Mark<(), NaiveDate> =
    Mark::new("renewals-forgotten-on", Lifetime::For(TimeDelta::days(30)));

fn is_on(chapter: &Chapter) -> bool {
    !chapter.settings.reminder_days.is_empty() && chapter.settings.dues_url.is_some()
}

pub fn on_start(bot: &Bot, batch: &mut Batch, start: Start) -> Result<()> {
    if is_on(bot) {
        batch.enqueue(&SendRenewals);
        if start.journal_was_lost {
            batch.set(JOURNAL_LOST_ON, &(), &bot.today());
        }
    }
    Ok(())
}

/// If the facts were loaded from Grist, the bot knows again which letters have gone. If they are
/// out of date, any letter that was due by today may have gone.
pub fn on_catch_up(reader: &Reader, batch: &mut Batch, catch_up: CatchUp) -> Result<()> {
    match catch_up.facts {
        Facts::Loaded => batch.remove(JOURNAL_LOST_ON, &()),
        Facts::OutOfDate => batch.set(JOURNAL_LOST_ON, &(), &reader.today()),
        Facts::Unchanged => {}
    }
    Ok(())
}

/// The day's letters wait for the ledger, and this sets them off once it has been read.
pub struct LedgerIsRead;

impl Watcher for LedgerIsRead {
    const SUBJECT: &str = "for the time to send renewal letters";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        if is_on(reader)
            && is_due(reader)?
            && is_ledger_recent(reader)?
            && has_read_the_year(reader)?
        {
            batch.enqueue(&SendRenewals);
        }
        Ok(())
    }
}

/// Whether the ledger was read recently enough to send letters. Someone may have just paid, or have
/// paid while the bot was down.
fn is_ledger_recent(chapter: &Chapter) -> Result<bool> {
    let morning = at_hour(chapter, chapter.today(), DAYTIME.start);
    has_read_until(chapter, morning.max(chapter.now() - LEDGER_READ_WITHIN))
}

fn is_due(chapter: &Chapter) -> Result<bool> {
    let hour = chapter.now().with_timezone(&chapter.settings.zone).hour();
    Ok(DAYTIME.contains(&hour) && chapter.marks.get(RAN_ON, &())? != Some(chapter.today()))
}

fn at_hour(chapter: &Chapter, day: NaiveDate, hour: u32) -> DateTime<Utc> {
    let hours = TimeDelta::hours(hour.into());
    let zone = chapter.settings.zone;
    instant(day, NaiveTime::MIN + hours, zone).unwrap_or(start_of_day(day, zone) + hours)
}

fn next_morning(chapter: &Chapter) -> DateTime<Utc> {
    match at_hour(chapter, chapter.today(), DAYTIME.start) {
        todays if todays > chapter.now() => todays,
        _ => at_hour(chapter, chapter.today() + TimeDelta::days(1), DAYTIME.start),
    }
}

#[derive(Serialize, Deserialize)]
pub struct SendRenewals;

impl BackgroundJob for SendRenewals {
    const KIND: &'static str = "send-renewals";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Sending the day's renewal letters".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if !is_on(bot) {
            return Ok(Outcome::DONE);
        }
        if !is_due(bot)? {
            return Ok(Outcome::Later(next_morning(bot)));
        }
        if !is_ledger_recent(bot)? {
            bot.journal.enqueue(&ReadLedger)?;
        } else if has_read_the_year(bot)? {
            bot.write_if_needed(plan_the_day).await?;
            bot.journal.set(RAN_ON, &(), &bot.today())?;
        }
        Ok(Outcome::Later(next_morning(bot)))
    }
}

fn plan_the_day(plan: &mut Plan) -> Result<()> {
    plan.lock_named(LOCK);
    let today = plan.today();
    if plan.marks.contains(ROUND, &today)? {
        return Ok(());
    }
    let days = plan.settings.reminder_days.clone();
    let horizon = today + TimeDelta::days(days.iter().copied().max().unwrap_or(0));
    let holds = Holds::load(plan)?;
    let forgotten = plan.marks.get(JOURNAL_LOST_ON, &())?;
    let forgotten = forgotten.map(|day| LastLetter { day, was_sent_by_hand: false });
    let deadline = at_hour(plan, today, DAYTIME.end);
    let attempt = Attempt { at: plan.now(), deadline, is_by_hand: false, ending: None };
    let summarize = Batch::with_job(&Summarize(today));
    let mut round = Round { deadline, ..Round::default() };

    for person in due_by(plan, horizon)? {
        let last = Attempt::latest(plan, &person.to_ref())?.and_then(|it| it.as_last_letter(plan));
        let expires = person.dues_expiration().unwrap_or_default();
        let Some(day) = letter_due(&days, expires, today, last.or(forgotten)) else { continue };
        if Some(day) <= carried_over_on(plan, &person) {
            continue;
        }
        let hold = match people::doubt_about_dues(plan, &person) {
            _ if !Reminder::Dues.is_wanted_by(&person) => {
                Some("they have turned these reminders off".into())
            }
            None => holds.reason_for_no_letter(plan, &person)?,
            doubt => doubt,
        };
        let key = (person.to_ref(), day);
        match hold {
            None => {
                attempt.start(plan, &person, &summarize)?;
                round.written_to.push(person.to_ref());
            }
            Some(why) if !plan.marks.contains(HOLD_REPORTED, &key)? => {
                plan.follow_ups.set(HOLD_REPORTED, &key, &true);
                round.left_out.push((person.to_ref(), why));
            }
            Some(_) => {}
        }
    }
    if !round.written_to.is_empty() || !round.left_out.is_empty() {
        plan.follow_ups.set(ROUND, &today, &round);
        plan.follow_ups.append(summarize);
    }
    Ok(())
}

/// Returns the day on which an import last carried over their dues. Letters that were already due
/// by that day are not sent.
fn carried_over_on(reader: &Reader, person: &Person) -> Option<NaiveDate> {
    let donations = reader.records.find::<Donation>(donation::PERSON, person.id);
    let carried_over =
        donations.iter().filter(|row| reader.records.ignoring_gaps(|| row.is_carried_over()));
    carried_over.filter_map(|row| Some(reader.day_of(row.paid()?))).max()
}

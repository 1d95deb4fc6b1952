//! Reminding the committee before a term ends, and posting the checklist once it has.

use super::handover;
use crate::bot::Start;
use crate::features::prelude::*;

const REMIND_BEFORE: TimeDelta = TimeDelta::days(30);
/// How often the terms are checked. Each check can cost a call to Grist, so a term that was typed
/// in Grist may go unnoticed for this long.
const LOOK_EVERY: TimeDelta = TimeDelta::days(7);
/// A term that ended longer ago than this is not announced.
const NEWS_FOR: TimeDelta = TimeDelta::days(14);

pub const NEXT_LOOK: Mark<(), DateTime<Utc>> =
    Mark::new("next-look-at-terms", Lifetime::UntilRemoved);

pub fn on_start(bot: &Bot, batch: &mut Batch, _: Start) -> Result<()> {
    let next =
        bot.marks.get(NEXT_LOOK, &())?.unwrap_or(bot.morning_of(bot.today() + TimeDelta::days(1)));
    batch.set(NEXT_LOOK, &(), &next);
    batch.enqueue_at(next, &RemindOfTerms);
    Ok(())
}

/// Checks the terms again at once. Call this whenever a term is changed.
pub fn look_again(batch: &mut Batch) {
    batch.enqueue(&RemindOfTerms);
}

#[derive(Serialize, Deserialize)]
pub struct RemindOfTerms;

impl BackgroundJob for RemindOfTerms {
    const KIND: &'static str = "remind-of-terms";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Looking for officers' terms that end".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let today = bot.today();
        let month = bot.records.cache.count_calls()?;
        if month.is_some_and(|month| month.check_every().is_none()) {
            // The month's last calls to Grist are kept for commands and donations.
            return Ok(Outcome::Later(bot.morning_of(today + TimeDelta::days(1))));
        }
        let mut next = today + LOOK_EVERY;
        let mut batch = Batch::default();
        for (officer, office, last_day) in
            bot.reading(|reader| Ok(ending_terms(reader))).await?.leniently()?
        {
            let days = [last_day - REMIND_BEFORE, last_day + TimeDelta::days(1)];
            next = days.into_iter().filter(|day| *day > today).fold(next, Ord::min);
            let whose = format!("{} as {}", people::name(&officer), excerpt(&office, 60));
            let text = if last_day < today {
                let checklist = handover::checklist(bot, &officer, &office).await?;
                format!("🏛️ **The term of {whose} ended on {}.**{checklist}", show_day(last_day))
            } else if last_day > today && last_day - REMIND_BEFORE <= today {
                format!(
                    "🏛️ **The term of {whose} ends on {}.**\n`/roster office` starts a successor's term, or moves the last day.",
                    show_day(last_day)
                )
            } else {
                continue;
            };
            // A post is sent only once for each key, so later checks do not repeat a reminder.
            let key = format!(
                "term:{}:{}",
                officer.to_ref(),
                digest(&(&office, last_day, last_day < today))
            );
            if let Some(channel) = bot.committee_channel() {
                batch.enqueue(&Post::new(channel, text).keyed(key));
            }
        }
        let next = bot.morning_of(next);
        batch.set(NEXT_LOOK, &(), &next);
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(next))
    }
}

/// Returns each officer, office and last day, leaving out those who go on in the same office.
fn ending_terms(reader: &Reader) -> Vec<(Arc<Person>, String, NaiveDate)> {
    let terms =
        reader.records.select(|term: &OfficerRole| term.is_held_on(reader.today() - NEWS_FOR));
    let ending = |term: &Arc<OfficerRole>| {
        let last_day = term.ends()?;
        let is_renewed = terms.iter().any(|other| {
            (other.person(), other.role()) == (term.person(), term.role())
                && other.ends().is_none_or(|its| its > last_day)
        });
        let officer =
            reader.records.get(term.person()?).filter(|it| !is_renewed && !it.is_erased())?;
        Some((officer, term.role().to_owned(), last_day))
    };
    terms.iter().filter_map(|term| reader.if_readable(|| ending(term))?).collect()
}

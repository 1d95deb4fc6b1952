//! Telling the people in a session of each change, whether a command made it or someone in Grist.
//!
//! The bot remembers what the people in each row were last told, and sends each person the
//! difference. This works even when a new session takes a deleted session's row.

use std::collections::BTreeSet;

use super::booking::Party;
use super::find::{LOCK, RECENT};
use super::news::News;
use super::reminder::{REMIND_BEFORE, RemindOfSession};
use super::told;
use super::told::{Booking, Told};
use crate::features::prelude::*;
use crate::notify::{NamedNotice, report_reaches};

/// The bot waits this long before telling people of an edit, because someone in Grist changes one
/// cell at a time.
const EDITS_SETTLE_IN: TimeDelta = TimeDelta::minutes(10);

/// A digest of each row as the watcher last saw it.
pub const SEEN: Mark<i64, String> = Mark::new("seen-session:", Lifetime::For(TimeDelta::days(1)));
/// This is set after the watcher's first look. Nobody is told of the sessions that were already
/// there.
pub const HAS_LOOKED: Mark<(), bool> = Mark::new("sessions-looked-at", Lifetime::UntilRemoved);

/// Tells everyone of a command's change at once. Returns lines that say who was reached, each
/// after a line break.
pub async fn tell_now(bot: &Bot, session: SessionId) -> String {
    report(bot, bot.write(|plan| plan_news(plan, session.0)).await).await
}

/// As [`tell_now`], for a session that has just been added.
pub async fn tell_of_new(bot: &Bot, starts: DateTime<Utc>, party: &Party) -> String {
    let is_it = |session: &Session| {
        session.starts() == Some(starts)
            && party.vettees.iter().all(|it| session.vettees().contains(&it.id))
    };
    let decide = |plan: &mut Plan| match plan.records.select(is_it).pop() {
        Some(session) => plan_news(plan, session.id.0),
        None => Ok(Vec::new()),
    };
    report(bot, bot.write(decide).await).await
}

/// Says who was reached. The change is already stored, so after an error the watcher tells people
/// later.
async fn report(bot: &Bot, notices: Result<Vec<NamedNotice>>) -> String {
    match notices {
        Ok(notices) => report_reaches(&bot.journal, &notices).await,
        Err(_) => {
            "\n⏳ Nobody is told yet. I will tell them once I can read the session again.".into()
        }
    }
}

fn plan_news(plan: &mut Plan, row: i64) -> Result<Vec<NamedNotice>> {
    plan.lock_named(LOCK);
    let now = plan.now();
    let booking = Booking::in_row(plan, row);
    let mut told = plan.marks.get(told::TOLD, &row)?.unwrap_or_default();
    if told.booking == booking {
        return Ok(Vec::new());
    }
    if told.booking.starts <= Some(now) {
        told.entry = Uuid::new_v4();
    }
    if told.booking.starts != booking.starts {
        told.reminded.clear();
    }

    let mut notices = Vec::new();
    for who in told.booking.people.union(&booking.people) {
        let news = match (told.booking.start_for(who, now), booking.start_for(who, now)) {
            (None, Some(starts)) => News::Booked(starts),
            (Some(from), Some(to)) if from != to => News::Moved { from, to },
            (Some(starts), None) if booking.starts == Some(starts) => News::Dropped(starts),
            (Some(starts), None) => News::Cancelled(starts),
            _ => continue,
        };
        let Some(person) = plan.records.by_ref(who) else { continue };
        if booking.start_for(who, now).is_some_and(|starts| starts - REMIND_BEFORE <= now) {
            told.reminded.insert(who.clone());
        }
        let notice = news.notice(plan, &person, SessionId(row), told.entry);
        plan.follow_ups.enqueue(&notice);
        if let Some(starts) = booking.start_for(who, now)
            && !notice.eligible().admits(person.status())
        {
            tell_secretaries(plan, &person, starts);
        }
        notices.push((person.id, people::named_notice(plan, &person, notice)));
    }

    if booking.starts.is_some() {
        plan.follow_ups.set(told::TOLD, &row, &Told { booking, ..told });
        plan.follow_ups.enqueue(&RemindOfSession(row));
    } else {
        plan.follow_ups.remove(told::TOLD, &row);
    }
    plan.follow_ups.remove(SEEN, &row);
    notices.sort_by_key(|(id, _)| *id);
    Ok(notices.into_iter().map(|(_, notice)| notice).collect())
}

fn tell_secretaries(plan: &mut Plan, not_told: &Person, starts: DateTime<Utc>) {
    let Some(channel) = plan.records_channel() else { return };
    let text = format!(
        "⚠️ {} is in the vetting session of {}, but is “{}”. I send them nothing about it.",
        people::name(not_told),
        plan.show(starts),
        people::status_name(not_told)
    );
    let take_out = people::step::Step::LeaveSession.button(not_told, Style::Primary);
    plan.follow_ups.enqueue(&Post::new(channel, Message::from(text).with(take_out)));
}

#[derive(Serialize, Deserialize)]
pub struct TellOfSession(i64);

impl BackgroundJob for TellOfSession {
    const KIND: &'static str = "tell-of-session";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Telling people of a change to their vetting session".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("{} row {}", session::TABLE.id, self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        // Most often a command has told them already, and then Grist is not asked.
        let told = bot.marks.get(told::TOLD, &self.0)?.unwrap_or_default();
        if bot.cached(|reader| Ok(Booking::in_row(reader, self.0))).strictly()? != told.booking {
            bot.write(|plan| plan_news(plan, self.0)).await?;
        }
        bot.journal.store(&self.clearing_seen())?;
        Ok(Outcome::DONE)
    }
}

impl TellOfSession {
    /// Forgets the row, so that an edit which was undone and is then made again is seen as new.
    fn clearing_seen(&self) -> Batch {
        let mut batch = Batch::default();
        batch.remove(SEEN, &self.0);
        batch
    }
}

/// After a catch-up, the facts from Grist show what everyone was told. So any difference from them
/// is news, and is not treated as a first look.
pub fn on_catch_up(reader: &Reader, batch: &mut Batch, _: CatchUp) -> Result<()> {
    batch.set(HAS_LOOKED, &(), &true);
    reader.marks.keys(told::TOLD)?.into_iter().for_each(|row| batch.enqueue(&RemindOfSession(row)));
    Ok(())
}

pub struct ChangedSessions;

impl Watcher for ChangedSessions {
    const SUBJECT: &str = "vetting sessions";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        let now = reader.now();
        let has_looked = reader.marks.contains(HAS_LOOKED, &())?;
        let recent = reader.records.select(|session: &Session| {
            reader.if_readable(|| session.starts()).flatten() > Some(now - RECENT)
        });
        let mut rows = BTreeSet::from_iter(reader.marks.keys(told::TOLD)?);
        rows.extend(recent.iter().map(|session| session.id.0));

        for row in rows {
            let Some(booking) = reader.if_readable(|| Booking::in_row(reader, row)) else {
                continue;
            };
            let told = reader.marks.get(told::TOLD, &row)?;
            let is_over = |booking: &Booking| booking.starts <= Some(now);
            match told {
                Some(told) if told.booking == booking => {}
                Some(told) if booking.starts.is_none() && is_over(&told.booking) => {
                    batch.remove(told::TOLD, &row)
                }
                None if !has_looked => record_as_told(reader, batch, row, booking),
                _ => {
                    let seen = digest(&booking);
                    if reader.marks.get(SEEN, &row)?.as_ref() != Some(&seen) {
                        batch.set(SEEN, &row, &seen);
                        batch.enqueue_at(now + EDITS_SETTLE_IN, &TellOfSession(row));
                    }
                }
            }
        }
        if !has_looked {
            batch.set(HAS_LOOKED, &(), &true);
        }
        Ok(())
    }
}

/// Records an existing session as if its people had been told. A reminder that is already due
/// counts as sent, because a bot whose journal was lost may have sent it.
fn record_as_told(chapter: &Chapter, batch: &mut Batch, row: i64, booking: Booking) {
    if booking.starts > Some(chapter.now()) {
        batch.enqueue(&RemindOfSession(row));
    }
    let is_due = booking.starts <= Some(chapter.now() + REMIND_BEFORE);
    let reminded = if is_due { booking.people.clone() } else { BTreeSet::new() };
    batch.set(told::TOLD, &row, &Told { booking, entry: Uuid::new_v4(), reminded });
}

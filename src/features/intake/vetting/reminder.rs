//! The reminder on the day before a session, and the question after it.

use super::booking::Party;
use super::debrief::ShowDebrief;
use super::find::LOCK;
use super::news::News;
use super::told::{Booking, TOLD};
use crate::features::prelude::*;
use crate::people::reminders::Reminder;
use crate::people::vetting::USUAL_LENGTH;

pub const REMIND_BEFORE: TimeDelta = TimeDelta::hours(24);
const LOOK_AGAIN_IN: TimeDelta = TimeDelta::minutes(15);

/// Sends a session's reminders, and later asks how it went. The job sleeps until each is due, and
/// any change to the session enqueues it again.
#[derive(Serialize, Deserialize)]
pub struct RemindOfSession(pub i64);

impl BackgroundJob for RemindOfSession {
    const KIND: &'static str = "remind-of-session";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Sending a vetting session's reminders".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("{} row {}", session::TABLE.id, self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let told = bot.marks.get(TOLD, &self.0)?;
        let Some(starts) = told.and_then(|told| told.booking.starts) else {
            return Ok(Outcome::DONE);
        };
        let now = bot.now();
        if now < starts - REMIND_BEFORE {
            Ok(Outcome::Later(starts - REMIND_BEFORE))
        } else if now < starts {
            bot.write(|plan| self.remind(plan, starts)).await
        } else if now < starts + USUAL_LENGTH {
            Ok(Outcome::Later(starts + USUAL_LENGTH))
        } else {
            bot.journal.enqueue(&ShowDebrief::new(self.0, starts))?;
            Ok(Outcome::DONE)
        }
    }
}

impl RemindOfSession {
    fn remind(&self, plan: &mut Plan, starts: DateTime<Utc>) -> Result<Outcome> {
        plan.lock_named(LOCK);
        let mut told = plan.marks.get(TOLD, &self.0)?.unwrap_or_default();
        let is_as_told =
            told.booking.starts == Some(starts) && told.booking == Booking::in_row(plan, self.0);
        let Some(session) = plan.records.get(SessionId(self.0)).filter(|_| is_as_told) else {
            // The session was edited, and its people are about to be told, so the reminder waits.
            return Ok(Outcome::Later(plan.now() + LOOK_AGAIN_IN));
        };
        let party = Party::of(plan, &session).only_the_eligible();
        for person in party.everyone() {
            if told.reminded.insert(person.to_ref()) && Reminder::Vetting.is_wanted_by(person) {
                plan.follow_ups
                    .enqueue(&News::Reminder(starts).notice(plan, person, session.id, told.entry));
            }
        }
        plan.follow_ups.set(TOLD, &self.0, &told);
        Ok(Outcome::Later(starts + USUAL_LENGTH))
    }
}

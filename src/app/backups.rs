//! When the journal is backed up. This is no job, since it must not depend on the journal's health.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Timelike, Utc};
use chrono_tz::Tz;

use crate::bot::Bot;
use crate::clock::wait_until;

/// The hour of the backup, in the chapter's time zone.
const HOUR: u32 = 3;

pub async fn nightly(bot: Arc<Bot>) {
    loop {
        wait_until(&bot.clock, next_night(bot.now(), bot.settings.zone)).await;
        back_up(&bot);
    }
}

pub fn back_up(bot: &Bot) {
    if let Err(error) = bot.journal.back_up() {
        bot.alerts.raise(
            "The journal could not be backed up",
            "Check that the disk has room. I try again each night, and at each start.",
            &error.to_string(),
        );
    }
}

/// Counted in hours, so that a change of the clocks can only shift it by one.
fn next_night(now: DateTime<Utc>, zone: Tz) -> DateTime<Utc> {
    let local = now.with_timezone(&zone);
    let hours = (24 + HOUR - local.hour() - 1) % 24 + 1;
    now + TimeDelta::hours(hours.into()) - TimeDelta::minutes(local.minute().into())
}

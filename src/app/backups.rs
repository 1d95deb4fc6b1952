//! Copying the journal each night, and noticing when the chapter's backup is overdue. Neither task
//! is a journaled job, because both must still run when the journal is failing.

use std::path::PathBuf;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Timelike, Utc};
use chrono_tz::Tz;

use crate::backup_folder::{BackupFile, OVERDUE_AFTER};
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

/// While the backup is overdue, the alert is repeated once a day.
pub async fn watch_folder(bot: Arc<Bot>, folder: PathBuf) {
    loop {
        let last = BackupFile::last_full_in(&folder, bot.now());
        let overdue_at = last.unwrap_or(bot.started) + OVERDUE_AFTER;
        if bot.now() < overdue_at {
            wait_until(&bot.clock, overdue_at).await;
            continue;
        }
        let since = match last {
            Some(last) => format!("The last good backup was taken on {}.", bot.show(last)),
            None => "No backup has been taken yet.".into(),
        };
        bot.alerts.raise_anew(
            "The backup is overdue",
            &format!(
                "{since} If the Grist document were lost now, everything newer would be lost with it.\nOn the server, run `sudo pssbot backup`. It takes a backup, or says what is wrong."
            ),
        );
        wait_until(&bot.clock, bot.now() + TimeDelta::days(1)).await;
    }
}

/// Returns the time of the next nightly backup. The wait is counted in hours, so a daylight saving
/// change can shift the backup by an hour but cannot skip it.
fn next_night(now: DateTime<Utc>, zone: Tz) -> DateTime<Utc> {
    let local = now.with_timezone(&zone);
    let hours = (24 + HOUR - local.hour() - 1) % 24 + 1;
    now + TimeDelta::hours(hours.into()) - TimeDelta::minutes(local.minute().into())
}

//! The wording of `/pssbot status`.

use crate::backup_folder::{BackupFile, OVERDUE_AFTER};
use crate::discord::text::{clip, excerpt_with_channels};
use crate::features::prelude::*;
use crate::journal::{Dismissal, RETRY_POSSIBLE_FOR, Service, ServiceRecord, Trouble, TroubledJob};

/// These three limits keep the report within one embed.
const MOST_JOBS_LISTED: usize = 5;
const MOST_PAUSES_LISTED: usize = 3;
const CAUSE_WIDTH: usize = 150;

pub fn report(bot: &Bot, jobs: &[TroubledJob]) -> Result<Message> {
    let services = [
        service(bot, "Discord gateway", Service::Gateway, "connected")?,
        service(bot, "Grist", Service::Grist, "answered")?,
        match bot.settings.smtp {
            Some(_) => service(bot, "Mail", Service::Mail, "sent")?,
            None => "➖ **Mail** is off.".into(),
        },
        match bot.ledger {
            Some(_) => service(bot, "Open Collective's ledger", Service::Ledger, "read")?,
            None => "➖ **Open Collective's ledger** is not read.".into(),
        },
    ];
    let upkeep = [paused(bot), grist_calls(bot)?, backup(bot), journal_copy(bot)?];
    let text =
        [services.join("\n"), upkeep.join("\n") + &erasures(bot), work(bot, jobs)?].join("\n\n");
    let title = format!("pssbot {}, up since {}", env!("CARGO_PKG_VERSION"), bot.show(bot.started));
    let (hold, carry_on) = bot.held_messages()?.unzip();
    let hold = hold.map_or(String::new(), |since| {
        format!(
            "⏸️ **Messages to members are held** since {}, when the Grist document went back to an older copy. Redo what was lost, and press **Carry on**.\n\n",
            bot.show(since)
        )
    });
    let disk = match bot.journal.has_failed_to_write() {
        true => {
            "❌ **The server's disk is full or failing,** so I cannot save or send anything. Once the admin has made room, I carry on by myself.\n\n"
        }
        false => "",
    };
    let buttons = carry_on.into_iter().chain(bot.accept_formulas_button());
    Ok(Message::embed(title, format!("{disk}{hold}{text}")).with_all(buttons))
}

fn service(bot: &Bot, name: &str, service: Service, succeeded: &str) -> Result<String> {
    let ServiceRecord { last_success, failure } = bot.journal.record_of(service)?;
    let last = match last_success {
        Some(moment) => format!("Last {succeeded}: {}.", bot.show(moment)),
        None => "It has not worked yet.".into(),
    };
    Ok(match (failure, last_success) {
        (Some(outage), _) => format!(
            "❌ **{name}** has been failing since {}: {}. {last}",
            bot.show(outage.since),
            cause(&outage.cause)
        ),
        (None, Some(_)) => format!("✅ **{name}** works. {last}"),
        (None, None) => format!("➖ **{name}** has not been needed yet."),
    })
}

fn paused(bot: &Bot) -> String {
    if !bot.records.cache.has_been_loaded() {
        return "➖ **Paused:** not known until Grist answers.".into();
    }
    let lost =
        bot.cached(|reader| Ok(reader.records.lost_columns())).leniently().unwrap_or_default();
    if lost.is_empty() {
        return "✅ **Paused:** nothing.".into();
    }
    let lines = lost.iter().map(|problem| format!("• {}", clip(&problem.sentence, 250)));
    format!(
        "⏸️ **Paused** until these are fixed in Grist:\n{}",
        first_lines(lines.collect(), MOST_PAUSES_LISTED)
    )
}

/// Returns warnings about unfinished erasures and about a changed fingerprint key. Each warning
/// follows a line break.
fn erasures(bot: &Bot) -> String {
    let look = |reader: &Reader| {
        let unpurged =
            reader.records.select(|it: &Person| it.is_erased() && it.purged_at().is_none());
        Ok((unpurged.len(), people::erased::has_lost_the_key(reader)))
    };
    let (unfinished, has_lost_the_key) = bot.cached(look).ignoring_gaps().unwrap_or_default();
    let mut lines = String::new();
    if unfinished > 0 {
        lines += &format!(
            "\n⚠️ **Unfinished:** {}. The admin finishes that with `pssbot roster purge`.",
            count(unfinished, "erasure")
        );
    }
    if has_lost_the_key {
        lines += "\n⚠️ **`PSSBOT_FINGERPRINT_KEY` has changed,** so I no longer recognize some erased people. The admin can put back the earlier key from a backup.";
    }
    lines
}

fn grist_calls(bot: &Bot) -> Result<String> {
    Ok(match bot.records.cache.count_calls()? {
        Some(month) => {
            let sign = if month.is_nearly_spent() { "⚠️" } else { "✅" };
            format!("{sign} **Grist calls this month:** {} of {}.", month.used, month.allowed)
        }
        None => format!(
            "✅ **Grist calls this month:** {}, with no allowance set.",
            bot.records.cache.calls_this_month()?
        ),
    })
}

fn backup(bot: &Bot) -> String {
    match &bot.settings.backup_dir {
        Some(folder) => last_time(bot, "Last good backup", BackupFile::last_full_in(folder, bot.now())),
        None => "➖ **Backups** of the Grist document are not set up. The admin can see how in DEPLOY.md.".into(),
    }
}

fn journal_copy(bot: &Bot) -> Result<String> {
    Ok(last_time(bot, "Last copy of the journal", bot.journal.last_backup()?))
}

fn last_time(bot: &Bot, heading: &str, last: Option<DateTime<Utc>>) -> String {
    match last {
        Some(last) if bot.now() - last > OVERDUE_AFTER => {
            format!("⚠️ **{heading}:** {}. The next one is overdue.", bot.show(last))
        }
        Some(last) => format!("✅ **{heading}:** {}.", bot.show(last)),
        None => format!("⚠️ **{heading}:** none yet."),
    }
}

fn work(bot: &Bot, jobs: &[TroubledJob]) -> Result<String> {
    let given_up = jobs.iter().filter(|job| matches!(job.state, Trouble::GivenUp { .. })).count();
    let waiting = bot.journal.backlog()?.waiting;
    if jobs.is_empty() {
        return Ok(format!("✅ **Jobs:** {waiting} waiting, timers included. None has failed."));
    }
    let lines = jobs.iter().map(|job| job_line(bot, job)).collect();
    let mut text = format!(
        "⚠️ **Jobs:** {waiting} waiting, timers included. {} failing, and {given_up} given up.\n{}",
        jobs.len() - given_up,
        first_lines(lines, MOST_JOBS_LISTED)
    );
    if given_up > 0 {
        text += &format!(
            "\nYou can retry a job for {} days after I have given up on it.",
            RETRY_POSSIBLE_FOR.num_days()
        );
    }
    Ok(text)
}

pub fn job_line(chapter: &Chapter, job: &TroubledJob) -> String {
    let state = match job.state {
        Trouble::Failing { next_try } => {
            format!(
                "Failed {}; next try {}.",
                count(job.tries as usize, "time"),
                chapter.show(next_try)
            )
        }
        Trouble::GivenUp { at, .. } if is_overtaken_message(job) => {
            format!(
                "Given up {}. ⚠️ A newer message has since gone to the same person or channel.",
                chapter.show(at)
            )
        }
        Trouble::GivenUp { at, .. } => format!("Given up {}.", chapter.show(at)),
    };
    let description = excerpt_with_channels(&job.failure.description, 120);
    format!("• {description}: {}. {state}", cause(&job.failure.cause))
}

/// Describes a job as plain text, because a menu cannot show a link to a channel.
pub fn job_label(chapter: &Chapter, job: &TroubledJob) -> String {
    let description = job.failure.description.replace("<#", "channel ").replace('>', "");
    let state = match job.state {
        Trouble::Failing { .. } => String::new(),
        Trouble::GivenUp { at, .. } => chapter.day_of(at).format("%b %-d: ").to_string(),
    };
    let warning = if is_overtaken_message(job) { "⚠️ May be out of date, " } else { "" };
    label(&format!("{warning}{state}{description}"), 100)
}

fn is_overtaken_message(job: &TroubledJob) -> bool {
    job.failure.goes_stale && matches!(job.state, Trouble::GivenUp { is_overtaken: true, .. })
}

pub fn dismissals(outcomes: &[Dismissal]) -> String {
    let ways = [
        (Dismissal::Dismissed, "🗑️ I dismissed"),
        (Dismissal::IsRunning, "⚠️ Being tried at this moment, and so not dismissed:"),
        (Dismissal::NoLongerTroubled, "Already done or dismissed:"),
    ];
    let sentence = |(way, words): (Dismissal, &str)| {
        let number = outcomes.iter().filter(|outcome| **outcome == way).count();
        (number > 0).then(|| format!("{words} {}.", count(number, "job")))
    };
    let sentences: Vec<String> = ways.into_iter().filter_map(sentence).collect();
    if sentences.is_empty() { "You chose none.".into() } else { sentences.join("\n") }
}

fn cause(text: &str) -> String {
    excerpt(text.trim_end_matches('.'), CAUSE_WIDTH)
}

fn first_lines(mut lines: Vec<String>, most: usize) -> String {
    if lines.len() > most {
        let others = lines.split_off(most).len();
        lines.push(format!("• And {others} more."));
    }
    lines.join("\n")
}

//! The settings, the templates and the state folder.

use std::path::Path;

use chrono::Utc;
use chrono_tz::Tz;

use crate::backup_folder::{BackupFile, OVERDUE_AFTER};
use crate::config::{BotSettings, Settings, likely_mistakes_in};
use crate::document::Finding;
use crate::domain::when::home_zone::{has_summer_time, zones_called};
use crate::journal::Journal;
use crate::notify::Templates;

pub fn examine(config: &BotSettings, settings: &Settings) -> Vec<Finding> {
    let mistakes = likely_mistakes_in(settings).into_iter();
    let mut findings: Vec<Finding> =
        mistakes.map(|it| Finding::warning(it.problem, it.fix)).collect();
    if findings.is_empty() {
        findings.push(Finding::ok("Every setting can be read."));
    }
    findings.extend(zone_without_summer_time(config.zone));
    findings.extend(config.backup_dir.as_deref().map(last_backup));
    for (setting, feature) in config.features_off() {
        findings.push(Finding::warning(
            format!("This is off: {feature}."),
            format!("Set {setting} to turn it on."),
        ));
    }
    if settings.get("GRIST_OWNER_API_KEY").is_some_and(|key| !key.trim().is_empty()) {
        findings.push(Finding::warning(
            "GRIST_OWNER_API_KEY is set, and it can read everything.",
            "Remove it: only `pssbot grist init`, `backup`, `restore` and `roster purge` need it.",
        ));
    }
    if let Some(only) = &config.notify_only {
        findings.push(Finding::warning(
            format!("Only {} listed recipients get DMs or email.", only.len()),
            "In production, unset PSSBOT_NOTIFY_ONLY.",
        ));
    }
    match Templates::load(config.templates_dir.as_deref()) {
        Ok(_) => findings.push(Finding::ok("The templates are valid.")),
        Err(problems) => findings.extend(problems.into_iter().map(|problem| {
            Finding::failure(problem, "Correct the file, or remove it to use the built-in one.")
        })),
    }
    findings.push(match Journal::inspect(&config.state_dir) {
        Ok(()) if Journal::is_damaged_in(&config.state_dir) => Finding::warning(
            "The journal in PSSBOT_STATE_DIR is damaged.",
            "Restart the bot. It sets the file aside, and restores its latest backup or starts from Grist.",
        ),
        Ok(()) => Finding::ok("The journal can be kept in PSSBOT_STATE_DIR."),
        Err(error) => Finding::failure(
            error.to_string(),
            "Check PSSBOT_STATE_DIR, its owner, and which release is installed.",
        ),
    });
    findings
}

/// `EST` and `MST` are real zones with no summer time, but people who write them rarely mean that.
fn zone_without_summer_time(zone: Tz) -> Option<Finding> {
    let likely = *zones_called(zone.name()).first()?;
    (has_summer_time(likely, Utc::now()) && !has_summer_time(zone, Utc::now())).then(|| {
        Finding::warning(
            format!(
                "The time zone {zone} has no summer time, so summer events may be an hour off."
            ),
            format!("If your clocks change in spring, set PSSBOT_TIMEZONE={likely}."),
        )
    })
}

fn last_backup(folder: &Path) -> Finding {
    let fix = "On the server, run `sudo pssbot backup`.";
    let Some(last) = BackupFile::last_full_in(folder, Utc::now()) else {
        return Finding::warning("No backup has been taken yet.", fix);
    };
    let text = format!("The last good backup was taken on {}.", last.format("%B %-d at %H:%M UTC"));
    if Utc::now() - last > OVERDUE_AFTER { Finding::warning(text, fix) } else { Finding::ok(text) }
}

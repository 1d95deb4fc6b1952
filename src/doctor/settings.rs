//! The settings, the templates and the state folder.

use crate::config::{BotSettings, Settings};
use crate::document::Finding;
use crate::journal::Journal;
use crate::notify::Templates;

pub fn examine(config: &BotSettings, settings: &Settings) -> Vec<Finding> {
    let mut findings = vec![Finding::ok("Every setting can be read.")];
    for (setting, feature) in config.features_off() {
        findings.push(Finding::warning(
            format!("This is off: {feature}."),
            format!("Set {setting} to turn it on."),
        ));
    }
    if settings.get("GRIST_OWNER_API_KEY").is_some_and(|key| !key.trim().is_empty()) {
        findings.push(Finding::warning(
            "GRIST_OWNER_API_KEY is set, and it can read everything.",
            "Remove it: only `pssbot grist init` needs it.",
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

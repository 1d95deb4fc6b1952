//! The document, as the bot's keys see it.

use std::sync::Arc;

use crate::clock::SystemClock;
use crate::config::BotSettings;
use crate::document::Finding;
use crate::document::spare::empty_columns;
use crate::document::surroundings;
use crate::document::survey::survey;
use crate::domain::when::home_zone::keep_the_same_time;
use crate::grist::{Client, GristError};
use crate::journal::Journal;
use crate::records::Cache;
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{ADDRESS_COLUMNS, WATCHED_TABLES, person};

fn client(config: &BotSettings, http: &reqwest::Client) -> Client {
    Client::for_document(http.clone(), &config.grist, &config.grist_key)
}

pub async fn fetch_layout(config: &BotSettings, http: &reqwest::Client) -> Result<Layout, Finding> {
    let map = SchemaMap::load(config.grist.schema_map.as_deref()).map_err(|problem| {
        Finding::failure(problem, "Correct the file that PSSBOT_SCHEMA_MAP names.")
    })?;
    Layout::fetch(&client(config, http), map)
        .await
        .map_err(|error| unreadable(&error, "GRIST_API_KEY"))
}

pub async fn examine(config: &BotSettings, http: &reqwest::Client) -> Vec<Finding> {
    let layout = match fetch_layout(config, http).await {
        Ok(layout) => layout,
        Err(finding) => return vec![finding],
    };
    let grist = client(config, http);
    let mut findings = survey(&layout);
    findings.extend(changed_formulas(config, &layout));
    match empty_columns(&grist, &layout).await {
        Ok(empty) => findings.extend(empty),
        Err(error) => findings.push(unreadable(&error, "GRIST_API_KEY")),
    }
    if grist.get("").await.is_ok_and(|document| document["access"] == "viewers") {
        findings.push(Finding::failure(
            "The bot's account may only view the document.",
            "Make it an editor, under Share in Grist.",
        ));
    }
    findings.extend(time_zone(config, &grist).await);
    findings.extend(webhooks(config, &grist, &layout).await);
    findings.push(addresses(config, &grist, &layout).await);
    findings
}

async fn time_zone(config: &BotSettings, grist: &Client) -> Option<Finding> {
    let (ours, theirs) = (config.zone, surroundings::time_zone(grist).await.ok()??);
    (!keep_the_same_time(ours, theirs, chrono::Utc::now())).then(|| {
        Finding::warning(
            format!("The bot's time zone is {ours} and the document's is {theirs}, so the two will show different times for one event."),
            "Correct PSSBOT_TIMEZONE, or the time zone on the document's Settings page in Grist.",
        )
    })
}

/// A bot with no public address can have no webhooks, and needs none.
async fn webhooks(config: &BotSettings, grist: &Client, layout: &Layout) -> Option<Finding> {
    let lacking = surroundings::tables_without_a_webhook(grist, layout).await.ok()?;
    let text = format!(
        "Grist has no working webhook for {}, so new rows there wait for the bot's periodic check.",
        lacking.join(", ")
    );
    let watched = WATCHED_TABLES.iter().filter(|table| layout.table(table.id).is_some());
    Some(match (lacking.len(), &config.public_url) {
        (0, _) => Finding::ok("Grist has a webhook for each table that the bot watches."),
        (all, None) if all == watched.count() => Finding::ok(
            "The bot has no public address, so it finds new rows at its periodic check.",
        ),
        _ => Finding::warning(text, "Run `pssbot setup`, which adds them."),
    })
}

/// Reports the formulas that differ from those in the journal. On a machine without the bot's
/// journal, this finds nothing.
fn changed_formulas(config: &BotSettings, layout: &Layout) -> Vec<Finding> {
    let journal = Journal::peek(&config.state_dir, Arc::new(SystemClock));
    let accepted = journal.and_then(|it| it.get(Cache::formulas_mark::<()>(), &()).ok()?);
    let accepted = accepted.unwrap_or_default();
    let finding = |column| {
        let name = layout.name_of(column);
        let before = accepted.get(&name).map_or("", String::as_str);
        Finding::failure(
            format!(
                "The formula of {name} has been changed, so every command that reads that column is paused."
            ),
            format!(
                "To keep it, press Accept in /pssbot status. Otherwise run `pssbot grist init`, or put this back in Grist: {before}"
            ),
        )
    };
    layout.changed_formulas(&accepted).into_iter().map(finding).collect()
}

/// Whether a member whose DMs are closed can be mailed.
async fn addresses(config: &BotSettings, grist: &Client, layout: &Layout) -> Finding {
    let shows_addresses =
        |layout: &Layout| ADDRESS_COLUMNS.iter().any(|column| layout.column(column).is_some());
    let no_mail =
        "so a member whose DMs are closed is reported in the alerts channel instead of mailed.";
    let key = match &config.grist_pii_key {
        _ if shows_addresses(layout) => {
            return Finding::ok("Addresses for mail are read with the bot's own key.");
        }
        None => {
            return Finding::warning(
                format!("No key can read addresses, {no_mail}"),
                "Set GRIST_PII_API_KEY to the key of the mailer's account.",
            );
        }
        Some(key) => key,
    };
    match grist
        .with_key(key.clone())
        .tables()
        .await
        .map(|tables| Layout::new(layout.map.clone(), tables))
    {
        Ok(seen) if shows_addresses(&seen) => {
            Finding::ok("Addresses for mail are read with GRIST_PII_API_KEY.")
        }
        Ok(_) => Finding::warning(
            format!("GRIST_PII_API_KEY cannot read addresses either, {no_mail}"),
            format!(
                "Let that account read {} under Access Rules in Grist.",
                layout.name_of(&person::NEWSLETTER_EMAIL)
            ),
        ),
        Err(error) => unreadable(&error, "GRIST_PII_API_KEY"),
    }
}

fn unreadable(error: &GristError, key: &str) -> Finding {
    let fix = match error {
        GristError::BadKey => format!("Copy {key} again from that account's settings in Grist."),
        GristError::Refused { status: 403, .. } => {
            "If `pssbot setup` was interrupted, run it again. Otherwise share the document with that account: the bot's as an editor, the mailer's as a viewer.".into()
        }
        GristError::Refused { status: 404, .. } => {
            "Check GRIST_BASE_URL and GRIST_DOC_ID. If the document was deleted, get it back from Grist's Trash, or else with `pssbot restore`.".into()
        }
        GristError::DailyLimit => "Wait until tomorrow, or raise the limit with Grist.".into(),
        _ => "Check GRIST_BASE_URL and GRIST_DOC_ID, and that Grist is up.".into(),
    };
    Finding::failure(format!("The document cannot be read with {key}: {error}."), fix)
}

//! Building the shared state from the settings.

use std::sync::Arc;

use crate::backup_folder;
use crate::bot::{Bot, Registry};
use crate::clock::SharedClock;
use crate::config::BotSettings;
use crate::discord::{Alerts, Discord, Outbox};
use crate::error::{Error, Result};
use crate::journal::{Journal, Service};
use crate::notify::Templates;
use crate::opencollective::Ledger;
use crate::records::schema_map::SchemaMap;
use crate::records::{Records, Upkeep};
use crate::{grist, http};

/// Builds the bot and its clients, without calling any outside service.
pub(crate) fn build_bot(
    config: BotSettings,
    clock: SharedClock,
    journal: Journal,
    registry: &Registry,
) -> Result<Bot> {
    let templates = Templates::load(config.templates_dir.as_deref());
    let map = SchemaMap::load(config.grist.schema_map.as_deref());
    let (templates, map) = match (templates, map) {
        (Ok(templates), Ok(map)) => (templates, map),
        (templates, map) => {
            let mut problems = templates.err().unwrap_or_default();
            problems.extend(map.err());
            return Err(Error::mistake(problems.join("\n")));
        }
    };
    let http = http::client()?;
    let grist = grist::Client::for_document(http.clone(), &config.grist, &config.grist_key);
    let watching = journal.clone();
    let grist = grist.observed_by(move |failure| match failure {
        Some(error) => watching.note_failure(Service::Grist, error),
        None => watching.note_success(Service::Grist),
    });
    let discord = Discord::on_clock(&config.discord, http.clone(), clock.clone());
    let outbox = Outbox { discord: discord.clone(), journal: journal.clone() };
    let upkeep = Upkeep {
        journal: journal.clone(),
        on_news: crate::bot::on_news,
        monthly_calls: config.monthly_calls,
        backup_calls_a_day: config.backup_dir.as_ref().map_or(0, |_| backup_folder::CALLS_TO_GRIST),
    };
    let records = Records::with_upkeep(grist, map, config.zone, Some(upkeep));
    let bot = Bot {
        records: Arc::new(records),
        alerts: Alerts::new(outbox.clone(), config.discord.channels.alerts.value, clock.clone()),
        ledger: Ledger::new(http, &config.collective),
        buttons: registry.buttons.clone(),
        watchers: registry.watchers.clone(),
        started: clock.now(),
        questions: Default::default(),
        calls: Default::default(),
        locks: Default::default(),
        newcomers: Default::default(),
        metrics: Default::default(),
        config: Arc::new((&config).into()),
        clock,
        journal,
        discord,
        outbox,
        templates,
    };
    Ok(bot.with_chapter(config, registry))
}

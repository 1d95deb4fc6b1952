//! Building the shared state from the settings.

use std::sync::Arc;
use std::time::Duration;

use crate::clock::SharedClock;
use crate::config::Config;
use crate::discord::{Alerts, Discord, Outbox};
use crate::error::{Error, Result};
use crate::features::{Bot, Registry};
use crate::grist;
use crate::journal::Journal;
use crate::notify::Templates;
use crate::opencollective::Ledger;
use crate::records::Records;
use crate::records::schema_map::SchemaMap;

/// One client for every service, since each holds the trusted certificates. serenity sets no
/// timeout of its own.
pub fn http_client() -> Result<reqwest::Client> {
    let builder = reqwest::Client::builder()
        .connect_timeout(Duration::from_secs(10))
        .timeout(Duration::from_secs(30));
    builder
        .user_agent(concat!("pssbot/", env!("CARGO_PKG_VERSION")))
        .pool_max_idle_per_host(8)
        .build()
        .map_err(Error::fault)
}

/// Makes no call yet.
pub fn assemble(
    config: Config,
    clock: SharedClock,
    journal: Journal,
    registry: &Registry,
) -> Result<Arc<Bot>> {
    let (templates, map) = match (
        Templates::load(config.templates_dir.as_deref()),
        SchemaMap::load(config.grist.schema_map.as_deref()),
    ) {
        (Ok(templates), Ok(map)) => (templates, map),
        (templates, map) => {
            return Err(Error::mistake(
                Vec::from_iter(templates.err().into_iter().flatten().chain(map.err())).join("\n"),
            ));
        }
    };
    let http = http_client()?;
    let grist = grist::Client::new(
        http.clone(),
        &config.grist.base_url,
        &config.grist.document,
        config.grist_key.clone(),
    );
    let discord = Discord::new(&config.discord, http.clone());
    let outbox = Outbox { discord: discord.clone(), journal: journal.clone() };
    Ok(Arc::new(Bot {
        records: Arc::new(Records::new(grist, map, config.zone)),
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
        config: Arc::new(config),
        clock,
        journal,
        discord,
        outbox,
        templates,
    }))
}

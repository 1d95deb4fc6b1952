//! Forwards for code that was written against release 0.1.0.
#![allow(deprecated)]

use std::sync::Arc;

use crate::bot::Bot;
use crate::clock::SharedClock;
use crate::config::Config;
use crate::error::Result;
use crate::features::{self, Registry};
use crate::journal::Journal;

#[doc(hidden)]
#[deprecated = "now inside the crate"]
pub fn http_client() -> Result<reqwest::Client> {
    crate::http::client()
}

#[doc(hidden)]
#[deprecated = "use `App`"]
pub fn assemble(
    config: Config,
    clock: SharedClock,
    journal: Journal,
    registry: &Registry,
) -> Result<Arc<Bot>> {
    let bot = super::build_bot((&config).into(), clock, journal, &features::registry())?;
    let buttons = registry.buttons.clone();
    Ok(Arc::new(Bot { buttons, watchers: registry.watchers.clone(), ..bot }))
}

#[doc(hidden)]
#[deprecated = "use `App::from_settings`, which knows the later settings too"]
impl super::App {
    pub async fn prepare(config: Config, clock: SharedClock) -> Result<Self> {
        Self::new((&config).into(), clock).await
    }
}

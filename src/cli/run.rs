//! `pssbot run`.

use std::sync::Arc;

use super::service::{start_logging, stop_on_signal};
use crate::app::App;
use crate::clock::SystemClock;
use crate::config::{BotSettings, from_environment, likely_mistakes_in, log_filter};
use crate::error::Result;

pub async fn run() -> Result<()> {
    let settings = from_environment()?;
    // Parse all the settings first, so that every problem is listed, and not only the log's.
    BotSettings::parse(&settings)?;
    start_logging(log_filter(&settings)?, std::io::stdout);
    for mistake in likely_mistakes_in(&settings) {
        tracing::warn!("{} {}", mistake.problem, mistake.fix);
    }
    let stop = stop_on_signal()?;
    App::from_settings(&settings, Arc::new(SystemClock)).await?.run(stop).await
}

//! `pssbot run`.

use std::io::IsTerminal;
use std::sync::Arc;

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::app::App;
use crate::clock::SystemClock;
use crate::config::{Config, from_environment, log_filter};
use crate::error::{Error, Result};

pub async fn run() -> Result<()> {
    let settings = from_environment()?;
    // This lists every problem, where the log's filter would give only its own.
    Config::parse(&settings)?;
    start_logging(log_filter(&settings)?);
    let mut terminate = signal(SignalKind::terminate()).map_err(Error::fault)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(Error::fault)?;
    let app = App::from_settings(&settings, Arc::new(SystemClock)).await?;
    let stop = CancellationToken::new();
    let on_signal = stop.clone().drop_guard();
    tokio::spawn(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
        drop(on_signal);
    });
    app.run(stop).await
}

fn start_logging(filter: Targets) {
    let lines = tracing_subscriber::fmt::layer().with_ansi(false).with_target(false);
    // journald stamps each line itself.
    let lines = if std::env::var_os("JOURNAL_STREAM").is_some() && !std::io::stdout().is_terminal()
    {
        lines.without_time().boxed()
    } else {
        lines.boxed()
    };
    tracing_subscriber::registry().with(lines).with(filter).init();
}

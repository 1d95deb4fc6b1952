//! What the commands that keep running have in common.

use std::io::IsTerminal;

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::MakeWriter;
use tracing_subscriber::prelude::*;

use crate::error::{Error, Result};

/// Returns a token that is cancelled by SIGTERM or Ctrl-C.
pub fn stop_on_signal() -> Result<CancellationToken> {
    let mut terminate = signal(SignalKind::terminate()).map_err(Error::fault)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(Error::fault)?;
    let stop = CancellationToken::new();
    let on_signal = stop.clone().drop_guard();
    tokio::spawn(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
        drop(on_signal);
    });
    Ok(stop)
}

pub fn start_logging(filter: Targets, to: impl for<'a> MakeWriter<'a> + Send + Sync + 'static) {
    let lines =
        tracing_subscriber::fmt::layer().with_writer(to).with_ansi(false).with_target(false);
    // journald stamps each line itself.
    let lines = if std::env::var_os("JOURNAL_STREAM").is_some() && !std::io::stdout().is_terminal()
    {
        lines.without_time().boxed()
    } else {
        lines.boxed()
    };
    tracing_subscriber::registry().with(lines).with(filter).init();
}

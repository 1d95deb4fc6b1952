//! `pssbot doctor`.

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use crate::config::from_environment;
use crate::doctor::{self, Report};
use crate::document::survey;
use crate::error::{Error, Result};

pub async fn report() -> Result<ExitCode> {
    let report = match from_environment() {
        Ok(settings) => Report::of(&settings).await?,
        Err(problems) => Report::of_bad_settings(problems),
    };
    show(&format!("{report}\n"))?;
    Ok(if report.would_work() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

pub async fn suggest_map() -> Result<()> {
    let layout = doctor::fetch_layout(&super::config()?, &crate::http::client()?).await;
    let layout = layout.map_err(|finding| {
        Error::mistake(format!("{} {}", finding.text, finding.fix.unwrap_or_default()))
    })?;
    show(&survey::suggest_map(&layout))
}

/// A reader such as `head` may leave before the end, which is no error.
fn show(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::fault(error)),
        _ => Ok(()),
    }
}

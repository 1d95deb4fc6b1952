//! `pssbot doctor`.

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
    println!("{report}");
    Ok(if report.would_work() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

pub async fn suggest_map() -> Result<()> {
    let layout = doctor::fetch_layout(&super::config()?, &crate::http::client()?).await;
    let layout = layout.map_err(|finding| {
        Error::mistake(format!("{} {}", finding.text, finding.fix.unwrap_or_default()))
    })?;
    print!("{}", survey::suggest_map(&layout));
    Ok(())
}

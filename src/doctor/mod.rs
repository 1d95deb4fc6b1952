//! `pssbot doctor`: checks everything, changes nothing, and gives the fix beside each failure.

mod allowance;
mod discord;
mod grist;
mod services;
mod settings;

use std::fmt;

pub(crate) use grist::fetch_layout;

use crate::config::Config;
use crate::config::{BotSettings, Problems, Settings};
use crate::document::{Finding, Level};
use crate::error::Result;
use crate::records::layout::Layout;

/// Findings under their headings.
pub struct Report(Vec<(&'static str, Vec<Finding>)>);

impl Report {
    pub async fn of(settings: &Settings) -> Result<Self> {
        let config = match BotSettings::parse(settings) {
            Ok(config) => config,
            Err(problems) => return Ok(Self::of_bad_settings(problems)),
        };
        let http = crate::http::client()?;
        let (discord, mut grist, mail, collective) = tokio::join!(
            discord::examine(&config.discord, &config, &http),
            grist::examine(&config, &http),
            services::mail(&config),
            services::collective(&config, &http)
        );
        grist.extend(allowance::forecast(&config));
        let settings = settings::examine(&config, settings);
        Ok(Self(vec![
            ("Settings", settings),
            ("Discord", discord),
            ("Grist", grist),
            ("Mail", mail),
            ("Open Collective", collective),
        ]))
    }

    pub fn of_bad_settings(problems: Problems) -> Self {
        let failure = |problem| {
            Finding::failure(
                problem,
                "Correct it in .env or the environment. Then run `pssbot doctor` again for the other checks.",
            )
        };
        Self(vec![("Settings", problems.0.into_iter().map(failure).collect())])
    }

    fn count(&self, level: Level) -> usize {
        self.0
            .iter()
            .flat_map(|(_, findings)| findings)
            .filter(|finding| finding.level == level)
            .count()
    }

    pub fn would_work(&self) -> bool {
        self.count(Level::Failure) == 0
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (heading, findings) in &self.0 {
            writeln!(formatter, "{heading}")?;
            for Finding { level, text, fix } in findings {
                let level = match level {
                    Level::Ok => "ok  ",
                    Level::Warning => "WARN",
                    Level::Failure => "FAIL",
                };
                writeln!(formatter, "  {level}  {text}")?;
                fix.iter().try_for_each(|fix| writeln!(formatter, "        Fix: {fix}"))?;
            }
            writeln!(formatter)?;
        }
        let verdict =
            if self.would_work() { "The bot would work." } else { "The bot would not work." };
        write!(
            formatter,
            "{verdict} Failures: {}. Warnings: {}.",
            self.count(Level::Failure),
            self.count(Level::Warning)
        )
    }
}

/// Reads which tables and columns the bot's account can see.
pub async fn read_layout(config: &Config, http: &reqwest::Client) -> Result<Layout, Finding> {
    fetch_layout(&config.into(), http).await
}

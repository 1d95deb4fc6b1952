//! The month's calls to Grist.

use std::sync::Arc;

use chrono::Utc;

use crate::clock::SystemClock;
use crate::config::BotSettings;
use crate::document::Finding;
use crate::domain::allowance::Month;
use crate::journal::Journal;
use crate::records::Cache;

/// Reports on this month's calls. Returns `None` for a self-hosted Grist with no allowance.
pub fn forecast(config: &BotSettings) -> Option<Finding> {
    let Some(allowed) = config.monthly_calls else {
        return config.grist.base_url.contains(".getgrist.com").then(|| {
            Finding::warning(
                "GRIST_MONTHLY_CALLS is not set, so the bot makes over 9,000 calls a month even when idle.",
                "On Grist's free plan, set it to 3000. On a paid plan, ignore this.",
            )
        });
    };
    let mut month = Month { allowed, used: 0, now: Utc::now() };
    let journal = Journal::peek(&config.state_dir, Arc::new(SystemClock));
    let count =
        |journal: Journal| journal.get(Cache::calls_mark::<()>(), &month.first_day()).ok()?;
    month.used = journal.and_then(count).unwrap_or(0);
    Some(describe(month))
}

fn describe(month: Month) -> Finding {
    let Month { used, allowed, .. } = month;
    let so_far =
        format!("The bot has made {used} of this month's {allowed} calls (GRIST_MONTHLY_CALLS).");
    match month.forecast().filter(|_| used > 0) {
        None => Finding::ok(format!("{so_far} It is too early for a forecast.")),
        Some(total) if total <= allowed.into() => {
            Finding::ok(format!("{so_far} At this rate the month ends at {total}."))
        }
        Some(total) => Finding::warning(
            format!("{so_far} At this rate the month would need {total}."),
            "The bot is slowing its own checks. If commands alone need that many, change the plan or host Grist yourself.",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Level;

    #[test]
    fn a_month_that_would_not_fit_is_a_warning() {
        let halfway = |used| {
            describe(Month { allowed: 3000, used, now: "2027-04-16T00:00:00Z".parse().unwrap() })
        };
        assert_eq!(halfway(1400).level, Level::Ok);
        assert!(halfway(1400).text.ends_with("the month ends at 2800."));
        assert_eq!(halfway(1600).level, Level::Warning);
    }
}

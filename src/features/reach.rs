//! Telling a caller who was reached, and how.

use super::prelude::*;
use crate::notify::{Notice, Reach};

/// Notices, each with the name of its recipient.
type Named<'a> = &'a [(String, Notice)];

impl Bot {
    /// Waits for notices. `None` is one that has not gone out yet.
    pub(super) async fn reaches(&self, notices: Named<'_>) -> Vec<Option<Reach>> {
        futures::future::join_all(notices.iter().map(|(_, notice)| self.journal.result_of(notice)))
            .await
    }

    pub(super) async fn report_reach(&self, notices: Named<'_>) -> String {
        describe_reach(notices, &self.reaches(notices).await)
    }
}

/// A line for each way, each after a line break.
pub fn describe_reach(notices: Named, reaches: &[Option<Reach>]) -> String {
    let ways = [
        (Some(Reach::Dm), "Told by DM"),
        (Some(Reach::Email), "Told by email"),
        (Some(Reach::Unreachable), "⚠️ Could not be reached, so please tell them yourself"),
        (Some(Reach::Skipped), "Not contacted, because this bot is limited to a test list"),
        (None, "Not told yet, and I will keep trying"),
    ];
    let lines = ways.into_iter().filter_map(|(way, heading)| {
        let names = notices
            .iter()
            .zip(reaches)
            .filter(|(_, reach)| **reach == way)
            .map(|((name, _), _)| name.clone());
        Some(list_or(names, ""))
            .filter(|names| !names.is_empty())
            .map(|names| format!("\n{heading}: {names}"))
    });
    lines.collect()
}

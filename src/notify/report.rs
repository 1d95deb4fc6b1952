//! Telling a caller who was reached, and how.

use super::{Notice, Reach};
use crate::journal::{BackgroundJob, Journal};

/// A notice, with its recipient's name as the caller should see it.
pub(crate) struct NamedNotice {
    pub name: String,
    pub notice: Notice,
}

/// Waits for notices. `None` is one that has not gone out yet.
pub(crate) async fn wait_for_reaches(
    journal: &Journal,
    notices: &[NamedNotice],
) -> Vec<Option<Reach>> {
    journal.wait_for_results(&Vec::from_iter(notices.iter().map(|named| named.notice.id()))).await
}

/// Waits for notices, and describes them as [`describe_reaches`] does.
pub(crate) async fn report_reaches(journal: &Journal, notices: &[NamedNotice]) -> String {
    describe_reaches(notices, &wait_for_reaches(journal, notices).await)
}

/// A line for each way in which someone was reached, each after a line break.
pub(crate) fn describe_reaches(notices: &[NamedNotice], reaches: &[Option<Reach>]) -> String {
    let ways = [
        (Some(Reach::Dm), "Told by DM"),
        (Some(Reach::Email), "Told by email"),
        (Some(Reach::Unreachable), "⚠️ Could not be reached, so please tell them yourself"),
        (Some(Reach::Skipped), "Not contacted, because this bot is limited to a test list"),
        (None, "Not told yet, and I will keep trying"),
    ];
    let mut lines = String::new();
    for (way, heading) in ways {
        let reached = notices.iter().zip(reaches).filter(|(_, reach)| **reach == way);
        let mut names: Vec<&str> = Vec::new();
        for (named, _) in reached {
            // A change to a series sends one person several notices.
            if !names.contains(&named.name.as_str()) {
                names.push(&named.name);
            }
        }
        if !names.is_empty() {
            lines += &format!("\n{heading}: {}", names.join(", "));
        }
    }
    lines
}

//! Telling the admin, once, what must be mended in the document.

use std::collections::BTreeSet;

use super::Reader;
use super::{Bot, Mark};
use crate::error::Result;
use crate::journal::Lifetime;
use crate::records::{Problem, ProblemKind};

/// Keeps an alert to one message.
const MOST_LISTED: usize = 8;

/// The keys of the problems that have had their alert, and are not mended yet.
pub(super) const REPORTED: Mark<(), BTreeSet<String>> =
    Mark::new("problems-reported", Lifetime::UntilRemoved);

pub(super) fn report_new(bot: &Bot) -> Result<()> {
    let look = |reader: &Reader| Ok((reader.records.problems(), reader.records.is_wholly_fresh()));
    // It describes the gaps, so they must not stop it.
    let (mut problems, is_complete) = bot.cached(look).ignoring_gaps()?;
    let before = bot.marks.get(REPORTED, &())?.unwrap_or_default();
    let mut reported = if is_complete { BTreeSet::new() } else { before.clone() };
    reported.extend(problems.iter().flat_map(|problem| problem.keys.clone()));
    problems.retain(|problem| problem.keys.iter().any(|key| !before.contains(key)));

    for group in problems.chunk_by(|left, right| left.kind == right.kind) {
        let (headline, advice) = wording(group[0].kind);
        bot.alerts.raise_anew(headline, &format!("{}\n{advice}", list(group)));
    }
    if reported != before {
        bot.journal.set(REPORTED, &(), &reported)?;
    }
    Ok(())
}

fn list(problems: &[Problem]) -> String {
    let mut lines: Vec<String> = problems
        .iter()
        .take(MOST_LISTED)
        .map(|problem| format!("• {}", problem.sentence))
        .collect();
    if problems.len() > MOST_LISTED {
        lines.push(format!("• And {} more.", problems.len() - MOST_LISTED));
    }
    lines.join("\n")
}

fn wording(kind: ProblemKind) -> (&'static str, &'static str) {
    match kind {
        ProblemKind::Column => (
            "A column in Grist cannot be used",
            "Undo that in Grist, and the work resumes by itself. To keep a new name, put it in the schema map and restart me. A removed column that is added again is empty, and I would take it so: undo the removal, or restore a snapshot.",
        ),
        ProblemKind::Cells => (
            "Some cells in Grist cannot be read",
            "Correct them in Grist. I leave them as they are, and what needs them waits.",
        ),
        ProblemKind::Shared => (
            "Rows in Grist claim the same thing",
            "Keep it in the right row, and empty that cell in the others. Until then I do nothing that depends on which is meant.",
        ),
    }
}

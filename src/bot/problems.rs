//! Telling the admin, once, what must be mended in the document.

use std::collections::BTreeSet;

use super::{Bot, Call, Mark, Reader, Registry, Route};
use crate::discord::text::excerpt;
use crate::discord::{Control, Message, Post, Style};
use crate::domain::tier::Tier;
use crate::error::{Result, refuse};
use crate::journal::{Lifetime, digest};
use crate::records::{Cache, Problem, ProblemKind};

/// An alert lists at most this many problems, so that it fits in one message.
const MOST_LISTED: usize = 8;

/// The keys of the problems that have had their alert, and are not mended yet.
const REPORTED: Mark<(), BTreeSet<String>> = Mark::new("problems-reported", Lifetime::UntilRemoved);

const ACCEPT_FORMULAS: Route = Route::new("accept-formulas", Tier::Representative);

pub(super) fn register(registry: &mut Registry) {
    registry
        .button(ACCEPT_FORMULAS.answered_by(|call, shown| Box::pin(accept_formulas(call, shown))))
        .mark(REPORTED)
        .mark(Cache::formulas_mark());
}

impl Bot {
    /// Returns the button that accepts the formulas which have been changed, if any have.
    pub(crate) fn accept_formulas_button(&self) -> Option<Control> {
        let changed = self.records.cache.changed_formulas();
        let label =
            format!("Accept the new {}", if changed.len() > 1 { "formulas" } else { "formula" });
        (!changed.is_empty())
            .then(|| ACCEPT_FORMULAS.control(&label, Style::Plain, digest(&changed)))
    }
}

async fn accept_formulas(call: &Call, shown: &str) -> Result<()> {
    let changed = || {
        let changed = call.records.cache.changed_formulas();
        if digest(&changed) != shown {
            refuse!(
                "The formulas have changed again since this button was posted, so I accepted nothing. `/pssbot status` shows what is paused now."
            );
        }
        Ok(changed)
    };
    call.reading(|_| Ok(())).await?;
    let lines = changed()?
        .into_iter()
        .map(|(name, text)| format!("\n`{name}` is now: {}", excerpt(&text, 200)));
    let question = format!(
        "Accept this as the chapter's own formula? I will then act on what it computes, such as who is a member and whose dues have ended.{}",
        String::from_iter(lines)
    );
    call.dialog.confirm(question, "Accept it").await?;
    call.reading(|_| Ok(())).await?;
    call.records.cache.accept_formulas(changed()?)?;
    call.ready().await?;
    call.say("✅ I have accepted the new formula, and the paused work goes on.").await
}

pub(super) fn report_new(bot: &Bot) -> Result<()> {
    let look = |reader: &Reader| Ok((reader.records.problems(), reader.records.is_wholly_fresh()));
    // This report is about the columns and cells that cannot be read, so they must not pause it.
    let (mut problems, is_complete) = bot.cached(look).ignoring_gaps()?;
    let before = bot.marks.get(REPORTED, &())?.unwrap_or_default();
    let mut reported = if is_complete { BTreeSet::new() } else { before.clone() };
    reported.extend(problems.iter().flat_map(|problem| problem.keys.clone()));
    problems.retain(|problem| problem.keys.iter().any(|key| !before.contains(key)));

    for group in problems.chunk_by(|left, right| left.kind == right.kind) {
        let (headline, advice) = wording(group[0].kind);
        let text = format!("{}\n{advice}", list(group));
        let button = bot.accept_formulas_button().filter(|_| group[0].kind == ProblemKind::Formula);
        match button.zip(bot.settings.discord.channels.alerts.value) {
            Some((button, channel)) => {
                let alert = Message::from(format!("🚨 **{headline}**\n{text}")).with(button);
                bot.journal.enqueue(&Post::new(channel, alert))?;
            }
            None => bot.alerts.raise_anew(headline, &text),
        }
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
            "Undo that in Grist, and the work resumes by itself. To keep a new name, put it in the schema map and restart me. If the column was removed, do not add it again, because it would be empty. Undo the removal, or restore a snapshot.",
        ),
        ProblemKind::Formula => (
            "A formula in Grist has been changed",
            "Typing in one cell of a formula column changes the formula for every row. If that was a slip, undo it in Grist, or run `pssbot grist init`, which offers to put the formula back. If the chapter wants the new formula, accept it here.",
        ),
        ProblemKind::Cells => (
            "Some cells in Grist cannot be read",
            "Please correct these cells in Grist. Until then I cannot do anything that needs them.",
        ),
        ProblemKind::Shared => (
            "Rows in Grist claim the same thing",
            "Keep the value in the right row, and empty that cell in the other rows. Until then I do nothing that depends on it.",
        ),
    }
}

//! A person's notes: dated lines, which are only ever added to.

use crate::bot::Chapter;
use crate::bot::Plan;
use crate::discord::Caller;
use crate::records::tables::{Person, person};

/// Returns `text` as a line of the notes, with today's date and the caller's name.
pub fn line(chapter: &Chapter, caller: &Caller, text: &str) -> String {
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    format!("[{} @{}]: {text}", chapter.today(), caller.user.name)
}

pub fn with_line(notes: &str, line: &str) -> String {
    let gap = if notes.is_empty() || notes.ends_with('\n') { "" } else { "\n" };
    format!("{notes}{gap}{line}\n")
}

/// Notes what the caller did, if the document keeps notes. A plan can add one line to each person.
pub fn add(plan: &mut Plan, caller: &Caller, person: &Person, text: &str) {
    plan.lock(person);
    if plan.records.can_write(person::NOTES) {
        let notes = with_line(person.notes(), &line(plan, caller, text));
        plan.change.update(person.id, person::NOTES.to(notes));
    }
}

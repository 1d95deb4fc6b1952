//! A person's notes: dated lines, which are only ever added to.

use crate::bot::{Call, Plan};
use crate::records::schema::{Person, person};

/// `text` as a line of the notes, with today's date and the caller's name.
pub fn line(call: &Call, text: &str) -> String {
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    format!("[{} @{}]: {text}", call.today(), call.dialog.caller.user.name)
}

pub fn with_line(notes: &str, line: &str) -> String {
    let gap = if notes.is_empty() || notes.ends_with('\n') { "" } else { "\n" };
    format!("{notes}{gap}{line}\n")
}

/// Notes what the caller did, if the document keeps notes. A plan can add one line to each person.
pub fn add(call: &Call, plan: &mut Plan, person: &Person, text: &str) {
    plan.lock(person);
    if call.records.can_write(person::NOTES) {
        let notes = with_line(person.notes(), &line(call, text));
        plan.change.update(person.id, person::NOTES.to(notes));
    }
}

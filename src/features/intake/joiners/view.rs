//! The notice of a joiner who is not linked yet.

use std::collections::BTreeSet;

use super::accounts::account_name;
use super::case::{Candidate, Case};
use super::matches;
use super::matches::Record;
use crate::discord::{Control, Newcomer};
use crate::domain::joiners::Reason;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::flags;

pub fn open_case(reader: &Reader, case: &Case, newcomer: &Newcomer) -> Message {
    let reason = match (case.reason, &case.answer) {
        (Some(Reason::DmsClosed), _) => {
            "Their DMs are closed, so I cannot ask who they are.".into()
        }
        (_, Some(answer)) => {
            format!("I could not match their answer to an applicant: “{}”", escape(answer))
        }
        (Some(Reason::Silent), _) => "⏰ They have not answered me in 48 hours.".into(),
        _ => "I have asked them who they are.".into(),
    };
    let mut message = Message::from(format!(
        "❓ **New member joined unvetted Discord:** {} (“{}”)\n{reason}\n",
        account_name(newcomer),
        excerpt(&newcomer.display, 40)
    ));
    let candidates = candidates(reader, case);
    if candidates.is_empty() {
        message.content += "⚠️ No screener match found. They should have one on file, so check for typos or other contact details.";
    } else {
        message.content += "Possible matches:";
        for (line, button) in candidates {
            message.content += &format!("\n• {line}");
            message.controls.push(button);
        }
        message.controls.push(buttons::NONE_OF_THESE.control(
            "None of these",
            Style::Plain,
            case.user,
        ));
    }
    message.content += &flags::as_lines(&warnings(reader, case, newcomer));
    message.content +=
        &format!("\nTo link them to anyone: `/roster discord link joiner:{}`", case.user);
    message
}

/// Returns the warnings about the account and its candidates. Those about the account stay even
/// after a secretary has dismissed the candidate that they name.
fn warnings(reader: &Reader, case: &Case, newcomer: &Newcomer) -> Vec<String> {
    let mut warnings = BTreeSet::from_iter(matches::warnings(reader, newcomer, None));
    for Candidate { record, .. } in &case.candidates {
        if let Record::Person(person) = record
            && let Some(person) = reader.records.by_ref(person)
        {
            warnings.extend(flags::warnings(reader, &person));
        }
    }
    warnings.into_iter().collect()
}

/// Returns a line and a button for each candidate. Each row is read again, because a screener may
/// have been processed since.
pub fn candidates(reader: &Reader, case: &Case) -> Vec<(String, Control)> {
    let mut people_shown = BTreeSet::new();
    let describe = |Candidate { record, clue }: &Candidate| {
        let person = match record {
            Record::Person(person) => reader.records.by_ref(person)?,
            Record::Screener(screener) => {
                let screener = reader.records.by_ref(screener)?;
                let Some(person) = screener.person() else {
                    return Some(unprocessed_screener(&screener, clue));
                };
                reader.records.get(person)?
            }
        };
        people_shown.insert(person.id).then(|| person_to_link(case, &person, clue))
    };
    case.candidates.iter().filter_map(describe).collect()
}

fn unprocessed_screener(screener: &Screener, clue: &str) -> (String, Control) {
    let id = screener.id;
    let line = format!("Screener #{id}: {clue}. ⚠️ It is unprocessed, so process it first.");
    (line, buttons::process_by_number(screener))
}

fn person_to_link(case: &Case, person: &Person, clue: &str) -> (String, Control) {
    let warning = if person.account().is_some() {
        " ⚠️ They already have a Discord account."
    } else {
        ""
    };
    let status = people::status_name(person);
    let line = format!("{} (#{}, {status}): {clue}.{warning}", people::name(person), person.id);
    let label = format!("Link to {}", people::menu_label(person));
    let style = if person.is_barred() { Style::Plain } else { Style::Primary };
    (
        line,
        buttons::LINK_ACCOUNT.control(&label, style, format!("{}:{}", case.user, person.to_ref())),
    )
}

//! Asking whether a change is for one event, or for the later ones of its series too.

use std::collections::BTreeSet;

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::rules::involved;
use crate::features::prelude::*;

pub struct Labels<'a> {
    pub yes: &'a str,
    pub no: &'a str,
    pub style: Style,
}

/// Asks before a change, and for which events. `None` means no.
pub async fn ask(
    call: &Call,
    question: String,
    labels: Labels<'_>,
    event: Arc<Event>,
    later: Vec<Arc<Event>>,
) -> Result<Option<Vec<Arc<Event>>>> {
    let mut question = Message::from(question);
    if later.is_empty() {
        question = question.button("one", labels.yes, labels.style);
    } else {
        question.content += &call.read(|reader| Ok(describe_later_ones(reader, &later))).await?;
        question = question.button("one", "This one", labels.style);
        question = question.button("all", "This and the later ones", labels.style);
    }
    let answer = call.dialog.ask(question.button("no", labels.no, Style::Plain)).await?;
    Ok(match answer.control.as_str() {
        "one" => Some(vec![event]),
        "all" => Some([vec![event], later].concat()),
        _ => None,
    })
}

fn describe_later_ones(reader: &Reader, later: &[Arc<Event>]) -> String {
    let days = later
        .iter()
        .filter_map(|event| Some(reader.day_of(event.starts()?).format("%b %-d").to_string()));
    let people = later
        .iter()
        .flat_map(|event| involved::people_involved(reader, event, RsvpStatus::awaits_news));
    let people: BTreeSet<PersonId> = people.map(|person| person.id).collect();
    format!(
        "\nThat is for this one. The later ones in its series are on {}, and have {} with an RSVP or a role.",
        list_or(days, ""),
        count(people.len(), "member")
    )
}

/// The same, and it returns only on a yes.
pub async fn confirm(
    call: &Call,
    question: String,
    yes: &str,
    event: Arc<Event>,
    later: Vec<Arc<Event>>,
) -> Result<Vec<Arc<Event>>> {
    let labels = Labels { yes, no: "Cancel", style: Style::Primary };
    match ask(call, question, labels, event, later).await? {
        Some(events) => Ok(events),
        None => call.dialog.cancel().await,
    }
}

//! Two records, side by side.

use crate::features::prelude::*;
use crate::people::regions;

type Detail = fn(&Reader, &Person) -> String;

const DETAILS: [(&str, Detail); 8] = [
    ("Names", |_, person| person.aliases().join(", ")),
    ("Status", |_, person| person.status().map_or("", |status| status.name()).into()),
    ("Discord", |reader, person| {
        person
            .account()
            .and_then(|id| reader.records.get(id))
            .map_or(String::new(), |it| format!("@{}", it.username()))
    }),
    ("Email", |_, person| person.shown_address()),
    ("National number", |_, person| person.shown_number()),
    ("Region", |reader, person| regions::of(reader, person).join(", ")),
    ("Dues until", |_, person| person.dues_expiration().map(show_day).unwrap_or_default()),
    ("Screeners", |reader, person| {
        list_or(people::screeners_of(reader, person).iter().map(|it| format!("#{}", it.id)), "")
    }),
];

pub fn question(reader: &Reader, people: [&Person; 2], consequences: &[String]) -> Message {
    let [kept, duplicate] = people;
    let mut text = format!(
        "**Keep {} (#{})** │ **Duplicate: {} (#{})**",
        people::name(kept),
        kept.id,
        people::name(duplicate),
        duplicate.id
    );
    for (heading, detail) in DETAILS {
        let [left, right] = people.map(|person| {
            Some(excerpt(&detail(reader, person), 80))
                .filter(|it| !it.is_empty())
                .unwrap_or("none".into())
        });
        text += &format!("\n{heading}: {left} │ {right}");
    }
    text += &format!(
        "\n\n**If you merge them**\n• #{} gets the names and notes of #{}, and has its own gaps filled from that record.\n• {}\n• You can undo it.",
        kept.id,
        duplicate.id,
        consequences.join("\n• ")
    );
    Message::embed("Are these one person?", text)
        .button("merge", &format!("Merge, and keep #{}", kept.id), Style::Primary)
        .button("swap", &format!("Keep #{} instead", duplicate.id), Style::Plain)
        .button("different", "They are different people", Style::Plain)
        .button("cancel", "Cancel", Style::Plain)
}

//! `/member events`.

use std::collections::BTreeMap;

use crate::features::prelude::*;

#[derive(Clone, Copy, PartialEq, poise::ChoiceParameter)]
enum Part {
    #[name = "attendee"]
    Attendee,
    #[name = "instructor"]
    Instructor,
    #[name = "TA"]
    Assistant,
}

impl Part {
    fn people(self, event: &Event) -> &[PersonId] {
        match self {
            Self::Attendee => event.attendees(),
            Self::Instructor => event.instructors(),
            Self::Assistant => event.assistants(),
        }
    }
}

/// Show what a member has attended, instructed and helped with, by type
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn events(
    context: Context<'_>,
    #[description = "Whose history"] member: Option<User>,
    #[description = "Only the events at which they had this role"] role: Option<Part>,
    #[description = "Or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let who = Who { member, person };
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let person = who.find(reader)?;
        Ok((format!("Events: {}", people::menu_label(&person)), history(reader, &person, role)))
    };
    let (title, text) = call.view(look).await?;
    call.dialog.pages(&title, &text).await
}

fn history(reader: &Reader, person: &Person, role: Option<Part>) -> String {
    let parts = [
        (Part::Attendee, "Attended"),
        (Part::Instructor, "Instructed"),
        (Part::Assistant, "Helped as a TA"),
    ];
    let wanted = parts.into_iter().filter(|(part, _)| role.is_none_or(|role| role == *part));
    let mut sections: Vec<String> =
        wanted.filter_map(|(part, heading)| section(reader, person, part, heading)).collect();
    if sections.is_empty() {
        sections.push("Nothing is on record.".into());
    } else if role.is_none_or(|role| role == Part::Attendee)
        && !person.regions_attended().is_empty()
    {
        let usual = if person.usual_region().is_empty() {
            String::new()
        } else {
            format!(" (mostly {})", escape(person.usual_region()))
        };
        sections.push(format!("Regions: {}{usual}", escape(person.regions_attended())));
    }
    sections.join("\n")
}

fn section(reader: &Reader, person: &Person, part: Part, heading: &str) -> Option<String> {
    let by_kind = by_kind(reader, person, part);
    let lines = by_kind.iter().map(|(kind, (times, last))| {
        let last = last.map_or("an unknown date".into(), |last| show_day(reader.day_of(last)));
        format!("\n{}: {}, last on {last}", escape(kind), count(*times, "time"))
    });
    let total: usize = by_kind.values().map(|(times, _)| times).sum();
    (total > 0).then(|| format!("**{heading} ({total})**{}", lines.collect::<String>()))
}

/// Returns each type of event that they have attended, with the latest day on which they did.
pub fn classes_taken(reader: &Reader, person: &Person) -> String {
    let class = |(kind, (_, last)): (String, (usize, Option<DateTime<Utc>>))| match last {
        Some(last) => format!("{} ({})", escape(&kind), show_day(reader.day_of(last))),
        None => escape(&kind),
    };
    list_or(by_kind(reader, person, Part::Attendee).into_iter().map(class), "none yet")
}

/// Returns, for each type of event, how often and when last the person took this part. The `People`
/// table has counts for only two types, so this counts the events themselves.
fn by_kind(
    reader: &Reader,
    person: &Person,
    part: Part,
) -> BTreeMap<String, (usize, Option<DateTime<Utc>>)> {
    let took_place = |event: &Event| {
        !event.cancelled() && (part == Part::Attendee || event.has_begun(reader.now()))
    };
    let mut by_kind = BTreeMap::<String, (usize, Option<DateTime<Utc>>)>::new();
    for event in reader
        .records
        .select(|event: &Event| took_place(event) && part.people(event).contains(&person.id))
    {
        let (times, last) = by_kind.entry(label(&event.kind_name(), 35)).or_default();
        *times += 1;
        *last = event.starts().max(*last);
    }
    by_kind
}

//! How messages name and describe an event.

use crate::features::events::rules::timing::Timing;
use crate::features::events::rules::{places, rsvp_rows};
use crate::features::prelude::*;

/// The reason that an email about an event gives for being sent. It follows the word "because".
pub const EMAIL_REASON: &str = "of your RSVP or your role at this event";

pub fn yes_or_no(flag: bool) -> &'static str {
    if flag { "yes" } else { "no" }
}

/// Returns the event's type, as plain text.
pub fn kind(event: &Event) -> String {
    label(&event.kind_name(), 35)
}

/// Returns the name for the event's organizer thread and forum post, as plain text.
pub fn thread_name(chapter: &Chapter, event: &Event) -> String {
    let day = match event.starts() {
        Some(starts) => chapter.day_of(starts).format("%a %b %-d %Y").to_string(),
        None => "date TBD".into(),
    };
    let cancelled = if event.cancelled() { "Cancelled: " } else { "" };
    format!("{cancelled}{} · {} · {day}", kind(event), label(event.region(), 25))
}

/// Returns an event's name with its time, which tells two events of one day apart.
pub fn name_with_time(chapter: &Chapter, event: &Event) -> String {
    let name = thread_name(chapter, event);
    match event.starts() {
        Some(starts) => {
            format!("{name}, {}", starts.with_timezone(&chapter.settings.zone).format("%-I:%M %p"))
        }
        None => name,
    }
}

/// Returns the event's name in bold, for a message.
pub fn title(chapter: &Chapter, event: &Event) -> String {
    format!("**{}**", escape(&thread_name(chapter, event)))
}

pub fn when(chapter: &Chapter, event: &Event) -> String {
    Timing::of(event).show(chapter)
}

/// Returns the event's location, with its link if it has one.
pub fn place(reader: &Reader, event: &Event) -> String {
    let known_link = places::named(reader, event.location()).and_then(|place| link(place.url()));
    match (known_link, event.location().trim()) {
        (_, "") => "to be announced".into(),
        (Some(link), nickname) => format!("{} {link}", excerpt(nickname, 100)),
        (None, typed) => link(typed).unwrap_or_else(|| excerpt(typed, 200)),
    }
}

/// Returns `text` as a link in angle brackets, if it is a web address. Escaping would break the
/// link, and is not needed because a parsed URL cannot contain `>`.
fn link(text: &str) -> Option<String> {
    let url = url::Url::parse(text).ok()?;
    (url.scheme().starts_with("http") && url.as_str().len() < 400).then(|| format!("<{url}>"))
}

/// Returns the time and the place for someone who is coming. Each line follows a line break.
pub fn when_and_where(reader: &Reader, event: &Event) -> String {
    format!("\nWhen: {}\nWhere: {}", when(reader, event), place(reader, event))
}

/// Returns a line that warns a person of a clash with another appointment, after a line break.
/// Without a clash it is empty.
pub fn clash_line(reader: &Reader, event: &Event, person: &Person) -> String {
    let warning = people::Appointment::at_event(reader, event).warning_for(reader, person);
    people::flags::as_lines(warning.as_slice())
}

/// Returns the event's name, time and code, with the links to its thread and post.
pub fn links(chapter: &Chapter, event: &Event) -> String {
    let thread = match event.thread() {
        Some(thread) => chapter.link(thread),
        None => "none; run `/event new` with its date and region to add one".into(),
    };
    let post = match event.post() {
        Some(post) => chapter.link(post),
        None => "none; run `/event post` in the organizer thread".into(),
    };
    format!(
        "{}\nWhen: {}\nOrganizer thread: {thread}\nEvent post: {post}\nCode: `{}`",
        title(chapter, event),
        when(chapter, event),
        event.code()
    )
}

/// Returns the title and time of the event that a web page is about. It never includes the
/// location.
pub fn on_a_page(reader: &Reader, event: &str) -> String {
    let event = reader.records.by_ref::<Event>(&RowRef::new(event));
    event.map_or(String::new(), |event| title_and_time(reader, &event))
}

/// Returns the title and time of an RSVP's event, for a web page about the RSVP.
pub fn of_rsvp_on_a_page(reader: &Reader, rsvp: &str) -> String {
    let rsvp = reader.records.by_ref::<Rsvp>(&RowRef::new(rsvp));
    let event = rsvp.and_then(|rsvp| rsvp_rows::event_of(reader, &rsvp));
    event.map_or(String::new(), |event| title_and_time(reader, &event))
}

fn title_and_time(reader: &Reader, event: &Event) -> String {
    format!("{}\nWhen: {}", title(reader, event), when(reader, event))
}

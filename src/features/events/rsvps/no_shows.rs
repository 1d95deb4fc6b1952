//! The earlier events at which someone had a seat and did not come.

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::views::view;
use crate::features::prelude::*;

const MOST_LISTED: usize = 5;

/// Returns the line that lists a person's no-shows at events other than `besides`. An event with no
/// logged attendance does not count.
pub fn line(reader: &Reader, person: &Person, besides: &Event) -> String {
    let rsvps = reader.records.find::<Rsvp>(rsvp::PERSON, person.id);
    let missed = |rsvp: &Arc<Rsvp>| {
        let event =
            reader.records.get(rsvp.event().filter(|_| *rsvp.status() == RsvpStatus::Accepted)?)?;
        let was_held =
            !event.cancelled() && event.has_begun(reader.now()) && !event.attendees().is_empty();
        let came =
            event.attendees().contains(&person.id) || event.staff().any(|id| id == person.id);
        (was_held && !came && event.id != besides.id).then_some(event)
    };
    let mut events: Vec<Arc<Event>> =
        rsvps.iter().filter_map(|rsvp| reader.if_readable(|| missed(rsvp))?).collect();
    events.sort_by_key(|event| std::cmp::Reverse((event.starts(), event.id)));
    events.dedup_by_key(|event| event.id);
    let latest =
        events.iter().take(MOST_LISTED).map(|event| escape(&view::thread_name(reader, event)));
    match events.len() {
        0 => "No-shows: none".into(),
        total => format!("⚠️ No-shows: {total} ({})", Vec::from_iter(latest).join("; ")),
    }
}

//! Finding the event that a command or a button names.

use super::search::Query;
use crate::discord::{Choice, Control};
use crate::features::events::views::view;
use crate::features::prelude::*;

/// How a command or a button names its event.
pub enum WhichEvent {
    /// The command's `event_id` option. `None` means the event whose thread the caller is in.
    Option(Option<String>),
    Button(RowRef<Event>),
}

impl WhichEvent {
    /// Works out which event a command means. Outside an event's thread and without `event_id`, the
    /// caller picks from the `offered` events. `if_none` is the refusal when there are none to
    /// offer.
    pub async fn or_ask(
        call: &Call,
        event_id: Option<String>,
        if_none: &str,
        offered: impl Fn(&Reader) -> Result<Vec<Arc<Event>>> + Sync,
    ) -> Result<Self> {
        if event_id.is_some() {
            return Ok(Self::Option(event_id));
        }
        let look = |reader: &Reader| {
            if reader.records.sole_event_in(call.caller().channel.into())?.is_some() {
                return Ok(None);
            }
            let choice = |event: &Arc<Event>| Choice {
                value: event.to_ref().to_string(),
                label: view::name_with_time(reader, event),
                picked: false,
            };
            Ok(Some(Vec::from_iter(offered(reader)?.iter().map(choice))))
        };
        let Some(mut choices) = call.read(look).await? else { return Ok(Self::Option(None)) };
        if choices.is_empty() {
            refuse!("{if_none}");
        }
        let mut question = Message::from("Which event?");
        if choices.len() > Message::MOST_CHOICES {
            choices.truncate(Message::MOST_CHOICES);
            question.content += " For a later one, run the command again with `event_id`.";
        }
        let placeholder = "Choose an event".into();
        let menu = Control::Menu { id: "event".into(), placeholder, choices, several: false };
        let answer = call.dialog.ask(question.with(menu)).await?;
        Ok(Self::Button(RowRef::new(answer.typed(0))))
    }

    pub fn find(&self, reader: &Reader, caller: &Caller) -> Result<Arc<Event>> {
        match self {
            Self::Option(event_id) => from_option(reader, caller, event_id),
            Self::Button(event) => reader.records.require_row(event),
        }
    }
}

/// Returns the event that `event_id` names, or else the event whose thread the caller is in.
pub fn from_option(
    reader: &Reader,
    caller: &Caller,
    event_id: &Option<String>,
) -> Result<Arc<Event>> {
    reader.records.require(&[event::KEY])?;
    let event = match event_id.as_deref().map(str::trim).filter(|typed| !typed.is_empty()) {
        Some(typed) => match reader.records.event_with_code(typed) {
            None => {
                let is_barred = reader.records.is_barred_from_office(caller.id().into());
                Query::new(reader, typed, caller.tier.filter(|_| !is_barred)).sole_match(reader)?
            }
            found => found,
        },
        None => reader.records.sole_event_in(caller.channel.into())?,
    };
    match event {
        Some(event) => Ok(event),
        None if event_id.is_some() => {
            refuse!("I cannot find that event. Pick one from the `event_id` list.")
        }
        None => refuse!(
            "This is not an event's thread. Run the command there, or again with `event_id`."
        ),
    }
}

pub fn refuse_if_cancelled(event: &Event) -> Result<()> {
    if event.cancelled() {
        refuse!(
            "This event has been cancelled. `/rsvp upcoming` lists the events that are still on."
        );
    }
    Ok(())
}

/// Refuses if the event is cancelled, and tells the organizer how to bring it back.
pub fn refuse_until_restored(event: &Event) -> Result<()> {
    if event.cancelled() {
        refuse!("This event has been cancelled. To bring it back, run `/event restore`.");
    }
    Ok(())
}

/// Whether the event is still to come: it is not cancelled, and has not begun.
pub fn is_ahead(chapter: &Chapter, event: &Event) -> bool {
    !event.cancelled() && !event.has_begun(chapter.now())
}

/// Parses the argument of a button that is about one person at one event.
pub fn event_and_person(argument: &str) -> (RowRef<Event>, RowRef<Person>) {
    let (event, person) = argument.split_once(':').unwrap_or_default();
    (RowRef::new(event), RowRef::new(person))
}

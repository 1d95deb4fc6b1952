//! `/event reschedule`.

use super::news::Audience;
use super::update::{Update, write_and_tell};
use crate::domain::dates::instant;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::choosing::{find, series_scope};
use crate::features::events::rules::series;
use crate::features::events::rules::timing::{Timing, Typed};
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Move an event, and tell everyone who has an RSVP or a role
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn reschedule(
    context: Context<'_>,
    #[description = "The new date, or TBD; unchanged if left out"]
    #[max_length = 60]
    date: Option<String>,
    #[description = "The new time, or a range such as 6-9pm; unchanged if left out"]
    #[max_length = 30]
    time: Option<String>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        find::refuse_if_cancelled(&event)?;
        let Typed { timing, notes } = new_timing(reader, &event, date.as_deref(), time.as_deref())?;
        let shift = Shift { from: Timing::of(&event), to: timing };
        let moved = event.moved_to(timing.starts);
        let past = if moved.has_begun(reader.now()) { "\n⚠️ That is in the past." } else { "" };
        let mut question = format!(
            "Move {} {}?{notes}{past}{}",
            view::title(reader, &event),
            from_to(reader, &event, timing),
            Audience::Everyone.unless_past(reader, &event, &moved).promise(reader, &event)
        );
        let mut later = series::later_ones(reader, &event);
        later.retain(|later| !later.cancelled() && timing.starts.is_some());
        if let Some(next) = later.first()
            && let Ok(timing) = shift.apply(reader, next)
        {
            question += &format!(
                "\nWith the later ones, the next would move {}.",
                from_to(reader, next, timing)
            );
        }
        Ok((event, later, shift, question))
    };
    let (first, later, shift, question) = call.read(look).await?;
    let events = series_scope::confirm(&call, question, "Reschedule", first.clone(), later).await?;

    let update = |reader: &Reader, event: &Event| {
        let timing = if event.id == first.id { shift.to } else { shift.apply(reader, event)? };
        let news = format!(
            "📅 {} has moved {}.",
            view::title(reader, event),
            from_to(reader, event, timing)
        );
        let after = event.moved_to(timing.starts);
        let update =
            Update { fields: timing.fields(), after, timing, news, audience: Audience::Everyone };
        Ok(Some(update).filter(|_| timing != Timing::of(event)))
    };
    write_and_tell(&call, &events, update).await
}

fn from_to(chapter: &Chapter, event: &Event, timing: Timing) -> String {
    format!("from {} to **{}**", view::when(chapter, event), timing.show(chapter))
}

fn new_timing(
    reader: &Reader,
    event: &Event,
    date: Option<&str>,
    time: Option<&str>,
) -> Result<Typed> {
    let old = Timing::of(event);
    let date = match (date, old.starts) {
        (None, _) if time.is_none() => refuse!("Give a new `date`, a new `time`, or both."),
        (None, None) => refuse!("This event has no date yet, so give a `date` too."),
        (None, Some(starts)) => reader.day_of(starts).to_string(),
        (Some(date), _) => date.into(),
    };
    let typed = old.changed_to(reader, &date, time, None)?;
    if typed.timing == old {
        refuse!("The event is already set for {}.{}", old.show(reader), typed.notes);
    }
    Ok(typed)
}

/// How one event of a series moves.
#[derive(Clone, Copy)]
struct Shift {
    from: Timing,
    to: Timing,
}

impl Shift {
    /// A later one moves by as many days, and takes the time and the length if those changed.
    fn apply(self, chapter: &Chapter, event: &Event) -> Result<Timing> {
        let its = Timing::of(event);
        let local = |timing: Timing| {
            Some(timing.starts?.with_timezone(&chapter.settings.zone).naive_local())
        };
        let (Some(from), Some(to), Some(old)) = (local(self.from), local(self.to), local(its))
        else {
            return Ok(its);
        };
        let day = old.date() + (to.date() - from.date());
        let time = if to.time() == from.time() { old.time() } else { to.time() };
        Ok(Timing {
            starts: Some(instant(day, time, chapter.settings.zone).map_err(unclear_date)?),
            length: if self.to.length == self.from.length { its.length } else { self.to.length },
        })
    }
}

//! `/event cancel` and `restore`.

use super::audience::Audience;
use super::news::News;
use super::scope::{self, Edit, Target};
use super::update::Update;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::rules::series;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Cancel an event, and tell everyone who has an RSVP or a role
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn cancel(
    context: Context<'_>,
    #[description = "Why; everyone who is told sees this"]
    #[max_length = 500]
    reason: Option<String>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    scope::run(&Call::begin(context).await?, &event_id, Cancel { reason }).await
}

struct Cancel {
    reason: Option<String>,
}

impl Edit for Cancel {
    const VERB: &str = "Cancel";
    const YES: Option<&str> = Some("Cancel the event");
    const NO: &str = "Keep it";
    const STYLE: Style = Style::Danger;

    fn update(&self, reader: &Reader, target: &Target) -> Result<Option<Update>> {
        reader.records.require(&[event::CANCELLED])?;
        let event = &target.event;
        if event.cancelled() {
            return Ok(None);
        }
        let mut news = News::cancelled(reader, event);
        news.details.extend(self.reason.iter().map(|it| format!("\nReason: {}", excerpt(it, 500))));
        let change = (event.with_cancelled(true), event::CANCELLED.to(true));
        let mut update = Update::new(reader, event, change, news, Audience::Everyone);
        if !event.attendees().is_empty() {
            let attendees = count(event.attendees().len(), "attendee");
            update.warnings.push(format!("It has {attendees}, who will lose the credit for it."));
        }
        Ok(Some(update))
    }

    fn question(&self, reader: &Reader, update: &Update) -> Result<String> {
        Ok(format!("Cancel **{}**?", escape(&view::name_with_time(reader, &update.before))))
    }

    fn nothing_to_do(&self, _: &Reader, _: &Event) -> String {
        "This event has already been cancelled. `/event restore` brings it back.".into()
    }
}

/// Bring back a cancelled event, and tell everyone who has an RSVP or a role
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn restore(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    scope::run(&Call::begin(context).await?, &event_id, Restore).await
}

struct Restore;

impl Edit for Restore {
    const VERB: &str = "Restore";
    const YES: Option<&str> = Some("Restore");

    fn update(&self, reader: &Reader, target: &Target) -> Result<Option<Update>> {
        Ok(should_restore(reader, target)?
            .then(|| restoring_update(reader, &target.event, &target.event, Fields::default())))
    }

    fn question(&self, reader: &Reader, update: &Update) -> Result<String> {
        let name = escape(&view::name_with_time(reader, &update.after));
        Ok(format!("Bring back **{name}**? Its RSVPs and roles still stand."))
    }

    fn nothing_to_do(&self, reader: &Reader, event: &Event) -> String {
        format!("{} is not cancelled, so there is nothing to restore.", view::title(reader, event))
    }
}

pub(super) fn should_restore(reader: &Reader, target: &Target) -> Result<bool> {
    let is_an_exception = series::was_cancelled_by_itself(reader, &target.event)?;
    Ok(target.event.cancelled() && (target.overrides_exceptions() || !is_an_exception))
}

/// Returns the update that restores an event. If the event is rescheduled in the same step, `moved`
/// is the event at its new time and `fields` has that time's cells.
pub fn restoring_update(
    reader: &Reader,
    event: &Arc<Event>,
    moved: &Event,
    fields: Fields,
) -> Update {
    let after = moved.with_cancelled(false);
    let news = News::back_on(reader, event, &after);
    let change = (after, fields.set(event::CANCELLED, false));
    Update::new(reader, event, change, news, Audience::Everyone)
}

//! `/event capacity`.

use super::audience::Audience;
use super::news::News;
use super::scope::{self, Edit, Target};
use super::update::Update;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::views::{dates, view};
use crate::features::prelude::*;

/// Set how many seats an event has
///
/// Added seats are offered to the waitlist, earliest first.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn capacity(
    context: Context<'_>,
    #[description = "How many seats; 0 for no limit"]
    #[max = 9999]
    seats: u16,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let seats = Seats((seats > 0).then_some(seats.into()));
    scope::run(&Call::begin(context).await?, &event_id, seats).await
}

/// The new number of seats. `None` means no limit.
struct Seats(Option<usize>);

impl Seats {
    fn describe(&self) -> String {
        self.0.map_or("no limit on seats".into(), |seats| count(seats, "seat"))
    }
}

impl Edit for Seats {
    const VERB: &str = "Change";
    const YES: Option<&str> = None;

    fn update(&self, reader: &Reader, target: &Target) -> Result<Option<Update>> {
        reader.records.require(&[event::CAPACITY])?;
        find::refuse_until_restored(&target.named)?;
        let event = &target.event;
        // An unreadable cell never counts as unchanged, so the new number replaces it.
        if reader.if_readable(|| event.seats()) == Some(self.0) {
            return Ok(None);
        }
        let limit = self.describe();
        let mut news = News {
            sentence: format!("🪑 {} now has {limit}.", view::title(reader, event)),
            heading: format!("🪑 These dates of {} now have {limit}:", dates::series_title(event)),
            line: view::when(reader, event),
            details: String::new(),
        };
        let taken = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted).len();
        if self.0.is_some_and(|seats| taken > seats) {
            let warning = format!("⚠️ {taken} are already accepted, and they keep their seats.");
            news.sentence += &format!("\n{warning}");
            news.line += &format!(" {warning}");
        }
        let seats = self.0.map(|seats| seats as f64);
        let change = (event.with(event::CAPACITY, seats), event::CAPACITY.to(seats));
        Ok(Some(Update::new(reader, event, change, news, Audience::Nobody)))
    }

    fn question(&self, reader: &Reader, update: &Update) -> Result<String> {
        Ok(format!("Give {} {}?", view::title(reader, &update.before), self.describe()))
    }

    fn nothing_to_do(&self, reader: &Reader, event: &Event) -> String {
        format!("{} already has {}.", view::title(reader, event), self.describe())
    }
}

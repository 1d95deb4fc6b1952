//! `/event change`.

use super::audience::Audience;
use super::news::News;
use super::scope::{self, Edit, Target};
use super::update::Update;
use crate::domain::dates::is_tbd;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::when::parse_length;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::{
    suggest_events, suggest_kinds, suggest_locations, suggest_prereqs, suggest_regions,
};
use crate::features::events::rules::timing::Timing;
use crate::features::events::rules::{places, prereqs, rsvp_rows};
use crate::features::events::views::view::yes_or_no;
use crate::features::events::views::{readiness, view};
use crate::features::prelude::*;
use crate::grist::Value;
use crate::records::Change;

/// Change an event's location, region, type, prerequisites or duration
///
/// A new location reaches those with a seat or a role. A new region, type or duration reaches everyone with an RSVP too.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
#[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
pub async fn change(
    context: Context<'_>,
    #[description = "A location from the list, a link to a map, or TBD"]
    #[autocomplete = "suggest_locations"]
    #[max_length = 300]
    location: Option<String>,
    #[description = "The region that hosts it"]
    #[autocomplete = "suggest_regions"]
    region: Option<String>,
    #[description = "The type of event, such as P1"]
    #[autocomplete = "suggest_kinds"]
    structured_event: Option<String>,
    #[description = "The classes that must be taken first, such as P1, D1, or none"]
    #[autocomplete = "suggest_prereqs"]
    #[max_length = 100]
    prereqs: Option<String>,
    #[description = "Whether attending it makes a member a Toucher of Grass"]
    counts_for_tog: Option<bool>,
    #[description = "Such as 2h or 90min"]
    #[max_length = 30]
    duration: Option<String>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let details =
        Details { location, region, kind: structured_event, prereqs, counts_for_tog, duration };
    if details == Details::default() {
        refuse!(
            "Give at least one thing to change, such as `location`. `/event reschedule` changes the date."
        );
    }
    scope::run(&call, &event_id, details).await
}

/// The options of `/event change`, as they were typed.
#[derive(Default, PartialEq)]
struct Details {
    location: Option<String>,
    region: Option<String>,
    kind: Option<String>,
    prereqs: Option<String>,
    counts_for_tog: Option<bool>,
    duration: Option<String>,
}

/// What the typed details would change in one event.
struct Differences {
    fields: Fields,
    after: Event,
    /// One line about each change. No line names the location, which not everyone may know.
    lines: Vec<String>,
    audience: Audience,
}

impl Details {
    fn differences(&self, reader: &Reader, event: &Event) -> Result<Differences> {
        let mut found = Differences {
            fields: Fields::default(),
            after: event.clone(),
            lines: Vec::new(),
            audience: Audience::Nobody,
        };
        if let Some(place) = self.location.as_deref().map(|typed| place_named(reader, typed))
            && place != event.location()
        {
            found.after = found.after.with(event::LOCATION, &*place);
            found.add(
                event::LOCATION,
                place,
                Audience::ThoseComing,
                "It has a new location.".into(),
            );
        }
        if let Some(typed) = &self.region
            && let region = choose_from(&reader.records.choices(event::REGION), typed, "a region")?
            && region != event.region()
        {
            found.after = found.after.with(event::REGION, &*region);
            let line = format!("Region: **{}**", escape(&region));
            found.add(event::REGION, region, Audience::Everyone, line);
        }
        if let Some(typed) = &self.kind
            && let kinds =
                vec![choose_from(&reader.records.choices(event::KINDS), typed, "an event type")?]
            && kinds != event.kinds()
        {
            found.after = found.after.with(event::KINDS, kinds.clone());
            let line = format!("Type: **{}**", escape(&view::kind(&found.after)));
            found.add(event::KINDS, kinds, Audience::Everyone, line);
        }
        let prereqs = match &self.prereqs {
            Some(typed) => prereqs::parse(reader, typed)?,
            None => prereqs::after_a_change_of_type(reader, event, found.after.kinds()),
        };
        if prereqs != event.prereqs() {
            let line = format!(
                "Prerequisites: **{}**",
                list_or(prereqs.iter().map(|kind| escape(kind)), "none")
            );
            found.after = found.after.with(event::PREREQS, prereqs.clone());
            found.add(event::PREREQS, prereqs, Audience::Nobody, line);
        }
        if let Some(counts) = self.counts_for_tog.filter(|counts| *counts != event.counts_for_tog())
        {
            let line = format!("Counts for ToG: **{}**", yes_or_no(counts));
            found.add(event::COUNTS_FOR_TOG, counts, Audience::Nobody, line);
        }
        if let Some(length) =
            self.duration.as_deref().map(parse_length).transpose().map_err(unclear_date)?
            && Some(length) != event.length()
        {
            let timing = Timing { length: Some(length), ..Timing::of(event) };
            found.after = timing.applied_to(&found.after);
            let line = format!("Duration: **{}**", show_length(length));
            found.add(event::DURATION, timing.hours(), Audience::Everyone, line);
        }
        // A value that the document cannot hold is refused before the organizer is asked to
        // confirm.
        reader.records.check_writable(&Change::updating(event.id, found.fields.clone()))?;
        Ok(found)
    }
}

fn place_named(reader: &Reader, typed: &str) -> String {
    match places::named(reader, typed) {
        Some(known) => known.nickname().into(),
        None if is_tbd(typed) => String::new(),
        None => typed.trim().into(),
    }
}

impl Differences {
    fn add(&mut self, column: Column, value: impl Into<Value>, audience: Audience, line: String) {
        self.fields = std::mem::take(&mut self.fields).set(column, value);
        self.audience = self.audience.max(audience);
        self.lines.push(line);
    }
}

fn show_length(length: TimeDelta) -> String {
    match usize::try_from(length.num_minutes()).unwrap_or(0) {
        minutes if minutes % 60 == 0 => count(minutes / 60, "hour"),
        minutes => count(minutes, "minute"),
    }
}

impl Edit for Details {
    const VERB: &str = "Change";
    const YES: Option<&str> = Some("Change the event");

    fn update(&self, reader: &Reader, target: &Target) -> Result<Option<Update>> {
        find::refuse_until_restored(&target.named)?;
        let event = &target.event;
        let Differences { fields, after, lines, audience } = self.differences(reader, event)?;
        if lines.is_empty() {
            return Ok(None);
        }
        let mut news = News::changed(reader, event, format!("\n{}", lines.join("\n")));
        if after.length() != event.length() && after.starts().is_some() {
            news.line = view::when(reader, &after);
            news.sentence += &format!("\nWhen: **{}**", news.line);
        }
        let mut update = Update::new(reader, event, (after, fields), news, audience);
        if update.after.prereqs() != event.prereqs() {
            for rsvp in rsvp_rows::with_status(reader, event, RsvpStatus::Accepted) {
                let prereq_warning = readiness::about_rsvp(reader, &update.after, &rsvp)?;
                update
                    .warnings
                    .extend(prereq_warning.map(|it| format!("{it} They keep their seat here.")));
            }
        }
        Ok(Some(update))
    }

    fn question(
        &self,
        reader: &Reader,
        Update { before, after, news, .. }: &Update,
    ) -> Result<String> {
        let (title, place) = (view::title(reader, before), view::place(reader, after));
        Ok(format!("Change {title}?{}\nWhere: {place}", news.details))
    }

    fn nothing_to_do(&self, reader: &Reader, event: &Event) -> String {
        format!("{} already has those details.", view::title(reader, event))
    }
}

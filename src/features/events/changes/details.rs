//! `/event change`.

use super::news::Audience;
use super::update::{Update, write_and_tell};
use crate::domain::dates::is_tbd;
use crate::domain::when::parse_length;
use crate::features::events::choosing::options::{
    suggest_events, suggest_kinds, suggest_locations, suggest_prereqs, suggest_regions,
};
use crate::features::events::choosing::{find, series_scope};
use crate::features::events::creating::draft::{typed_prereqs, yes_or_no};
use crate::features::events::rules::timing::Timing;
use crate::features::events::rules::{places, series};
use crate::features::events::views::view;
use crate::features::prelude::*;
use crate::grist::Value;
use crate::records::Change;

/// Change an event's place, region, type, prerequisites or duration
///
/// A new place reaches those with a seat or a role. A new region, type or duration reaches everyone with an RSVP too.
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
#[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
pub async fn change(
    context: Context<'_>,
    #[description = "A nickname or a link, or TBD"]
    #[autocomplete = "suggest_locations"]
    #[max_length = 300]
    location: Option<String>,
    #[description = "The region that hosts it"]
    #[autocomplete = "suggest_regions"]
    region: Option<String>,
    #[description = "Its type"]
    #[autocomplete = "suggest_kinds"]
    structured_event: Option<String>,
    #[description = "Types with commas between, or none"]
    #[autocomplete = "suggest_prereqs"]
    #[max_length = 100]
    prereqs: Option<String>,
    #[description = "Whether it counts for Touchers of Grass"] counts_for_tog: Option<bool>,
    #[description = "Such as 2h or 90min"]
    #[max_length = 30]
    duration: Option<String>,
    #[description = "The event; this thread's if left out"]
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
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        find::refuse_if_cancelled(&event)?;
        let mut later = series::later_ones(reader, &event);
        later.retain(|later| !later.cancelled());
        let differences = details.differences(reader, &event)?;
        if differences.lines.is_empty() && later.is_empty() {
            refuse!("{} is already so. Nothing was changed.", view::title(reader, &event));
        }
        Ok((differences.question(reader, &event), event, later))
    };
    let (question, event, later) = call.read(look).await?;
    let events = series_scope::confirm(&call, question, "Change", event, later).await?;
    let update = |reader: &Reader, event: &Event| {
        Ok(details.differences(reader, event)?.into_update(reader, event))
    };
    write_and_tell(&call, &events, update).await
}

/// As they were typed.
#[derive(Default, PartialEq)]
struct Details {
    location: Option<String>,
    region: Option<String>,
    kind: Option<String>,
    prereqs: Option<String>,
    counts_for_tog: Option<bool>,
    duration: Option<String>,
}

/// What they would change of one event.
struct Differences {
    fields: Fields,
    after: Event,
    timing: Timing,
    /// None of them names the place.
    lines: Vec<String>,
    audience: Audience,
}

impl Details {
    fn differences(&self, reader: &Reader, event: &Event) -> Result<Differences> {
        let mut found = Differences {
            fields: Fields::default(),
            after: event.clone(),
            timing: Timing::of(event),
            lines: Vec::new(),
            audience: Audience::Nobody,
        };
        if let Some(place) = self.location.as_deref().map(|typed| place_named(reader, typed))
            && place != event.location()
        {
            found.after = found.after.with(event::LOCATION, &*place);
            found.add(event::LOCATION, place, Audience::ThoseComing, "It has a new place.".into());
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
        if let Some(prereqs) =
            self.prereqs.as_deref().map(|typed| typed_prereqs(reader, typed)).transpose()?
            && prereqs != event.prereqs()
        {
            let line = format!(
                "Prerequisites: **{}**",
                list_or(prereqs.iter().map(|kind| escape(kind)), "none")
            );
            found.add(event::PREREQS, prereqs, Audience::Nobody, line);
        }
        if let Some(counts) = self.counts_for_tog.filter(|counts| *counts != event.counts_for_tog())
        {
            let line = format!("Counts for ToG: **{}**", yes_or_no(counts));
            found.add(event::COUNTS_FOR_TOG, counts, Audience::Nobody, line);
        }
        if let Some(length) =
            self.duration.as_deref().map(parse_length).transpose().map_err(unclear_date)?
            && Some(length) != found.timing.length
        {
            found.timing.length = Some(length);
            let hours = length.num_minutes() as f64 / 60.0;
            let line = match event.starts() {
                Some(_) => format!("When: **{}**", found.timing.show(reader)),
                None => format!("Duration: **{} minutes**", length.num_minutes()),
            };
            found.add(event::DURATION, hours, Audience::Everyone, line);
        }
        // What the document cannot hold is refused before the question.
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

    fn question(&self, reader: &Reader, event: &Event) -> String {
        format!(
            "Change {}?\n{}\nWhere: {}{}",
            view::title(reader, event),
            if self.lines.is_empty() {
                "This one is already so.".into()
            } else {
                self.lines.join("\n")
            },
            view::place(reader, &self.after),
            self.audience.unless_past(reader, event, event).promise(reader, event)
        )
    }

    fn into_update(self, chapter: &Chapter, event: &Event) -> Option<Update> {
        let Self { fields, after, timing, lines, audience } = self;
        let news = format!("📝 {} has changed.\n{}", view::title(chapter, event), lines.join("\n"));
        (!lines.is_empty()).then_some(Update { fields, after, timing, news, audience })
    }
}

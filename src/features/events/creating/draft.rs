//! An event as an organizer types it, before it is saved.

use crate::discord::{Answer, Form, Input};
use crate::features::events::rules::timing::{Timing, TypedTiming};
use crate::features::events::rules::{places, prereqs};
use crate::features::events::views::view::yes_or_no;
use crate::features::prelude::*;
use crate::grist::Value;

/// An event that is being typed. A field that is `None` takes the default for the region or the
/// type, so the field changes if the organizer corrects the region or the type.
#[derive(Debug, Clone)]
pub struct Draft {
    pub key: String,
    pub date: String,
    pub time: Option<String>,
    pub duration: Option<String>,
    pub region: String,
    pub kind: String,
    pub location: Option<String>,
    pub prereqs: Option<String>,
    pub counts_for_tog: Option<String>,
    pub capacity: String,
    pub notes: String,
}

impl Draft {
    pub fn timing(&self, reader: &Reader) -> Result<TypedTiming> {
        Timing::default().changed_to(
            reader,
            &self.date,
            self.time.as_deref(),
            self.duration.as_deref(),
        )
    }

    /// Returns the event that this draft describes. The event has no row in Grist yet.
    #[allow(deprecated, reason = "it has no row to be decoded from")]
    pub fn event(&self, reader: &Reader) -> Result<Event> {
        let region = choose_from(&reader.records.choices(event::REGION), &self.region, "a region")?;
        let kinds =
            vec![choose_from(&reader.records.choices(event::KINDS), &self.kind, "an event type")?];
        let template = reader.templates.for_event(&kinds);
        let location = self.location(reader, &region);
        let prereqs = match &self.prereqs {
            Some(typed) => prereqs::parse(reader, typed)?,
            None => template.prereqs.to_vec(),
        };
        let counts_for_tog = match &self.counts_for_tog {
            None => template.counts_for_tog,
            Some(typed) => choose_from(&["yes".into(), "no".into()], typed, "an answer")? == "yes",
        };
        let capacity = match self.capacity.as_str() {
            "" | "0" => None,
            typed => Some(typed.parse::<u16>().map_err(|_| {
                Error::mistake("Seats must be a whole number, or empty for no limit.")
            })?),
        };
        Ok(Event::blank(-1)
            .with(event::KEY, &*self.key)
            .moved_to(self.timing(reader)?.timing.starts)
            .with(event::REGION, region)
            .with(event::KINDS, kinds)
            .with(event::LOCATION, location)
            .with(event::PREREQS, prereqs)
            .with(event::CAPACITY, capacity.map(i64::from))
            .with(event::COUNTS_FOR_TOG, counts_for_tog)
            .with(event::NOTES, &*self.notes))
    }

    fn location(&self, reader: &Reader, region: &String) -> String {
        let known = match &self.location {
            Some(typed) => places::named(reader, typed),
            None => {
                let usual =
                    reader.records.select(|place: &Location| place.default_for().contains(region));
                usual.into_iter().next()
            }
        };
        match known {
            Some(place) => place.nickname().into(),
            None => self.location.as_deref().unwrap_or_default().trim().into(),
        }
    }

    /// Returns the two forms for correcting the draft. They are filled in with what was typed, or
    /// else with the defaults in `shown`.
    pub fn forms(&self, shown: &Event) -> Vec<(String, Form)> {
        let date =
            self.time.as_ref().map_or(self.date.clone(), |time| format!("{} {time}", self.date));
        let details = [
            Input::required("Date and time", date, 100),
            Input::required("Region", &self.region, 100),
            Input::required("Type", &self.kind, 100),
            Input::optional("Location", self.location.as_deref().unwrap_or(shown.location()), 300),
            Input::optional(
                "Prerequisites",
                self.prereqs.clone().unwrap_or(shown.prereqs().join(", ")),
                100,
            ),
        ];
        let counts = self.counts_for_tog.as_deref().unwrap_or(yes_or_no(shown.counts_for_tog()));
        let notes = [
            Input::optional("Notes", &self.notes, 1000),
            Input::optional("Seats", &self.capacity, 5),
            Input::required("Counts for ToG (yes or no)", counts, 5),
            Input::optional("Duration, such as 2h", self.duration.clone().unwrap_or_default(), 30),
        ];
        vec![
            ("details".into(), Form::new("Edit details", details)),
            ("notes".into(), Form::new("Edit notes", notes)),
        ]
    }

    /// Updates the draft from the answer to one of its [`Self::forms`].
    pub fn correct(&mut self, answer: &Answer, shown: &Event) {
        let typed = |input| answer.typed(input).to_owned();
        let override_default = |field: &mut Option<String>, input, default: &str| {
            if field.is_some() || typed(input) != default {
                *field = Some(typed(input));
            }
        };
        if answer.control == "details" {
            self.date = typed(0);
            self.time = None;
            self.region = typed(1);
            self.kind = typed(2);
            override_default(&mut self.location, 3, shown.location());
            override_default(&mut self.prereqs, 4, &shown.prereqs().join(", "));
        } else {
            self.notes = typed(0);
            self.capacity = typed(1);
            self.duration = Some(typed(3)).filter(|typed| !typed.is_empty());
            override_default(&mut self.counts_for_tog, 2, yes_or_no(shown.counts_for_tog()));
        }
    }

    /// Returns the cells of the new row. A default is dropped if the document has no column for it.
    pub fn fields(&self, event: &Event, timing: Timing) -> Fields {
        let mut fields = (timing.fields())
            .set(event::KEY, event.key())
            .set(event::REGION, event.region())
            .set(event::KINDS, event.kinds().to_vec())
            .set_user_input(event::NOTES, event.notes())
            .set_user_input(event::CAPACITY, event.seats().map(|seats| seats as f64));
        let with_defaults = [
            (&self.location, event::LOCATION, Value::from(event.location())),
            (&self.prereqs, event::PREREQS, Value::from(event.prereqs().to_vec())),
            (&self.counts_for_tog, event::COUNTS_FOR_TOG, Value::from(event.counts_for_tog())),
        ];
        for (typed, column, value) in with_defaults {
            fields = match typed {
                Some(_) => fields.set_user_input(column, value),
                None => fields.set_if_present(column, value),
            };
        }
        fields
    }
}

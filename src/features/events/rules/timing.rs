//! When an event starts, and how long it lasts.

use chrono::NaiveTime;

use crate::domain::dates::{Leaning, is_tbd};
use crate::domain::when::{When, parse_length};
use crate::features::prelude::*;

const USUAL_TIME: NaiveTime = NaiveTime::from_hms_opt(10, 0, 0).expect("a valid time");
const LENGTH_NOT_KEPT: &str = "I cannot store the event's length until the admin has run `pssbot grist init`, so calendars will show three hours.";

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Timing {
    /// The start is `None` while the date is TBD.
    pub starts: Option<DateTime<Utc>>,
    pub length: Option<TimeDelta>,
}

/// A timing as someone typed it.
#[derive(Clone, Default)]
pub struct TypedTiming {
    pub timing: Timing,
    /// Warnings to show in the confirmation, each after a line break.
    pub notes: String,
}

impl Timing {
    pub fn of(event: &Event) -> Self {
        Self { starts: event.starts(), length: event.length() }
    }

    /// Returns a copy of the event with this timing.
    pub fn applied_to(self, event: &Event) -> Event {
        event.moved_to(self.starts).with(event::DURATION, self.hours())
    }

    pub fn hours(self) -> Option<f64> {
        self.length.map(|length| length.num_minutes() as f64 / 60.0)
    }

    /// Returns this timing changed by what an organizer typed. The time of day and the length stay
    /// as they are unless new ones are typed.
    pub fn changed_to(
        self,
        reader: &Reader,
        date: &str,
        time: Option<&str>,
        duration: Option<&str>,
    ) -> Result<TypedTiming> {
        let zone = reader.settings.zone;
        let mut length = duration.map(parse_length).transpose().map_err(unclear_date)?;
        let mut starts = None;
        let mut notes = String::new();
        if is_tbd(date) && time.is_some() {
            refuse!("A time needs a date. Give both, or only TBD.");
        }
        if !is_tbd(date) {
            let when =
                When::parse(date, time, reader.today(), Leaning::Ahead).map_err(unclear_date)?;
            let usual = self.starts.map_or(USUAL_TIME, |starts| starts.with_timezone(&zone).time());
            starts = Some(when.start(usual, zone).map_err(unclear_date)?);
            let of_the_range = when.length(zone).map_err(unclear_date)?;
            if length.zip(of_the_range).is_some_and(|(typed, of_the_range)| typed != of_the_range) {
                refuse!(
                    "The start and end that you typed do not agree with `duration`. Keep one of them."
                );
            }
            length = length.or(of_the_range);
            notes.extend(when.note().map(|note| format!("\n⚠️ {note}")));
        }
        if length.take_if(|_| !reader.records.has(event::DURATION)).is_some() {
            notes += &format!("\n⚠️ {LENGTH_NOT_KEPT}");
        }
        Ok(TypedTiming { timing: Self { starts, length: length.or(self.length) }, notes })
    }

    pub fn fields(self) -> Fields {
        let starts = event::STARTS.to(self.starts);
        match self.hours() {
            Some(hours) => starts.set(event::DURATION, hours),
            None => starts,
        }
    }

    /// Returns when the event ends, or `None` if it has no date or no length.
    pub fn ends(self) -> Option<DateTime<Utc>> {
        Some(self.starts? + self.length?)
    }

    /// Formats the timing, such as `Sat Jan 9 2027, 6:00 PM to 9:00 PM`.
    pub fn show(self, chapter: &Chapter) -> String {
        let Some(starts) = self.starts else { return "TBD".into() };
        let until = match self.ends() {
            None => String::new(),
            Some(ends) if chapter.day_of(ends) == chapter.day_of(starts) => {
                ends.with_timezone(&chapter.settings.zone).format(" to %-I:%M %p").to_string()
            }
            Some(ends) => format!(" to {}", chapter.show(ends)),
        };
        format!("{}{until}", chapter.show(starts))
    }
}

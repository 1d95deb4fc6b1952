//! What people have been told about each event. Comparing the event with this record reveals an
//! edit made in Grist.

use super::audience::Audience;
use super::news::News;
use crate::features::events::rules::timing::Timing;
use crate::features::events::rules::{involved, lifetimes};
use crate::features::events::views::view;
use crate::features::prelude::*;

const NEW_PLACE_TOO: &str = "\nIt has a new location too.";

pub const TOLD: Mark<RowRef<Event>, Told> =
    Mark::new("told:", Lifetime::While(lifetimes::is_current));

/// Grist does not keep [`Told::untold`], so after a takeover the organizers are asked about such an
/// edit again.
pub const TOLD_IN_GRIST: Fact<RowRef<Event>, Told> = Fact {
    mark: TOLD,
    save: |draft, event, told| {
        let Some(Told { plans, .. }) = told else { return };
        (draft.row(event))
            .set(event::TOLD_STARTS, plans.starts)
            .set(event::TOLD_MINUTES, plans.minutes.unwrap_or(0) as f64)
            .set(event::TOLD_PLACE, plans.place)
            .set(event::TOLD_CANCELLED, plans.is_cancelled);
    },
    load: |reader| {
        reader.each_with(|event: &Event| {
            let plans = Arrangements {
                starts: event.told_starts(),
                minutes: Some(event.told_minutes().into()).filter(|minutes| *minutes > 0),
                place: event.told_place().into(),
                is_cancelled: event.told_cancelled(),
            };
            (!plans.place.is_empty() && reader.records.is_current(event)).then(|| Told::of(plans))
        })
    },
};

/// What someone must know in order to turn up.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Arrangements {
    starts: Option<DateTime<Utc>>,
    minutes: Option<i64>,
    /// A digest of the location, which is enough to tell whether it has changed.
    place: String,
    pub is_cancelled: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Told {
    pub plans: Arrangements,
    pub untold: Option<Untold>,
}

/// An edit in Grist that the organizers have been asked about, and that members have not been told
/// of.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Untold {
    pub plans: Arrangements,
    /// The value of [`recipients_digest`] when the organizers were asked.
    sent: String,
}

impl Arrangements {
    pub fn of(reader: &Reader, event: &Event) -> Self {
        Self {
            starts: event.starts(),
            minutes: event.length().map(|length| length.num_minutes()),
            place: digest(&view::place(reader, event)),
            is_cancelled: event.cancelled(),
        }
    }

    pub fn timing(&self) -> Timing {
        Timing { starts: self.starts, length: self.minutes.map(TimeDelta::minutes) }
    }

    /// Returns a copy of the event with the timing and the cancellation in these plans.
    pub fn applied_to(&self, event: &Event) -> Event {
        self.timing().applied_to(event).with_cancelled(self.is_cancelled)
    }

    pub fn differs_only_in_time_from(&self, other: &Self) -> bool {
        self.timing() != other.timing()
            && (&self.place, self.is_cancelled) == (&other.place, other.is_cancelled)
    }

    /// Compares these plans with the event as it is now. Returns the news for people who still
    /// believe these plans, and who should hear it, or `None` if there is nobody or nothing to
    /// tell.
    pub fn news(&self, reader: &Reader, event: &Event) -> Result<Option<(String, Audience)>> {
        let now = Self::of(reader, event);
        let believed = self.applied_to(event);
        let title = view::title(reader, &event.with_cancelled(false));
        let (news, audience) = match (self.is_cancelled, now.is_cancelled) {
            (true, true) => return Ok(None),
            (false, true) => (News::cancelled(reader, event).sentence, Audience::Everyone),
            (true, false) => (News::back_on(reader, &believed, event).sentence, Audience::Everyone),
            _ if now.timing() != self.timing() => {
                let place = if now.place == self.place { "" } else { NEW_PLACE_TOO };
                (
                    format!("📅 {title} has moved {}.{place}", self.move_to(reader, &now)),
                    Audience::Everyone,
                )
            }
            _ if now.place != self.place => {
                (format!("📍 {title} has a new location."), Audience::ThoseComing)
            }
            _ => return Ok(None),
        };
        let audience = audience.unless_over_or_cancelled(reader, &believed, event);
        Ok((!audience.people(reader, event)?.is_empty()).then_some((news, audience)))
    }

    /// Returns lines about edits in Grist that people have not been told of, and who should hear
    /// them. `self` is what people believe, and the command changes the event from `before` to
    /// `after`.
    pub fn also_changed(
        &self,
        chapter: &Chapter,
        before: &Self,
        after: &Self,
    ) -> (String, Audience) {
        let mut lines = String::new();
        let mut audience = Audience::Nobody;
        if after.is_cancelled {
            return (lines, audience);
        }
        if after.place == before.place && after.place != self.place {
            lines += NEW_PLACE_TOO;
            audience = Audience::ThoseComing;
        }
        if after.timing() == before.timing() && after.timing() != self.timing() {
            lines += &format!("\nIt has also moved {}.", self.move_to(chapter, after));
            audience = Audience::Everyone;
        }
        (lines, audience)
    }

    fn move_to(&self, chapter: &Chapter, new: &Self) -> String {
        format!("from {} to **{}**", self.timing().show(chapter), new.timing().show(chapter))
    }
}

impl Told {
    pub fn of(plans: Arrangements) -> Self {
        Self { plans, untold: None }
    }

    pub fn with_untold(
        reader: &Reader,
        event: &Event,
        believed: Arrangements,
        plans: Arrangements,
    ) -> Self {
        Self {
            plans: believed,
            untold: Some(Untold { plans, sent: recipients_digest(reader, event) }),
        }
    }

    /// Returns the plans of an untold edit, if someone may have learned them anyway. Anyone who is
    /// accepted or reminded after an edit gets the edited time and place.
    pub fn leaked(&self, reader: &Reader, event: &Event) -> Option<&Arrangements> {
        let untold = self.untold.as_ref()?;
        (untold.sent != recipients_digest(reader, event)).then_some(&untold.plans)
    }

    pub fn all_believe(&self, reader: &Reader, event: &Event, plans: &Arrangements) -> bool {
        self.plans == *plans && self.leaked(reader, event).is_none()
    }
}

/// Returns a digest of who is coming and whether reminders are due. The digest changes whenever
/// someone may have been sent the time and the place.
fn recipients_digest(reader: &Reader, event: &Event) -> String {
    let coming =
        Vec::from_iter(involved::people_coming(reader, event).iter().map(|person| person.to_ref()));
    let reminder = event.starts().zip(reader.settings.reminder_lead);
    digest(&(coming, reminder.is_some_and(|(starts, lead)| starts - lead <= reader.now())))
}

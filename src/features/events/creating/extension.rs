//! What `/event repeat` would do to a series, and the question that shows it.

use crate::domain::recurrence::{Every, Slot};
use crate::features::events::changes::reschedule::to_utc;
use crate::features::events::changes::update::{self, Update};
use crate::features::events::changes::{cancel, scope};
use crate::features::events::rules::series::{self, Date, Series};
use crate::features::events::rules::timing::Timing;
use crate::features::events::views::{dates, view};
use crate::features::prelude::*;

/// Leaves room in one message for the rest of the question.
const ROOM_FOR_DATES: usize = 2800;

pub struct Extension {
    pub id: String,
    pub original: Arc<Event>,
    /// The existing events that fit the rule, each with its slot. The first is `original`.
    pub existing_dates: Vec<(Arc<Event>, Slot)>,
    pub new: Vec<Slot>,
    /// The updates that restore cancelled dates which fit the rule. Their RSVPs come back too.
    pub restored: Vec<Update>,
    /// One line of the question for each date that was asked for.
    lines: Vec<String>,
    /// The coming dates of the series that do not fit the rule.
    dates_off_the_rule: Vec<Arc<Event>>,
}

impl Extension {
    /// The ids of the two buttons that agree to the question.
    pub const USUAL: &str = "usual";
    pub const WITH_EXCEPTIONS: &str = "with-exceptions";

    /// Works out the next `copies` dates. Dates that the series already has count towards `copies`,
    /// so running the command twice makes no duplicates.
    pub fn of(
        reader: &Reader,
        original: &Arc<Event>,
        every: Every,
        copies: u8,
        with_exceptions: bool,
    ) -> Result<Self> {
        let series = Series::of(reader, original)?;
        let its_slot = series.date_of(original).map(|date| date.slot);
        let afresh = || series::local_start(reader, original).map(|at| Slot::first(every, at));
        let Some(first) = its_slot.filter(|slot| slot.every == every).or_else(afresh) else {
            refuse!(
                "This event has no date yet. Give it one with `/event reschedule`, and then repeat it."
            );
        };
        let id = Some(original.series()).filter(|id| !id.is_empty());
        let mut extension = Self {
            id: id.map_or(original.to_ref().to_string(), String::from),
            original: original.clone(),
            existing_dates: vec![(original.clone(), first)],
            new: Vec::new(),
            restored: Vec::new(),
            lines: Vec::new(),
            dates_off_the_rule: Vec::new(),
        };
        let coming = first.later_ones().filter(|slot| slot.at.date() > reader.today());
        for slot in coming.take(copies.into()) {
            extension.fill(reader, &series, slot, with_exceptions)?;
        }
        let others = series.later_than(reader, original).into_iter().filter(|date| {
            let day = date.slot.at.date();
            let is_on_the_rule =
                first.later_ones().map(|it| it.at.date()).find(|it| *it >= day) == Some(day);
            !is_on_the_rule && !date.event.cancelled() && !extension.has(&date.event)
        });
        extension.dates_off_the_rule = others.map(|date| date.event.clone()).collect();
        Ok(extension)
    }

    fn has(&self, event: &Event) -> bool {
        self.existing_dates.iter().any(|(other, _)| other.id == event.id)
    }

    fn fill(
        &mut self,
        reader: &Reader,
        series: &Series,
        slot: Slot,
        with_exceptions: bool,
    ) -> Result<()> {
        let day = slot.at.date();
        let is_there = |date: &&Date| {
            date.slot.at.date() == day
                || date.event.starts().map(|it| reader.day_of(it)) == Some(day)
        };
        let there = series.0.iter().filter(is_there).min_by_key(|date| date.event.cancelled());
        let Some(Date { event, slot: its_slot, .. }) = there else {
            let starts = Some(to_utc(reader, slot.at)?);
            let when = Timing { starts, length: self.original.length() }.show(reader);
            // If the series has a later date on the same rule, someone removed this date on
            // purpose.
            let is_passed_over = |date: &Date| {
                slot.later_ones().find(|it| it.at.date() >= date.slot.at.date()) == Some(date.slot)
            };
            if series.0.iter().any(is_passed_over) && !with_exceptions {
                self.lines.push(format!("{when} was taken out of the series, and stays out."));
            } else {
                self.lines.push(when + remark_on_day(reader, &self.original, day));
                self.new.push(slot);
            }
            return Ok(());
        };

        if !self.has(event) {
            let at = if its_slot.at.date() == day { its_slot.at } else { slot.at };
            self.existing_dates.push((event.clone(), Slot { at, ..slot }));
        }
        let is_restored = self.restored.iter().any(|update| update.before.id == event.id);
        let state = if !event.cancelled() || is_restored {
            "is already in the series."
        } else if series::was_cancelled_by_itself(reader, event)? && !with_exceptions {
            "was cancelled separately, and stays cancelled."
        } else {
            self.restored.push(cancel::restoring_update(reader, event, event, Fields::default()));
            "is cancelled now, and comes back with its RSVPs."
        };
        self.lines.push(format!("{} {state}", view::when(reader, event)));
        Ok(())
    }

    /// Returns a value for comparing extensions, so that the command stores only what it showed the
    /// organizer.
    pub fn summary(&self) -> (&[Slot], Vec<RowRef<Event>>) {
        (&self.new, self.restored.iter().map(|update| update.before.to_ref()).collect())
    }

    fn label(&self) -> Option<String> {
        match (self.new.len(), self.restored.len()) {
            (0, 0) => None,
            (new, 0) => Some(format!("Make {}", count(new, "event"))),
            (0, restored) => Some(format!("Restore {}", count(restored, "date"))),
            (new, restored) => Some(format!("Make {} and restore {restored}", count(new, "event"))),
        }
    }

    /// Returns the question for the organizer. `whole` is the same extension with the exceptions
    /// brought back too.
    pub fn question(&self, reader: &Reader, whole: &Self, posting: &str) -> Result<Message> {
        if whole.label().is_none() {
            refuse!(
                "This series already has those dates. To add more, give a higher `count`.{}",
                dates::bullets(&whole.lines, Message::CONTENT_WIDTH / 2)
            );
        }
        let mut text = format!(
            "Repeat {} {}?{}",
            view::title(reader, &self.original.with_cancelled(false)),
            self.existing_dates[0].1.describe(),
            dates::bullets(&self.lines, ROOM_FOR_DATES)
        );
        let mut warnings = Vec::from_iter(whole.restored.iter().flat_map(|it| it.warnings.clone()));
        if !self.dates_off_the_rule.is_empty() {
            let days =
                list_or(self.dates_off_the_rule.iter().map(|it| dates::short_day(reader, it)), "");
            warnings.push(format!(
                "These dates do not fit the new rule, and stay on until you cancel them: {days}."
            ));
        }
        text += &scope::warning_lines(warnings);
        if !whole.new.is_empty() {
            text += &format!(
                "\nEach new event gets the same location, notes and number of seats. Staff and RSVPs are not copied. {posting}"
            );
        }
        if !self.restored.is_empty() {
            text += &update::who_will_be_told(reader, &self.restored)?;
        }
        let mut question = Message::from(text);
        if let Some(label) = self.label() {
            question = question.button(Self::USUAL, &label, Style::Primary);
        }
        if whole.summary() != self.summary() {
            question = question.button(
                Self::WITH_EXCEPTIONS,
                "Bring back the cancelled and removed dates too",
                Style::Plain,
            );
        }
        Ok(question.button("no", "Cancel", Style::Plain))
    }
}

fn remark_on_day(reader: &Reader, original: &Event, day: NaiveDate) -> &'static str {
    let is_nearby = |other: &Arc<Event>| {
        other.region() == original.region()
            && !other.cancelled()
            && other.starts().map(|starts| reader.day_of(starts)) == Some(day)
    };
    match reader.records.current_events().iter().any(is_nearby) {
        true => " ⚠️ The region has another event that day.",
        false => "",
    }
}

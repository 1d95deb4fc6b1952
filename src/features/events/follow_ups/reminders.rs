//! The reminders before an event, and the nudge afterwards that asks organizers to log the
//! attendance.

use std::collections::{BTreeMap, BTreeSet};

use crate::domain::rsvp::{Gear, RsvpStatus};
use crate::features::events::attendance::log_attendance;
use crate::features::events::buttons;
use crate::features::events::rules::involved::Participant;
use crate::features::events::rules::role::Role;
use crate::features::events::rules::timing::Timing;
use crate::features::events::rules::{involved, lifetimes, rsvp_rows};
use crate::features::events::threads::thread;
use crate::features::events::views::{standing, view};
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::reminders::Reminder;

const NUDGE_AFTER: TimeDelta = TimeDelta::hours(24);

/// Who has been reminded of each event, keyed by the event and its day. Moving an event to another
/// day sends the reminders again, but changing its time on the same day does not.
pub const REMINDED: Mark<(RowRef<Event>, NaiveDate), Reminded> = Mark::new(
    "reminded:",
    Lifetime::While(|reader, (event, _)| lifetimes::is_current(reader, event)),
);

/// Grist keeps only the reminders for the event's current day.
pub const REMINDED_IN_GRIST: Fact<(RowRef<Event>, NaiveDate), Reminded> = Fact {
    mark: REMINDED,
    save: |draft, (event, day), reminded| {
        let starts = draft.records.by_ref(event).and_then(|event| event.starts());
        let is_its_day = starts.is_some_and(|starts| draft.day_of(starts) == *day);
        let Some(Reminded { people, gear }) = reminded.filter(|_| is_its_day) else { return };
        let people = draft.ids(&people);
        (draft.row(event))
            .set(event::REMINDED, people)
            .set(event::REMINDED_OF, *day)
            .set(event::GEAR_TO_BRING, gear);
    },
    load: |reader| {
        let events = reader.records.current_events();
        let reminded = |event: &Arc<Event>| {
            let (people, gear) = (reader.refs(event.reminded()), event.gear_to_bring().into());
            Some(((event.to_ref(), event.reminded_of()?), Reminded { people, gear }))
        };
        events.iter().filter_map(reminded).collect()
    },
};

/// The events that need no further nudge. The value is `false` if the nudge was skipped, because
/// the bot first saw the event after the nudge was due.
pub const NUDGED: Mark<RowRef<Event>, bool> =
    Mark::new("nudged:", Lifetime::While(lifetimes::exists));

/// Sends an event's reminders and its nudge, each when it is due. A change to the event enqueues
/// the job again.
#[derive(Serialize, Deserialize)]
pub struct Remind(pub RowRef<Event>);

impl BackgroundJob for Remind {
    const KIND: &'static str = "remind";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Sending an event's reminders".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        loop {
            if let Some(outcome) = bot.write(|plan| self.take_step(plan)).await? {
                return Ok(outcome);
            }
        }
    }
}

impl Remind {
    /// Plans the next step that is due and returns `None`, because more may be due. If nothing is
    /// due, it returns the job's outcome.
    fn take_step(&self, plan: &mut Plan) -> Result<Option<Outcome>> {
        let Some(event) = plan.records.by_ref(&self.0) else { return Ok(Some(Outcome::DONE)) };
        match next_step(plan, &event)? {
            Step::Finished => return Ok(Some(Outcome::DONE)),
            Step::Wait(until) => return Ok(Some(Outcome::Later(until))),
            Step::Remind(earlier) => remind(&plan.reader, &event, earlier, &mut plan.follow_ups),
            Step::Nudge => nudge(&plan.reader, &event, &mut plan.follow_ups),
        }
        Ok(None)
    }
}

/// Who has been reminded, and the gear that the organizers were told to bring.
#[derive(Default, Serialize, Deserialize)]
pub struct Reminded {
    people: BTreeSet<RowRef<Person>>,
    gear: String,
}

impl Reminded {
    /// Returns everyone who should be reminded, and the gear that they need. Both can grow if
    /// someone is accepted late.
    fn everyone(reader: &Reader, event: &Event) -> Self {
        Self {
            people: involved::people_coming(reader, event)
                .iter()
                .map(|person| person.to_ref())
                .collect(),
            gear: gear_total(reader, event),
        }
    }

    fn covers(&self, wanted: &Self) -> bool {
        self.people.is_superset(&wanted.people) && self.gear == wanted.gear
    }
}

fn event_and_day(chapter: &Chapter, event: &Event) -> (RowRef<Event>, NaiveDate) {
    (event.to_ref(), chapter.day_of(event.starts().unwrap_or_default()))
}

enum Step {
    Wait(DateTime<Utc>),
    /// Reminders are due. The value says who was reminded earlier, if anyone was.
    Remind(Option<Reminded>),
    Nudge,
    Finished,
}

fn next_step(reader: &Reader, event: &Event) -> Result<Step> {
    let Some(starts) = event.starts().filter(|_| !event.cancelled()) else {
        return Ok(Step::Finished);
    };
    let now = reader.now();
    if let Some(lead) = reader.settings.reminder_lead.filter(|_| now < starts) {
        if now < starts - lead {
            return Ok(Step::Wait(starts - lead));
        }
        let earlier = reader.marks.get(REMINDED, &event_and_day(reader, event))?;
        if earlier
            .as_ref()
            .is_none_or(|earlier| !earlier.covers(&Reminded::everyone(reader, event)))
        {
            return Ok(Step::Remind(earlier));
        }
    }
    let nudge_at =
        (starts + NUDGE_AFTER).max(Timing::of(event).ends().unwrap_or(starts) + NUDGE_AFTER / 2);
    Ok(if reader.marks.contains(NUDGED, &event.to_ref())? {
        Step::Finished
    } else if now < nudge_at {
        Step::Wait(nudge_at)
    } else {
        Step::Nudge
    })
}

/// Marks the reminders or the nudge that are due as done, without sending them. This is for an
/// event that the bot first sees late, whose messages were sent already or are of no use.
pub fn skip_what_is_due(reader: &Reader, event: &Event, batch: &mut Batch) -> Result<()> {
    match next_step(reader, event)? {
        Step::Remind(_) => {
            batch.set(REMINDED, &event_and_day(reader, event), &Reminded::everyone(reader, event))
        }
        Step::Nudge => batch.set(NUDGED, &event.to_ref(), &false),
        Step::Wait(_) | Step::Finished => {}
    }
    Ok(())
}

fn remind(reader: &Reader, event: &Event, earlier: Option<Reminded>, batch: &mut Batch) {
    let gear = gear_total(reader, event);
    match &earlier {
        None => thread::post_line(reader, batch, event, summary(reader, event)),
        Some(earlier) if earlier.gear != gear => {
            thread::post_line(reader, batch, event, format!("🎒 The gear to bring is now: {gear}"))
        }
        Some(_) => {}
    }
    let mut reminded = Reminded { gear, ..earlier.unwrap_or_default() };
    for person in involved::people_coming(reader, event) {
        if reminded.people.insert(person.to_ref()) && Reminder::Events.is_wanted_by(&person) {
            let premise =
                EventReminder(Participant::of(event, &person), event_and_day(reader, event).1);
            batch.enqueue(&reminder(reader, event, &person).rechecking(&premise));
        }
    }
    batch.set(REMINDED, &event_and_day(reader, event), &reminded);
}

fn nudge(reader: &Reader, event: &Event, batch: &mut Batch) {
    if event.attendees().is_empty() && event.guests().is_empty() {
        log_attendance::nudge(reader, batch, event);
    }
    batch.set(NUDGED, &event.to_ref(), &true);
}

/// The premise of a reminder: the person, the event and its day. If the event moves to another day,
/// this reminder is dropped and a new reminder is sent.
#[derive(Serialize, Deserialize)]
pub struct EventReminder(Participant, NaiveDate);

impl Recheck for EventReminder {
    const KIND: &'static str = "event-reminder";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let found = self.0.if_person_is_coming(reader).filter(|(event, person)| {
            event_and_day(reader, event).1 == self.1
                && !event.has_begun(reader.now())
                && Reminder::Events.is_wanted_by(person)
        });
        Ok(found.map(|(event, person)| reminder(reader, &event, &person)).into())
    }
}

fn reminder(reader: &Reader, event: &Event, person: &Person) -> Notice {
    let text = format!(
        "⏰ Reminder: {}{}",
        view::title(reader, event),
        view::when_and_where(reader, event)
    );
    let mut message = Message::from(text);
    let roles = Role::held_by(event, person);
    if !roles.is_empty() {
        message.content += &format!("\nYou are on the staff: {}.", Role::titles(&roles, event));
        message = message.with(buttons::step_down(event));
    }
    let rsvp = rsvp_rows::of_person(reader, event, person.id);
    if let Some(rsvp) = rsvp.filter(|rsvp| *rsvp.status() == RsvpStatus::Accepted) {
        let gear = list_or(rsvp.gear().iter().map(|gear| excerpt(gear, 30)), "nothing");
        message.content += &format!("\nYou are borrowing: {gear}");
        message.content += "\nIf you cannot come, please withdraw so that someone else can.";
        message = message.with(buttons::withdraw(event));
    }
    let subject = format!("Reminder: {}", view::thread_name(reader, event));
    let notice = Notice::to_person(person, Eligible::Members, message, &subject);
    Reminder::Events.with_a_way_to_stop(reader, notice.because(view::EMAIL_REASON))
}

fn gear_total(reader: &Reader, event: &Event) -> String {
    let accepted = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted);
    let mut totals = BTreeMap::<&str, usize>::new();
    for item in accepted.iter().flat_map(|rsvp| rsvp.gear()) {
        *totals.entry(item).or_default() += 1;
    }
    let totals = totals.into_iter().map(|(item, total)| {
        format!("{} {total} × {}", Gear::named(item).symbol(), excerpt(item, 30))
    });
    list_or(totals, "none")
}

fn summary(reader: &Reader, event: &Event) -> String {
    let unfilled = Role::open_at(reader, event).into_iter();
    format!(
        "⏰ **Starting {}**, with {} accepted.\nGear to bring: {}\nUnfilled roles: {}{}",
        view::when(reader, event),
        rsvp_rows::with_status(reader, event, RsvpStatus::Accepted).len(),
        gear_total(reader, event),
        list_or(unfilled.map(|role| role.heading(event).into()), "none"),
        standing::left_out(&involved::people_with_a_place(reader, event))
    )
}

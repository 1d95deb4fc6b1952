//! Telling people of a change of plan. Each person gets one message, however many dates have
//! changed.

use std::collections::BTreeMap;

use super::audience::Audience;
use super::news::News;
use super::told::{Arrangements, TOLD};
use crate::discord::Control;
use crate::features::events::buttons;
use crate::features::events::rules::role::Role;
use crate::features::events::rules::{involved, rsvp_rows};
use crate::features::events::staff::offer;
use crate::features::events::views::{calendar, dates, view};
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice};

const MOST_CLASHES: usize = 3;

/// The change to one event.
#[derive(Clone, Serialize, Deserialize)]
pub struct EventChange {
    pub event: RowRef<Event>,
    pub news: News,
    pub audience: Audience,
    /// What people believed until now.
    pub earlier: Arrangements,
    pub plans: Arrangements,
}

/// Enqueues one notice for each person concerned. Each `Event` in `changes` is the event as it will
/// be after the change.
pub fn plan_all(plan: &mut Plan, changes: &[(EventChange, Event)]) -> Result<Vec<NamedNotice>> {
    let mut by_person = BTreeMap::<PersonId, (Arc<Person>, Vec<_>)>::new();
    for change @ (item, event) in changes {
        for person in item.audience.people(plan, event)? {
            by_person.entry(person.id).or_insert((person, Vec::new())).1.push(change.clone());
        }
    }
    let mut notices = Vec::new();
    for (person, changes) in by_person.into_values() {
        let mut loses_an_offer = false;
        for (_, event) in changes.iter().filter(|(_, event)| event.cancelled()) {
            loses_an_offer |= offer::is_waiting(plan, event, &person)?;
        }
        let items = changes.iter().map(|(item, _)| item.clone()).collect();
        let premise = ChangeOfPlan { person: person.to_ref(), items, loses_an_offer };
        let notice = premise.notice(plan, &person, &changes)?.rechecking(&premise);
        plan.follow_ups.enqueue(&notice);
        notices.push(people::named_notice(plan, &person, notice));
    }
    for (_, event) in changes.iter().filter(|(_, event)| event.cancelled()) {
        for offer in offer::waiting_at(plan, event)? {
            let line = format!("{} The event has been cancelled since.", offer.line(plan));
            offer.end(plan, line);
        }
    }
    Ok(notices)
}

/// All that one action has changed for one person.
#[derive(Serialize, Deserialize)]
pub struct ChangeOfPlan {
    person: RowRef<Person>,
    items: Vec<EventChange>,
    /// Whether a cancellation has closed the person's offer to help.
    loses_an_offer: bool,
}

impl Recheck for ChangeOfPlan {
    const KIND: &'static str = "change-of-plan";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let Some(person) = reader.records.by_ref(&self.person) else {
            return Ok(Verdict::StillTrue);
        };
        let mut changes = Vec::new();
        for item in &self.items {
            let Some(event) = reader.records.by_ref(&item.event) else {
                // Someone may cancel an event and then delete its row. People must still hear.
                match item.plans.is_cancelled {
                    true => return Ok(Verdict::StillTrue),
                    false => continue,
                }
            };
            let is_concerned = (self.loses_an_offer && item.plans.is_cancelled)
                || item.audience.people(reader, &event)?.contains(&person);
            if is_concerned && let Some(item) = item.brought_up_to_date(reader, &event)? {
                let event = item.plans.applied_to(&event);
                changes.push((item, event));
            }
        }
        let notice = (!changes.is_empty()).then(|| self.notice(reader, &person, &changes));
        Ok(notice.transpose()?.into())
    }
}

impl EventChange {
    /// Returns this item, reworded for any later change to the event. Returns `None` if the message
    /// about the later change says all that is still true.
    fn brought_up_to_date(&self, reader: &Reader, event: &Event) -> Result<Option<Self>> {
        let latest = reader.marks.get(TOLD, &self.event)?.map_or(self.plans.clone(), |it| it.plans);
        if latest.is_cancelled != self.plans.is_cancelled {
            return Ok(None);
        }
        if latest.is_cancelled || latest.timing() == self.plans.timing() {
            return Ok(Some(self.clone()));
        }
        if self.earlier.differs_only_in_time_from(&self.plans) {
            return Ok(None);
        }
        let news = self.earlier.news(reader, &latest.applied_to(event))?;
        Ok(news.map(|(news, _)| Self {
            news: News::by_itself(news),
            plans: latest,
            ..self.clone()
        }))
    }
}

impl ChangeOfPlan {
    fn notice(
        &self,
        reader: &Reader,
        person: &Arc<Person>,
        changes: &[(EventChange, Event)],
    ) -> Result<Notice> {
        let mut message = Message::from(News::together(changes.iter().map(|(item, _)| &item.news)));
        let mut coming_to = Vec::from_iter(changes);
        coming_to.retain(|(_, event)| involved::people_coming(reader, event).contains(person));
        // If an event's date becomes TBD, its calendar entry is cancelled at the old time.
        let entries = coming_to.iter().map(|(item, event)| match event.starts() {
            Some(_) => event.clone(),
            None => item.earlier.applied_to(event).with_cancelled(true),
        });
        message.attachment = calendar::file_of_all(reader, &Vec::from_iter(entries));
        message.content += &places(reader, coming_to.iter().map(|(_, event)| event), changes.len());
        let moved =
            coming_to.iter().filter(|(item, _)| item.earlier.timing() != item.plans.timing());
        let clashes = moved.map(|(_, event)| view::clash_line(reader, event, person));
        message.content.extend(clashes.filter(|line| !line.is_empty()).take(MOST_CLASHES));

        // If an event's date becomes TBD, its button names the old day, which the person knows.
        let with_a_day = changes
            .iter()
            .map(|(item, event)| event.moved_to(event.starts().or(item.earlier.timing().starts)));
        let still_on = Vec::from_iter(with_a_day.filter(|event| !event.cancelled()));
        let mut message = with_withdraw_buttons(reader, &still_on, person, message)?;
        if self.loses_an_offer && changes.iter().any(|(_, event)| event.cancelled()) {
            message.content += "\nThank you for offering to help. That offer is now closed.";
        }

        let name = match changes {
            [(_, only)] => view::thread_name(reader, only),
            _ => format!("{}, {}", dates::series_name(&changes[0].1), count(changes.len(), "date")),
        };
        let eligible =
            if coming_to.is_empty() { Eligible::AnyoneConcerned } else { Eligible::Members };
        Ok(Notice::to_person(person, eligible, message, &format!("Change of plan: {name}"))
            .because(view::EMAIL_REASON))
    }
}

/// Returns a line for each location. A line also names its days, unless all `total` dates are at
/// that location.
fn places<'a>(reader: &Reader, events: impl Iterator<Item = &'a Event>, total: usize) -> String {
    let mut days_at = BTreeMap::<String, Vec<String>>::new();
    for event in events.filter(|it| !it.cancelled() && (total == 1 || it.starts().is_some())) {
        days_at
            .entry(view::place(reader, event))
            .or_default()
            .push(dates::short_day(reader, event));
    }
    let line = |(place, days): (String, Vec<String>)| match days.len() == total {
        true => format!("\nWhere: {place}"),
        false => format!("\nWhere on {}: {place}", days.join(", ")),
    };
    days_at.into_iter().map(line).collect()
}

/// Adds a button to give up each RSVP, role and offer to help that the person has at these events.
pub fn with_withdraw_buttons(
    reader: &Reader,
    events: &[Event],
    person: &Person,
    mut message: Message,
) -> Result<Message> {
    let mut withdraw_buttons = Vec::new();
    let (mut has_an_rsvp, mut has_an_offer) = (false, false);
    for event in events {
        let mut add = |mut button: Control| {
            if let (Control::Button { label, .. }, [_, _, ..]) = (&mut button, events) {
                *label += &format!(": {}", dates::short_day(reader, event));
            }
            withdraw_buttons.push(button);
        };
        if rsvp_rows::of_person(reader, event, person.id)
            .is_some_and(|it| it.status().awaits_news())
        {
            has_an_rsvp = true;
            add(buttons::withdraw(event));
        }
        let has_offered = offer::is_waiting(reader, event, person)?;
        has_an_offer |= has_offered;
        if has_offered || !Role::held_by(event, person).is_empty() {
            add(buttons::step_down(event));
        }
    }
    if has_an_rsvp {
        message.content += "\nYour RSVP still stands. If you can no longer come, please withdraw.";
    }
    if has_an_offer {
        message.content += "\nYour offer to help still stands. An organizer will answer it.";
    }
    if withdraw_buttons.len() > Message::MOST_BUTTONS {
        withdraw_buttons.truncate(Message::MOST_BUTTONS);
        message.content += "\nOnly the first dates have a button here. For a later date, use the button on its reminder or its post.";
    }
    Ok(message.with_all(withdraw_buttons))
}

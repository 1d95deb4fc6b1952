//! Storing a change to one or more events, and telling the people concerned.

use std::collections::BTreeSet;

use super::audience::Audience;
use super::by_hand;
use super::news::News;
use super::notices::{self, EventChange};
use super::told::{Arrangements, TOLD, Told};
use crate::features::events::posts::{class_alerts, sync};
use crate::features::events::rules::{involved, series};
use crate::features::events::threads::thread;
use crate::features::events::views::view;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, report_reaches};
use crate::people::Appointment;

/// What a command does to one event.
#[derive(Clone)]
pub struct Update {
    pub before: Arc<Event>,
    /// The event as it will be once `fields` are written.
    pub after: Event,
    pub fields: Fields,
    pub news: News,
    pub(super) audience: Audience,
    /// What the organizer should know before they agree.
    pub warnings: Vec<String>,
}

impl Update {
    /// Builds an update, with a warning for each clash that a new time causes for the staff and the
    /// seat holders.
    pub(super) fn new(
        reader: &Reader,
        before: &Arc<Event>,
        (after, fields): (Event, Fields),
        mut news: News,
        audience: Audience,
    ) -> Self {
        if before.cancelled() && after.cancelled() {
            news.line += " (it stays cancelled)";
        }
        let mut warnings = Vec::new();
        if before.cancelled() || before.span() != after.span() {
            let appointment = Appointment::at_event(reader, &after);
            let people = involved::people_with_a_place(reader, before);
            warnings.extend(people.iter().filter_map(|it| appointment.warning_about(reader, it)));
        }
        let audience = audience.unless_over_or_cancelled(reader, before, &after);
        Self { before: before.clone(), after, fields, news, audience, warnings }
    }

    /// Returns a value for comparing updates, so that a command stores only what it showed the
    /// organizer.
    pub fn summary(&self) -> (RowRef<Event>, News) {
        (self.before.to_ref(), self.news.clone())
    }
}

/// Returns the line of a confirmation that says who will be told.
pub fn who_will_be_told(reader: &Reader, updates: &[Update]) -> Result<String> {
    let mut people = BTreeSet::new();
    for Update { audience, after, .. } in updates {
        people.extend(audience.people(reader, after)?.iter().map(|person| person.id));
    }
    let members = count(people.len(), "member");
    Ok(match updates.iter().map(|update| update.audience).max() {
        None | Some(Audience::Nobody) => "\nI will tell nobody.".into(),
        Some(_) if people.is_empty() => "\nThere is nobody to tell yet.".into(),
        Some(Audience::ThoseComing) => format!("\nI will tell {members} with a seat or a role."),
        Some(Audience::Everyone) => format!("\nI will tell {members} with an RSVP or a role."),
    })
}

/// What the organizer is to be told.
#[derive(Default)]
pub struct Report {
    first: Option<Arc<Event>>,
    pub done: String,
    notices: Vec<NamedNotice>,
    warnings: Vec<String>,
}

impl Report {
    pub async fn say(self, call: &Call) -> Result<()> {
        let Self { first, done, notices, warnings } = self;
        let Some(first) = first else { return call.say(done).await };
        call.say_so_far(&done).await;
        let (post, reached) =
            tokio::join!(sync::report(call, &first), report_reaches(&call.journal, &notices));
        call.say(format!("{done}\n{post}{reached}{}", warnings.concat())).await
    }

    fn warn(&mut self, lines: &str) {
        for line in lines.lines().skip(1).map(|line| format!("\n{line}")) {
            if !self.warnings.contains(&line) {
                self.warnings.push(line);
            }
        }
    }
}

pub fn plan_all(plan: &mut Plan, caller: &Caller, updates: Vec<Update>) -> Result<Report> {
    let mut report = Report {
        first: updates.first().map(|update| update.before.clone()),
        done: News::together(updates.iter().map(|update| &update.news)),
        ..Report::default()
    };
    let mut changes = Vec::new();
    let is_for_several = updates.len() > 1;
    for update in updates {
        plan_cells(plan, caller, &update)?;
        series::note_cancellation(
            &mut plan.follow_ups,
            &update.before,
            &update.after,
            is_for_several,
        );
        if let Some(item) = note_as_told(plan, &update, &mut report)? {
            report.warn(&item.audience.not_told(plan, &update.after));
            changes.push((item, update.after));
        }
    }
    report.notices = notices::plan_all(plan, &changes)?;
    Ok(report)
}

fn plan_cells(plan: &mut Plan, caller: &Caller, update: &Update) -> Result<()> {
    let Update { before, after, fields, news, .. } = update;
    plan.lock(&**before);
    plan.change.update(before.id, fields.clone());
    sync::enqueue_for_reply(&plan.reader, &mut plan.follow_ups, before);
    class_alerts::follow_change(&plan.reader, &mut plan.follow_ups, after, TimeDelta::zero())?;
    let place = match after.location() == before.location() {
        true => String::new(),
        false => format!("\nWhere: {}", view::place(plan, after)),
    };
    let line = format!("{}{place}\nChanged by {}.", news.in_full(), caller.mention());
    thread::post_line(&plan.reader, &mut plan.follow_ups, before, line);
    Ok(())
}

/// Compares an update with what people were last told, and returns what they are to be told now.
fn note_as_told(
    plan: &mut Plan,
    update: &Update,
    report: &mut Report,
) -> Result<Option<EventChange>> {
    let Update { before: event, after, news, .. } = update;
    if event.cancelled() && after.cancelled() {
        // The event may have been cancelled in Grist. The organizers must still decide whether
        // people are told, so the record of what was told stays as it is.
        return Ok(None);
    }
    let (before, plans) = (Arrangements::of(plan, event), Arrangements::of(plan, after));
    let told = plan.marks.get(TOLD, &event.to_ref())?.unwrap_or_else(|| Told::of(before.clone()));
    let mut audience = update.audience;
    let is_renamed = after.region() != event.region() || after.kinds() != event.kinds();
    if plans != before && !is_renamed && told.all_believe(plan, event, &plans) {
        report.warn(
            "\nThis undoes an edit in Grist that members had not been told of, so I told nobody.",
        );
        audience = Audience::Nobody;
    }
    if audience != Audience::Nobody || plans != before {
        by_hand::close(&plan.reader, &mut plan.follow_ups, event, &told, plans.clone());
    }
    if audience == Audience::Nobody {
        return Ok(None);
    }
    // The notices give the current time and place, so they must also mention any untold edit to
    // either.
    let (also, concerned) = told.plans.also_changed(plan, &before, &plans);
    Ok(Some(EventChange {
        event: event.to_ref(),
        news: News { details: format!("{}{also}", news.details), ..news.clone() },
        audience: audience.max(concerned),
        earlier: told.plans,
        plans,
    }))
}

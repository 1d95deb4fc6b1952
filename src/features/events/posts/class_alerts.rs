//! Class alerts, which tell members that a type of event they asked about has been posted in their
//! region.

use std::collections::BTreeMap;

use super::series_posts;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::rules::{involved, lifetimes, series};
use crate::features::events::views::{dates, view};
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::ClassAlerts;

/// While more dates of a series are due to be posted, the alert waits this long, so that one
/// message covers them all.
const WAIT_FOR_THE_SERIES: TimeDelta = TimeDelta::minutes(5);
/// A longer list would go as two DMs.
const ROOM_FOR_DATES: usize = 1800;

/// A type of event, and a region.
type Class = (String, String);

/// The events whose alerts have been sent. It is kept beside [`SENT_FOR`], because an earlier
/// release reads only this mark.
pub const SENT: Mark<RowRef<Event>, bool> =
    Mark::new("class-alerts:", Lifetime::While(lifetimes::is_current));

pub const SENT_IN_GRIST: Fact<RowRef<Event>, bool> = tick_box!(SENT, event::CLASS_ALERTS_SENT);

/// The types and regions for which each event's alerts have been sent. The list is empty while the
/// first alerts are still due.
pub const SENT_FOR: Mark<RowRef<Event>, Vec<Class>> =
    Mark::new("class-alerts-for:", Lifetime::While(lifetimes::is_current));

pub const SENT_FOR_IN_GRIST: Fact<RowRef<Event>, Vec<Class>> = Fact {
    mark: SENT_FOR,
    save: |draft, event, classes| {
        let classes =
            classes.filter(|it| !it.is_empty()).map(|it| serde_json::json!(it).to_string());
        draft.row(event).set(event::CLASS_ALERTS_SENT_FOR, classes);
    },
    load: |reader| {
        reader.each_with(|event: &Event| serde_json::from_str(event.class_alerts_sent_for()).ok())
    },
};

pub const STOP: Action = buttons::STOP_CLASS_ALERTS
    .answered_by(|call, _| Box::pin(stop(call)))
    .as_a_page("Stop class alerts", |_, _| {
        "Press the button if you no longer want to be told when a class is posted.".into()
    });

fn classes_of(event: &Event) -> Vec<Class> {
    event.kinds().iter().map(|kind| (kind.clone(), event.region().into())).collect()
}

/// Enqueues an event's alerts, unless they have been sent. Call this in the plan that posts the
/// event.
pub fn follow_posting(chapter: &Chapter, batch: &mut Batch, event: &Event) -> Result<()> {
    if !chapter.marks.contains(SENT, &event.to_ref())? {
        batch.set(SENT_FOR, &event.to_ref(), &Vec::new());
        batch.enqueue(&SendClassAlerts(event.to_ref()));
    }
    Ok(())
}

/// Fills in [`SENT_FOR`] from the event's current type and region, if the event has only the older
/// [`SENT`] mark.
pub fn backfill_sent_for(reader: &Reader, batch: &mut Batch, event: &Event) -> Result<()> {
    if event.post().is_some()
        && find::is_ahead(reader, event)
        && reader.marks.contains(SENT, &event.to_ref())?
        && !reader.marks.contains(SENT_FOR, &event.to_ref())?
    {
        batch.set(SENT_FOR, &event.to_ref(), &classes_of(event));
    }
    Ok(())
}

/// Enqueues more alerts if the event's region or type has changed since its alerts were sent. They
/// are sent after `delay`.
pub fn follow_change(
    chapter: &Chapter,
    batch: &mut Batch,
    event: &Event,
    delay: TimeDelta,
) -> Result<()> {
    let job = SendClassAlerts(event.to_ref());
    if let Some(sent_for) = chapter.marks.get(SENT_FOR, &job.0)?
        && !sent_for.is_empty()
        && classes_of(event).iter().any(|class| !sent_for.contains(class))
        && (delay.is_zero() || !chapter.marks.is_planned(&job)?)
    {
        batch.enqueue_at(chapter.now() + delay, &job);
    }
    Ok(())
}

/// Sends the alerts for an event and for the rest of its series, in one message to each member.
#[derive(Serialize, Deserialize)]
pub struct SendClassAlerts(pub RowRef<Event>);

impl BackgroundJob for SendClassAlerts {
    const KIND: &'static str = "class-alerts";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Sending class alerts".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            let event =
                plan.records.by_ref(&self.0).filter(|_| plan.records.has(person::CLASS_ALERTS));
            let Some(event) = event else { return Ok(Outcome::DONE) };
            let events = series::members(plan, &event);
            for event in &events {
                let job = format!("{}:{}", series_posts::POSTING_JOB, event.to_ref());
                let has_failed = matches!(bot.journal.progress(&job)?, Some((1.., _)));
                if series_posts::due(plan, event)?.is_some_and(|due| due <= plan.now())
                    && !has_failed
                {
                    return Ok(Outcome::Later(plan.now() + WAIT_FOR_THE_SERIES));
                }
            }
            self.plan_alerts(plan, events).map(|()| Outcome::DONE)
        })
        .await
    }
}

impl SendClassAlerts {
    fn plan_alerts(&self, plan: &mut Plan, mut events: Vec<Arc<Event>>) -> Result<()> {
        plan.lock_named("class alerts");
        events.retain(|event| event.post().is_some() && find::is_ahead(plan, event));
        let mut by_person = BTreeMap::<PersonId, (Arc<Person>, Vec<Arc<Event>>)>::new();
        for event in events {
            let event_ref = event.to_ref();
            let is_due = event_ref == self.0 && !plan.marks.contains(SENT, &event_ref)?;
            let sent_for = plan.marks.get(SENT_FOR, &event_ref)?.or(is_due.then(Vec::new));
            let Some(sent_for) = sent_for else { continue };
            let mut new = classes_of(&event);
            new.retain(|class| !sent_for.contains(class));
            if new.is_empty() {
                continue;
            }
            let is_news_to =
                |person: &Person| asked_for(person, &new) && !asked_for(person, &sent_for);
            let already_involved = involved::people_involved(plan, &event, RsvpStatus::awaits_news);
            for person in
                plan.records.select(|person| plan.if_readable(|| is_news_to(person)) == Some(true))
            {
                if !already_involved.contains(&person) {
                    by_person
                        .entry(person.id)
                        .or_insert((person, Vec::new()))
                        .1
                        .push(event.clone());
                }
            }
            plan.follow_ups.set(SENT, &event_ref, &true);
            plan.follow_ups.set(SENT_FOR, &event_ref, &[sent_for, new].concat());
        }
        for (person, events) in by_person.into_values() {
            let events_refs = events.iter().map(|event| event.to_ref()).collect();
            let premise = ClassAlert { person: person.to_ref(), events: events_refs };
            if let Some(notice) = alert(plan, &person, &events) {
                plan.follow_ups.enqueue(&notice.rechecking(&premise));
            }
        }
        Ok(())
    }
}

fn asked_for(person: &Person, classes: &[Class]) -> bool {
    let alerts = ClassAlerts::of(person);
    classes.iter().any(|(kind, region)| alerts.covers(person, kind, region)) && person.is_vetted()
}

#[derive(Serialize, Deserialize)]
pub struct ClassAlert {
    person: RowRef<Person>,
    events: Vec<RowRef<Event>>,
}

impl Recheck for ClassAlert {
    const KIND: &'static str = "class-alert";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let Some(person) = reader.records.by_ref(&self.person) else {
            return Ok(Verdict::NoLongerTrue);
        };
        let mut events =
            Vec::from_iter(self.events.iter().filter_map(|it| reader.records.by_ref(it)));
        events.retain(|event| {
            find::is_ahead(reader, event)
                && asked_for(&person, &classes_of(event))
                && !involved::people_involved(reader, event, RsvpStatus::awaits_news)
                    .contains(&person)
        });
        Ok(alert(reader, &person, &events).into())
    }
}

fn alert(reader: &Reader, person: &Person, events: &[Arc<Event>]) -> Option<Notice> {
    let first = events.first()?;
    let rsvp =
        |label: &str, event: &Event| buttons::RSVP.control(label, Style::Primary, event.to_ref());
    let (message, name) = if let [event] = events {
        let text = format!(
            "🔔 {} has been posted.\nWhen: {}\nDetails and RSVP: {}",
            view::title(reader, event),
            view::when(reader, event),
            reader.link(event.post()?)
        );
        (Message::from(text).with(rsvp("RSVP", event)), view::thread_name(reader, event))
    } else {
        let line = |event: &Arc<Event>| {
            let (name, when) = (escape(&dates::series_name(event)), view::when(reader, event));
            Some(format!("{name}: {when}\nDetails and RSVP: {}", reader.link(event.post()?)))
        };
        let lines = Vec::from_iter(events.iter().filter_map(line));
        let number = count(events.len(), "date");
        let text =
            format!("🔔 {number} have been posted:{}", dates::bullets(&lines, ROOM_FOR_DATES));
        let buttons = events.iter().take(Message::MOST_BUTTONS - 1);
        let buttons =
            buttons.map(|it| rsvp(&format!("RSVP: {}", dates::short_day(reader, it)), it));
        (Message::from(text).with_all(buttons), format!("{}, {number}", dates::series_name(first)))
    };
    let notice = Notice::to_person(person, Eligible::Members, message, &format!("Posted: {name}"))
        .because("you asked for class alerts")
        .stopped_by(buttons::STOP_CLASS_ALERTS.control("Stop these alerts", Style::Plain, ""))
        .needing_its_buttons(Batch::default());
    Some(notice)
}

async fn stop(call: &Call) -> Result<()> {
    call.write(|plan| {
        let person = people::own_record(plan, call)?;
        if ClassAlerts::of(&person).is_on() {
            plan.change.update(person.id, ClassAlerts::default().fields());
        } else if call.is_on_a_page() {
            refuse!("Your class alerts are already off.");
        }
        Ok(())
    })
    .await?;
    call.say("✅ Your class alerts are off. `/member me edit` turns them on again.").await
}

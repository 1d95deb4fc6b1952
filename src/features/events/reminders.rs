//! The reminders before an event, and the nudge after it.

use std::collections::{BTreeMap, BTreeSet};

use super::Role;
use super::sync::event_job;
use crate::domain::rsvp::{Gear, RsvpStatus};
use crate::features::prelude::*;
use crate::features::rsvps::WITHDRAW;
use crate::notify::notify;

const NUDGE_AFTER: TimeDelta = TimeDelta::hours(24);

event_job! {
    /// Sleeps until the next thing is due. A changed date adds it again, so it follows.
    Remind = "remind"
}

/// What has been sent for one day of an event.
#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Sent {
    people: BTreeSet<String>,
    gear: String,
}

impl Sent {
    /// What is owed once the reminders are due. It grows if someone is accepted late.
    fn owed(bot: &Bot, event: &Event) -> Self {
        Self {
            people: audience(bot, event).iter().map(|person| person.tag()).collect(),
            gear: gear_total(bot, event),
        }
    }

    fn covers(&self, owed: &Self) -> bool {
        self.people.is_superset(&owed.people) && self.gear == owed.gear
    }
}

/// A new day is reminded of anew, but a new time on the same day is not.
fn sent_mark(bot: &Bot, event: &Event) -> String {
    format!("reminded:{}:{}", event.tag(), bot.day_of(event.starts.unwrap_or_default()))
}

fn nudged_mark(event: &Event) -> String {
    format!("nudged:{}", event.tag())
}

enum Step {
    Wait(DateTime<Utc>),
    Remind(Option<Sent>),
    Nudge,
    Finished,
}

fn next_step(bot: &Bot, event: &Event) -> Result<Step> {
    let (Some(starts), now) = (event.starts.filter(|_| !event.cancelled), bot.now()) else {
        return Ok(Step::Finished);
    };
    if let Some(lead) = bot.config.reminder_lead.filter(|_| now < starts) {
        match bot.journal.mark::<Sent>(&sent_mark(bot, event))? {
            _ if now < starts - lead => return Ok(Step::Wait(starts - lead)),
            Some(sent) if sent.covers(&Sent::owed(bot, event)) => {}
            sent => return Ok(Step::Remind(sent)),
        }
    }
    Ok(match bot.journal.mark::<bool>(&nudged_mark(event))? {
        Some(_) => Step::Finished,
        None if now < starts + NUDGE_AFTER => Step::Wait(starts + NUDGE_AFTER),
        None => Step::Nudge,
    })
}

impl Remind {
    /// A new journal cannot know what an old one sent, so it sends nothing that is already due.
    pub fn skip_what_is_due(bot: &Bot, event: &Event, batch: &mut Batch) -> Result<()> {
        match next_step(bot, event)? {
            Step::Remind(_) => batch.mark(sent_mark(bot, event), Sent::owed(bot, event)),
            Step::Nudge => batch.mark(nudged_mark(event), true),
            Step::Wait(_) | Step::Finished => batch,
        };
        Ok(())
    }
}

impl Work for Remind {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let mut is_fresh = false;
        while let Some(event) = bot.records.recall::<Event>(&self.0) {
            let mut batch = Batch::default();
            match next_step(bot, &event)? {
                Step::Finished => break,
                Step::Wait(until) => return Ok(Outcome::Later(until)),
                _ if !is_fresh => {
                    tokio::try_join!(
                        bot.records.fetch_where::<Rsvp>(rsvp::EVENT, event.id),
                        bot.records.refetch::<Event>(&self.0)
                    )?;
                    is_fresh = true;
                }
                Step::Remind(sent) => remind(bot, &event, sent, &mut batch),
                Step::Nudge => nudge(bot, &event, &mut batch),
            }
            bot.journal.store(&batch)?;
        }
        Ok(Outcome::DONE)
    }
}

fn audience(bot: &Bot, event: &Event) -> Vec<Arc<Person>> {
    bot.people_involved(event, |status| *status == RsvpStatus::Accepted)
}

fn remind(bot: &Bot, event: &Event, earlier: Option<Sent>, batch: &mut Batch) {
    let mut owed = Sent::owed(bot, event);
    match &earlier {
        None => bot.log(batch, event, summary(bot, event)),
        Some(sent) if sent.gear != owed.gear => {
            bot.log(batch, event, format!("🎒 The gear to bring is now: {}", owed.gear))
        }
        Some(_) => {}
    }
    let reminded = earlier.unwrap_or_default().people;
    for person in audience(bot, event).iter().filter(|person| !reminded.contains(&person.tag())) {
        let subject = format!("Reminder: {}", bot.thread_name(event));
        batch.add(
            &notify(person, reminder(bot, event, person), &subject)
                .expiring(event.starts.unwrap_or_default()),
        );
    }
    owed.people.extend(reminded);
    batch.mark(sent_mark(bot, event), owed);
}

fn nudge(bot: &Bot, event: &Event, batch: &mut Batch) {
    if event.attendees.is_empty() && event.guests.is_empty() {
        bot.log(
            batch,
            event,
            "📝 No attendance is logged yet. Run `/event attendance multi-add` here.",
        );
    }
    batch.mark(nudged_mark(event), true);
}

fn reminder(bot: &Bot, event: &Event, person: &Person) -> Message {
    let mut message = Message::from(format!(
        "⏰ Reminder: {}\nWhen: {}\nWhere: {}",
        bot.title(event),
        bot.when(event),
        bot.place(event)
    ));
    for role in Role::ALL.into_iter().filter(|role| role.holders(event).contains(&person.id)) {
        message.content += &format!(
            "\nYou are on the staff: {}. If you cannot come, please tell the organizers.",
            role.heading(event)
        );
    }
    let accepted = bot.rsvps_with(event, &RsvpStatus::Accepted);
    let Some(rsvp) = accepted.iter().find(|rsvp| rsvp.person == Some(person.id)) else {
        return message;
    };
    message.content += &format!(
        "\nYou are borrowing: {}",
        list_or(rsvp.gear.iter().map(|gear| excerpt(gear, 30)), "nothing")
    );
    message.content += "\nIf you cannot come, please withdraw so that someone else can.";
    message.with(WITHDRAW.control("Withdraw", Style::Plain, &event.tag()))
}

fn gear_total(bot: &Bot, event: &Event) -> String {
    let (accepted, mut totals) =
        (bot.rsvps_with(event, &RsvpStatus::Accepted), BTreeMap::<&str, usize>::new());
    accepted
        .iter()
        .flat_map(|rsvp| &rsvp.gear)
        .for_each(|item| *totals.entry(item).or_default() += 1);
    list_or(
        totals.into_iter().map(|(item, total)| {
            format!("{} {total} × {}", Gear::named(item).symbol(), excerpt(item, 30))
        }),
        "none",
    )
}

fn summary(bot: &Bot, event: &Event) -> String {
    let unfilled = Role::ALL
        .into_iter()
        .filter(|role| role.holders(event).is_empty())
        .map(|role| role.heading(event).into());
    format!(
        "⏰ **Starting {}**, with {} accepted.\nGear to bring: {}\nUnfilled roles: {}",
        bot.when(event),
        bot.rsvps_with(event, &RsvpStatus::Accepted).len(),
        gear_total(bot, event),
        list_or(unfilled, "none")
    )
}

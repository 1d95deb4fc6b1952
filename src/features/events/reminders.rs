//! The reminders before an event, and the nudge after it.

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

impl Remind {
    /// A new journal cannot know what an old one sent, so it sends nothing that is already due.
    pub fn skip_what_is_due(bot: &Bot, event: &Event, batch: &mut Batch) {
        for (step, due) in steps(bot, event) {
            if due <= bot.now() {
                batch.mark(step.mark(event), true);
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Step {
    Reminders,
    Nudge,
}

impl Step {
    /// A new date is reminded of anew, but an event is nudged only once.
    fn mark(self, event: &Event) -> String {
        match self {
            Self::Reminders => {
                format!("reminded:{}:{}", event.tag(), event.starts.unwrap_or_default().timestamp())
            }
            Self::Nudge => format!("nudged:{}", event.tag()),
        }
    }
}

fn steps(bot: &Bot, event: &Event) -> Vec<(Step, DateTime<Utc>)> {
    let Some(starts) = event.starts.filter(|_| !event.cancelled) else { return Vec::new() };
    let reminders = bot
        .config
        .reminder_lead
        .filter(|_| bot.now() < starts)
        .map(|lead| (Step::Reminders, starts - lead));
    reminders.into_iter().chain([(Step::Nudge, starts + NUDGE_AFTER)]).collect()
}

fn next_step(bot: &Bot, event: &Event) -> Result<Option<(Step, DateTime<Utc>)>> {
    for (step, due) in steps(bot, event) {
        if bot.journal.mark::<bool>(&step.mark(event))?.is_none() {
            return Ok(Some((step, due)));
        }
    }
    Ok(None)
}

impl Work for Remind {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let (mut event, mut is_fresh) = (bot.records.recall::<Event>(&self.0), false);
        while let Some(current) = &event
            && let Some((step, due)) = next_step(bot, current)?
        {
            if bot.now() < due {
                return Ok(Outcome::Later(due));
            }
            if !is_fresh {
                bot.records.fetch_where::<Rsvp>(rsvp::EVENT, current.id).await?;
                (event, is_fresh) = (bot.records.refetch(&self.0).await?, true);
                continue;
            }
            let mut batch = Batch::default();
            match step {
                Step::Reminders => remind(bot, current, &mut batch),
                Step::Nudge if current.attendees.is_empty() && current.guests.is_empty() => {
                    bot.log(
                        &mut batch,
                        current,
                        "📝 No attendance is logged yet. Run `/event attendance multi-add` here.",
                    );
                }
                Step::Nudge => {}
            }
            bot.journal.store(batch.mark(step.mark(current), true))?;
        }
        Ok(Outcome::DONE)
    }
}

fn remind(bot: &Bot, event: &Event, batch: &mut Batch) {
    let accepted = bot.rsvps_with(event, &RsvpStatus::Accepted);
    for person in bot.people_involved(event, |status| *status == RsvpStatus::Accepted) {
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
        if let Some(rsvp) = accepted.iter().find(|rsvp| rsvp.person == Some(person.id)) {
            message.content += &format!(
                "\nYou are borrowing: {}",
                list_or(rsvp.gear.iter().map(|gear| excerpt(gear, 30)), "nothing")
            );
            message.content += "\nIf you cannot come, please withdraw so that someone else can.";
            message = message.with(WITHDRAW.control("Withdraw", Style::Plain, &event.tag()));
        }
        let subject = format!("Reminder: {}", bot.thread_name(event));
        batch.add(&notify(&person, message, &subject).expiring(event.starts.unwrap_or_default()));
    }
    let mut gear = std::collections::BTreeMap::<&str, usize>::new();
    accepted
        .iter()
        .flat_map(|rsvp| &rsvp.gear)
        .for_each(|item| *gear.entry(item).or_default() += 1);
    let gear = gear.into_iter().map(|(item, total)| {
        format!("{} {total} × {}", Gear::named(item).symbol(), excerpt(item, 30))
    });
    let unfilled = Role::ALL
        .into_iter()
        .filter(|role| role.holders(event).is_empty())
        .map(|role| role.heading(event).into());
    bot.log(
        batch,
        event,
        format!(
            "⏰ **Starting {}**, with {} accepted.\nGear to bring: {}\nUnfilled roles: {}",
            bot.when(event),
            accepted.len(),
            list_or(gear, "none"),
            list_or(unfilled, "none")
        ),
    );
}

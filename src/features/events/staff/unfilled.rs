//! Telling the organizer thread, a week before an event, which roles are still open.

use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::rules::lifetimes;
use crate::features::events::rules::role::Role;
use crate::features::events::threads::thread;
use crate::features::prelude::*;

const LEAD: TimeDelta = TimeDelta::days(7);

/// The value is `false` while the check for open roles is scheduled, and `true` once it has run. An
/// event that is created less than a week ahead gets no mark and no check.
pub const CHECKED: Mark<RowRef<Event>, bool> =
    Mark::new("unfilled-roles:", Lifetime::While(lifetimes::is_current));

/// Schedules the check for open roles. The watcher calls this whenever an event changes.
pub fn schedule(chapter: &Chapter, batch: &mut Batch, event: &Event) -> Result<()> {
    let Some(due) = event.starts().map(|starts| starts - LEAD) else { return Ok(()) };
    match chapter.marks.get(CHECKED, &event.to_ref())? {
        None if chapter.now() < due => batch.set(CHECKED, &event.to_ref(), &false),
        Some(false) => {}
        None | Some(true) => return Ok(()),
    }
    batch.enqueue_at(due, &NameUnfilledRoles(event.to_ref()));
    Ok(())
}

#[derive(Serialize, Deserialize)]
pub struct NameUnfilledRoles(RowRef<Event>);

impl BackgroundJob for NameUnfilledRoles {
    const KIND: &'static str = "name-unfilled-roles";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Naming an event's unfilled roles".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            let event = plan.records.by_ref(&self.0).filter(|event| find::is_ahead(plan, event));
            let Some(event) = event else { return Ok(Outcome::DONE) };
            let Some(starts) = event.starts() else { return Ok(Outcome::DONE) };
            if plan.now() < starts - LEAD {
                return Ok(Outcome::Later(starts - LEAD));
            }
            let open = Role::open_at(plan, &event);
            // Once the reminder is due, its summary lists the open roles, so this line is not
            // needed.
            let is_late =
                plan.settings.reminder_lead.is_some_and(|lead| starts - lead <= plan.now());
            if !open.is_empty() && !is_late && plan.marks.get(CHECKED, &self.0)? == Some(false) {
                let text =
                    format!("🧢 These roles are still open: {}.", Role::titles(&open, &event));
                let line = Message::from(text).with(buttons::volunteer(&event));
                thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
            }
            plan.follow_ups.set(CHECKED, &self.0, &true);
            Ok(Outcome::DONE)
        })
        .await
    }
}

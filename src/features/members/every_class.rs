//! Updating the class alerts of members who asked for `all`. An earlier release stored that choice
//! as a list of the event types that existed then.

use crate::bot::Start;
use crate::features::prelude::*;
use crate::people::ClassAlerts;

pub fn on_start(_: &Bot, batch: &mut Batch, _: Start) -> Result<()> {
    batch.enqueue(&NoteWhoWantsEveryClass);
    Ok(())
}

/// Adds `all` to each list that has every type, so that it covers the next new type too.
#[derive(Serialize, Deserialize)]
pub struct NoteWhoWantsEveryClass;

impl BackgroundJob for NoteWhoWantsEveryClass {
    const KIND: &'static str = "note-who-wants-every-class";
    const REPEATS: bool = true;
    type Context = Bot;

    fn describe(&self) -> String {
        "Noting who wants an alert for every type of class".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write_if_needed(|plan| {
            if !plan.records.can_write(person::CLASS_ALERTS) {
                return Ok(Outcome::DONE);
            }
            let kinds = plan.records.choices(event::KINDS);
            let has_listed_all = |person: &Person| {
                plan.if_readable(|| ClassAlerts::of(person).only_lists(&kinds)) == Some(true)
            };
            for person in plan.records.select(has_listed_all) {
                let kinds = [person.class_alerts(), &[ALL_TYPES.into()]].concat();
                plan.change.update(person.id, person::CLASS_ALERTS.to(kinds));
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

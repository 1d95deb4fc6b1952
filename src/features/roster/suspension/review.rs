//! Asking the committee to review a suspension when its review day comes. The bot never lifts a
//! suspension by itself.

use crate::features::prelude::*;
use crate::features::roster::buttons;

pub struct DueReviews;

impl Watcher for DueReviews {
    const SUBJECT: &str = "suspensions that are due for review";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        let Some(channel) = reader.committee_channel() else { return Ok(()) };
        let due_on = |person: &Person| {
            let day = person.suspended_until().filter(|day| *day <= reader.today());
            day.filter(|_| person.is_suspended() && !person.is_erased())
        };
        let due_on = |person: &Person| reader.if_readable(|| due_on(person)).flatten();
        for person in reader.records.select(|person: &Person| due_on(person).is_some()) {
            let day = due_on(&person).unwrap_or_default();
            let text = format!(
                "⏰ **The suspension of {} was to be reviewed on {}.**\nIt stays in force until someone lifts it. To set a later day, run `/roster suspend` again with `until`.",
                people::name(&person),
                show_day(day)
            );
            let question = Message::from(text)
                .with(buttons::lift(&person))
                .with(buttons::show_person(&person));
            // A post is sent only once for each key, so the committee is asked once for each day
            // set.
            let name = question_name(&person);
            batch.enqueue(&Post::new(channel, question).keyed(format!("{name}:{day}")).named(name));
        }
        Ok(())
    }
}

/// Replaces the question in the committee's channel, if it was asked, with who lifted the
/// suspension.
pub fn close(plan: &mut Plan, person: &Person, caller: &Caller) {
    let was_asked = person.suspended_until().is_some_and(|day| day <= plan.today());
    if let Some(channel) = plan.committee_channel().filter(|_| was_asked) {
        let text =
            format!("✅ {} lifted the suspension of {}.", caller.mention(), people::name(person));
        plan.follow_ups.enqueue(&Post::new(channel, text).into_revision(question_name(person)));
    }
}

fn question_name(person: &Person) -> String {
    format!("suspension:{}", person.to_ref())
}

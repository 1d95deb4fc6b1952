//! Telling those who asked that a type of event has been posted in their region.

use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::rules::{involved, lifetimes};
use crate::features::events::views::view;
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::ClassAlerts;

pub const SENT: Mark<RowRef<Event>, bool> =
    Mark::new("class-alerts:", Lifetime::While(lifetimes::is_current));

pub const SENT_IN_GRIST: Fact<RowRef<Event>, bool> = tick_box!(SENT, event::CLASS_ALERTS_SENT);

pub const STOP: Action = buttons::STOP_CLASS_ALERTS
    .answered_by(|call, _| Box::pin(stop(call)))
    .as_a_page("Stop class alerts", |_, _| {
        "Press the button if you no longer want to be told when a class is posted.".into()
    });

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
            if let Some(event) = plan.records.by_ref(&self.0)
                && plan.records.has(person::CLASS_ALERTS)
                && find::is_ahead(plan, &event)
                && !plan.marks.contains(SENT, &self.0)?
            {
                alert_everyone(&plan.reader, &mut plan.follow_ups, &event);
                plan.follow_ups.set(SENT, &self.0, &true);
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

fn alert_everyone(reader: &Reader, batch: &mut Batch, event: &Event) {
    let Some(post) = event.post() else { return };
    let text = format!(
        "🔔 {} has been posted.\nWhen: {}\nDetails and RSVP: {}",
        view::title(reader, event),
        view::when(reader, event),
        reader.link(post)
    );
    let message =
        Message::from(text).with(buttons::RSVP.control("RSVP", Style::Primary, event.to_ref()));
    let stop = buttons::STOP_CLASS_ALERTS.control("Stop these alerts", Style::Plain, "");
    let subject = format!("Posted: {}", view::thread_name(reader, event));
    let in_the_know = involved::people_involved(reader, event, RsvpStatus::awaits_news);
    let wants_it =
        |person: &Person| ClassAlerts::of(person).covers(person, event) && person.is_vetted();
    for person in
        reader.records.select(|person| reader.if_readable(|| wants_it(person)) == Some(true))
    {
        if !in_the_know.contains(&person) {
            let notice = Notice::to_person(&person, Eligible::Members, message.clone(), &subject)
                .because("you asked for class alerts")
                .stopped_by(stop.clone())
                .needing_its_buttons(Batch::default());
            let expires = event.starts().unwrap_or(reader.now() + TimeDelta::days(7));
            batch.enqueue(&notice.expiring(expires));
        }
    }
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

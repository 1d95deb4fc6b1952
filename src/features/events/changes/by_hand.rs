//! Handling a new time or place that was typed in Grist. The edit may be a slip, so the bot asks
//! the organizers before it tells anyone.

use super::news::News;
use super::notices::{self, EventChange};
use super::told::{Arrangements, TOLD, Told};
use crate::features::events::buttons;
use crate::features::events::threads::questions;
use crate::features::events::views::view;
use crate::features::prelude::*;
use crate::notify::report_reaches;

pub const TELL_THEM: Button =
    buttons::TELL_THEM.answered_by(|call, event| Box::pin(tell(call, RowRef::new(event))));

fn question_name(event: &Event) -> String {
    format!("change:{}", event.to_ref())
}

#[derive(Serialize, Deserialize)]
pub struct AskAboutChange(pub RowRef<Event>);

impl BackgroundJob for AskAboutChange {
    const KIND: &'static str = "ask-about-change";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Asking whether to tell people of an edit in Grist".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            if let Some(event) = plan.records.by_ref(&self.0) {
                plan.lock(&*event);
                compare(&plan.reader, &mut plan.follow_ups, &event)?;
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

fn compare(reader: &Reader, batch: &mut Batch, event: &Event) -> Result<()> {
    let now = Arrangements::of(reader, event);
    let Some(told) = reader.marks.get(TOLD, &event.to_ref())? else {
        batch.set(TOLD, &event.to_ref(), &Told::of(now));
        return Ok(());
    };
    let mut untold = None;
    for plans in [told.leaked(reader, event), Some(&told.plans)].into_iter().flatten() {
        untold = plans.news(reader, event)?.map(|news| (plans, news)).or(untold);
    }
    let Some((believed, (news, audience))) = untold else {
        if told != Told::of(now.clone()) {
            close(reader, batch, event, &told, now);
        }
        return Ok(());
    };
    match &told.untold {
        Some(untold) if untold.plans == now => return Ok(()),
        Some(_) => {
            let line = "✏️ This event was edited in Grist, and has been edited again since.";
            questions::settle(reader, batch, event, question_name(event), line);
        }
        None => {}
    }
    let text = format!(
        "✏️ This was edited in Grist, and nobody has been told:\n{news}\nWhere: {}\nShall I tell {}?",
        view::place(reader, event),
        count(audience.people(reader, event)?.len(), "member")
    );
    let button = buttons::TELL_THEM.control("Tell them", Style::Primary, event.to_ref());
    questions::ask(reader, batch, event, question_name(event), Message::from(text).with(button));
    batch.set(TOLD, &event.to_ref(), &Told::with_untold(reader, event, believed.clone(), now));
    Ok(())
}

/// Records that everyone concerned now knows `plans`, and closes any open question about an edit in
/// Grist.
pub(super) fn close(
    chapter: &Chapter,
    batch: &mut Batch,
    event: &Event,
    told: &Told,
    plans: Arrangements,
) {
    if told.untold.is_some() {
        let line = "✏️ This event was edited in Grist, and there is nothing left to tell.";
        questions::settle(chapter, batch, event, question_name(event), line);
    }
    batch.set(TOLD, &event.to_ref(), &Told::of(plans));
}

async fn tell(call: &Call, event: RowRef<Event>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = plan.records.require_row(&event)?;
        plan.lock(&*event);
        let told = plan.marks.get(TOLD, &event.to_ref())?;
        let untold = told.as_ref().map(|told| told.plans.news(plan, &event)).transpose()?.flatten();
        let (Some(told), Some((news, audience))) = (told, untold) else {
            refuse!(
                "There is nothing left to tell. People have already been told, or the edit was undone."
            );
        };
        let now = Arrangements::of(plan, &event);
        if told.untold.is_none_or(|untold| untold.plans != now) {
            plan.warn(format!(
                "The event has been edited again. People would be told this:\n{news}"
            ));
        }
        let item = EventChange {
            event: event.to_ref(),
            news: News::by_itself(news.clone()),
            audience,
            earlier: told.plans,
            plans: now.clone(),
        };
        let notices = notices::plan_all(plan, &[(item, (*event).clone())])?;
        plan.follow_ups.set(TOLD, &event.to_ref(), &Told::of(now));
        let line = format!(
            "{news}\nThis was edited in Grist, and {} asked me to tell people.",
            call.caller().mention()
        );
        questions::settle(&plan.reader, &mut plan.follow_ups, &event, question_name(&event), line);
        Ok((news, notices, audience.not_told(plan, &event)))
    };
    let (news, notices, warnings) = call.write_if_agreed("Tell them", decide).await?;
    call.say_so_far(&news).await;
    call.say(format!("{news}{}{warnings}", report_reaches(&call.journal, &notices).await)).await
}

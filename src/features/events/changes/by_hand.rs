//! A new time or place that was typed in Grist. It may be a slip, so the organizers say whether
//! people are told.

use super::news::{self, Audience};
use super::{cancel, not_told};
use crate::features::events::timing::Timing;
use crate::features::events::{find, thread, view};
use crate::features::prelude::*;
use crate::notify::report_reaches;

/// What people know of each event.
pub const TOLD: Mark<RowRef<Event>, Told> = Mark::new("told:", Lifetime::While(find::is_current));

pub const TELL_THEM: Button = Button {
    route: "tell-change",
    tier: Tier::Organizer,
    press: |call, event| Box::pin(tell(call, RowRef::new(event))),
};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Told {
    starts: Option<DateTime<Utc>>,
    minutes: Option<i64>,
    /// A digest, so that the journal holds no location.
    place: String,
    is_cancelled: bool,
    /// The question that is open in the thread.
    asked: Option<String>,
}

impl Told {
    pub fn of(bot: &Bot, event: &Event, timing: Timing) -> Self {
        Self {
            starts: timing.starts,
            minutes: timing.length.map(|length| length.num_minutes()),
            place: digest(&view::place(bot, event)),
            is_cancelled: event.cancelled(),
            asked: None,
        }
    }

    pub fn timing(&self) -> Timing {
        Timing { starts: self.starts, length: self.minutes.map(TimeDelta::minutes) }
    }

    /// After a command. What it did not change may still be untold.
    pub fn updated(mut self, before: &Self, after: Self) -> Self {
        if after.timing() != before.timing() || after.is_cancelled != before.is_cancelled {
            // Those messages give the time, and the place too.
            return Self { asked: self.asked, ..after };
        }
        if after.place != before.place {
            self.place = after.place;
        }
        self
    }

    /// What people do not know yet, and whom it concerns.
    fn news(&self, bot: &Bot, event: &Event) -> Option<(String, Audience)> {
        let now = Self::of(bot, event, Timing::of(bot, event));
        let title = view::title(bot, &event.with_cancelled(false));
        let (news, audience) = match (self.is_cancelled, now.is_cancelled) {
            (true, true) => return None,
            (false, true) => (format!("❌ {title} has been cancelled."), Audience::Everyone),
            (true, false) => (cancel::back_on(bot, event), Audience::Everyone),
            _ if now.timing() != self.timing() => {
                let from = self.timing().show(bot);
                let to = now.timing().show(bot);
                let place = if now.place == self.place { "" } else { " It has a new place too." };
                (
                    format!("📅 {title} has moved from {from} to **{to}**.{place}"),
                    Audience::Everyone,
                )
            }
            _ if now.place != self.place => {
                (format!("📍 {title} has a new place."), Audience::ThoseComing)
            }
            _ => return None,
        };
        let audience = audience.unless_past(bot, &event.moved_to(self.starts), event);
        (!audience.people(bot, event).is_empty()).then_some((news, audience))
    }
}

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
        write(bot, |plan| {
            if let Some(event) = bot.records.by_ref(&self.0) {
                plan.lock(&*event);
                compare(bot, &mut plan.follow_ups, &event)?;
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

fn compare(bot: &Bot, batch: &mut Batch, event: &Event) -> Result<()> {
    let now = Told::of(bot, event, Timing::of(bot, event));
    let told = bot.journal.get(TOLD, &event.to_ref())?;
    let untold = told.as_ref().and_then(|told| told.news(bot, event));
    let (Some(told), Some((news, audience))) = (&told, untold) else {
        if told.as_ref().is_some_and(|told| told.asked.is_some()) {
            let line = "✏️ This event was edited in Grist, and there is nothing left to tell.";
            thread::settle(bot, batch, event, question_name(event), line);
        }
        if told.as_ref() != Some(&now) {
            batch.set(TOLD, &event.to_ref(), &now);
        }
        return Ok(());
    };
    let asked = Some(digest(&(&news, &now.place)));
    if asked == told.asked {
        return Ok(());
    }
    let text = format!(
        "✏️ This was edited in Grist, and nobody has been told:\n{news}\nWhere: {}\nShall I tell {}?",
        view::place(bot, event),
        count(audience.people(bot, event).len(), "member")
    );
    let question =
        Message::from(text).with(TELL_THEM.control("Tell them", Style::Primary, event.to_ref()));
    if told.asked.is_some() {
        let line = "✏️ This event was edited in Grist, and has been edited again since.";
        thread::settle(bot, batch, event, question_name(event), line);
    }
    thread::ask(bot, batch, event, question_name(event), question);
    batch.set(TOLD, &event.to_ref(), &Told { asked, ..told.clone() });
    Ok(())
}

async fn tell(call: &Call, event: RowRef<Event>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = call.records.require_row(&event)?;
        plan.lock(&*event);
        let told = call.journal.get(TOLD, &event.to_ref())?;
        let untold = told.as_ref().and_then(|told| told.news(call, &event));
        let (Some(told), Some((news, audience))) = (told, untold) else {
            refuse!("There is nothing left to tell: that was done, or the edit was undone.");
        };
        let timing = Timing::of(call, &event);
        let now = Told::of(call, &event, timing);
        if told.asked != Some(digest(&(&news, &now.place))) {
            plan.warn(format!("It has been edited again. They would be told:\n{news}"));
        }
        let notices = news::notices(call, &event, timing, told.timing(), &news, audience);
        notices.iter().for_each(|named| plan.follow_ups.enqueue(&named.notice));
        plan.follow_ups.set(TOLD, &event.to_ref(), &now);
        let line = format!(
            "{news}\nIt was edited in Grist, and {} had people told.",
            call.caller_mention()
        );
        thread::settle(call, &mut plan.follow_ups, &event, question_name(&event), line);
        Ok((news, notices, not_told(call, &event, audience)))
    };
    let (news, notices, warnings) = call.write_if_agreed("Tell them", decide).await?;
    call.say(format!("{news}{}{warnings}", report_reaches(&call.journal, &notices).await)).await
}

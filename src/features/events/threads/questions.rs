//! Questions in an event's organizer thread. The answer replaces the question's message. If someone
//! deletes an open question, the bot asks it again.

use super::thread;
use crate::features::events::rules::lifetimes;
use crate::features::prelude::*;

/// The open questions, keyed by their event and a digest of the question's name.
pub const OPEN: Mark<(RowRef<Event>, String), Question> = Mark::new(
    "question:",
    Lifetime::While(|reader, (event, _)| lifetimes::is_current(reader, event)),
);

#[derive(Serialize, Deserialize)]
pub struct Question {
    name: String,
    message: Message,
}

pub fn ask(chapter: &Chapter, batch: &mut Batch, event: &Event, name: String, message: Message) {
    if let Some(post) = thread::line(chapter, event, message.clone()) {
        batch.enqueue(&post.named(name.clone()));
        batch.set(OPEN, &(event.to_ref(), digest(&name)), &Question { name, message });
    }
}

/// Closes the question with this name, and replaces its message with `answer` if the message was
/// posted.
pub fn settle(
    chapter: &Chapter,
    batch: &mut Batch,
    event: &Event,
    name: String,
    answer: impl Into<Message>,
) {
    batch.remove(OPEN, &(event.to_ref(), digest(&name)));
    if let Some(post) = thread::line(chapter, event, answer) {
        batch.enqueue(&post.into_revision(name));
    }
}

fn open_about(chapter: &Chapter, event: &RowRef<Event>) -> Result<Vec<Question>> {
    let all = chapter.marks.entries(OPEN)?.into_iter();
    Ok(all.filter(|((about, _), _)| about == event).map(|(_, question)| question).collect())
}

pub fn restore_deleted(chapter: &Chapter, batch: &mut Batch, event: &RowRef<Event>) -> Result<()> {
    if !open_about(chapter, event)?.is_empty() {
        batch.enqueue(&AskAgain(event.clone()));
    }
    Ok(())
}

#[derive(Serialize, Deserialize)]
pub struct AskAgain(RowRef<Event>);

impl BackgroundJob for AskAgain {
    const KIND: &'static str = "ask-again";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Asking an event's deleted questions again".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let mut deleted = Vec::new();
        for question in open_about(bot, &self.0)? {
            if let Some(message) = bot.outbox.if_deleted(&question.name).await? {
                deleted.push((question, message));
            }
        }
        if deleted.is_empty() {
            return Ok(Outcome::DONE);
        }
        let look =
            |reader: &Reader| Ok(reader.records.by_ref(&self.0).and_then(|event| event.thread()));
        let Some(thread) = bot.read(look).await? else { return Ok(Outcome::DONE) };
        if bot.discord.channel(thread.into()).await?.is_none() {
            // The thread was deleted. This job runs again once the event has a new thread.
            return Ok(Outcome::DONE);
        }
        bot.write(|plan| {
            let Some(event) = plan.records.by_ref(&self.0) else { return Ok(Outcome::DONE) };
            plan.lock(&*event);
            for (Question { name, message }, deleted_id) in &deleted {
                if plan.marks.contains(OPEN, &(self.0.clone(), digest(name)))?
                    && let Some(post) = thread::line(plan, &event, message.clone())
                {
                    let key = format!("{deleted_id} again in {thread}");
                    plan.follow_ups.enqueue(&post.named(name.clone()).keyed(key));
                }
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

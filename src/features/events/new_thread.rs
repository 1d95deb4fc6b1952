//! Giving an event its organizer thread.

use super::thread::{self, AddToThread};
use super::{pinned, sync, view};
use crate::features::prelude::*;
use crate::records::Change;

/// Uses `adopted` or makes a thread, pins its post, and adds both to `fields`.
pub async fn open(
    bot: &Bot,
    event: &Event,
    adopted: Option<ChannelId>,
    fields: Fields,
) -> Result<(ChannelId, Fields)> {
    let parent = bot.config.discord.channels.instruction.require()?;
    let look = || {
        let adopted = adopted.filter(|thread| bot.records.events_in((*thread).into()).is_empty());
        Ok((adopted, event.to_ref(), view::thread_name(bot, event), pinned::message(bot, event)?))
    };
    let (adopted, event, name, message) = bot.records.read(look).await?;
    let thread = match adopted {
        Some(thread) => thread,
        None => match thread::left_by_earlier_tries(bot, &event, parent, &name).await?.first() {
            Some(thread) => *thread,
            None => bot.discord.create_thread(parent, &name).await?,
        },
    };
    let pinned = pinned::refresh(bot, thread, None, &message).await?;
    let fields = fields
        .set(event::THREAD, bot.discord.link(thread))
        .set_if_present(event::PINNED, pinned.map(|id| id.to_string()));
    Ok((thread, fields))
}

pub fn lock_name(event: &Event) -> String {
    format!("thread of {}", event.id)
}

/// For an event of a series, and for one whose thread was deleted.
#[derive(Serialize, Deserialize)]
pub struct OpenThread {
    pub event: RowRef<Event>,
    pub deleted: Option<ChannelId>,
    pub organizer: Option<UserId>,
}

impl BackgroundJob for OpenThread {
    const KIND: &'static str = "open-thread";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.event.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }

    fn describe(&self) -> String {
        "Making an event's organizer thread".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.event))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = || self.event_without_thread(bot);
        let Some(event) = bot.records.read(look).await? else { return Ok(Outcome::DONE) };
        let _lock = bot.locks.named(lock_name(&event)).await;
        let Some(event) = bot.records.read(look).await? else { return Ok(Outcome::DONE) };
        let (thread, fields) = open(bot, &event, None, Fields::default()).await?;
        write(bot, |plan| {
            if let Some(event) = self.event_without_thread(bot)? {
                plan.change.update(event.id, fields.clone());
                self.follow_up(bot, &event, thread, &mut plan.follow_ups)?;
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

impl OpenThread {
    fn event_without_thread(&self, bot: &Bot) -> Result<Option<Arc<Event>>> {
        let event = bot.records.by_ref(&self.event);
        let event = event.filter(|event| event.thread().map(ChannelId::from) == self.deleted);
        if let Some(event) = &event {
            // A cell that could not take the link is found before there is a thread.
            bot.records.prepare(&Change::updating(event.id, event::THREAD.to("")))?;
        }
        Ok(event)
    }

    fn follow_up(
        &self,
        bot: &Bot,
        event: &Event,
        thread: ChannelId,
        batch: &mut Batch,
    ) -> Result<()> {
        sync::enqueue(batch, event);
        if let Some(user) = self.organizer {
            batch.enqueue(&AddToThread { thread, user });
        }
        for person in event.staff().filter_map(|id| bot.records.get(id)) {
            thread::add_person(bot, batch, thread, &person)?;
        }
        if self.deleted.is_some() {
            let line = "🧵 This event's thread was deleted, so I made this one. `/rsvp list` shows every RSVP. To call the event off, run `/event cancel`.";
            batch.enqueue(&Post::new(thread, line));
        }
        Ok(())
    }
}

//! Giving an event its organizer thread.

use serenity::all::MessageId;

use super::pinned;
use crate::features::events::threads::provisional::{Maker, ProvisionalThread};
use crate::features::events::threads::thread;
use crate::features::events::threads::thread::AddToThread;
use crate::features::events::views::view;
use crate::features::prelude::*;
use crate::records::Change;

/// An organizer thread whose link is not stored yet.
pub struct NewThread {
    pub id: ChannelId,
    pinned: Option<MessageId>,
    /// This is `None` for a thread that an organizer made, which the bot must never remove.
    provisional: Option<ProvisionalThread>,
}

impl NewThread {
    /// Uses the `offered` thread if no event has it. Otherwise it makes a thread, and pins the
    /// event's details there.
    pub async fn open(
        bot: &Bot,
        maker: Maker,
        event: &Event,
        offered: Option<ChannelId>,
    ) -> Result<Self> {
        let parent = bot.settings.discord.channels.instruction.require()?;
        let look = |reader: &Reader| {
            let free =
                offered.filter(|thread| reader.records.events_in((*thread).into()).is_empty());
            Ok((
                free,
                event.to_ref(),
                view::thread_name(reader, event),
                pinned::message(reader, event)?,
            ))
        };
        let (free, event, name, message) = bot.read(look).await?;
        if let Some(id) = free {
            // The organizer's thread stays even if the write fails, so the details are pinned only
            // after the write.
            return Ok(Self { id, pinned: None, provisional: None });
        }
        let provisional = ProvisionalThread::begin(bot, maker, &event, parent, &name).await?;
        let id = match provisional.left_behind.first() {
            Some(thread) => *thread,
            None => bot.discord.create_thread(parent, &name).await?,
        };
        let pinned = pinned::refresh(bot, id, None, &message).await?;
        Ok(Self { id, pinned, provisional: Some(provisional) })
    }

    /// Adds the thread's link and the id of its pinned post to an event's fields.
    pub fn linked(&self, chapter: &Chapter, fields: Fields) -> Fields {
        fields
            .set(event::THREAD, chapter.link(self.id))
            .set_if_present(event::PINNED, self.pinned.map(|id| id.to_string()))
    }

    /// Keeps the thread. Call this once Grist holds the thread's link.
    pub fn keep(self) {
        self.provisional.into_iter().for_each(ProvisionalThread::keep);
    }
}

pub fn lock_name(event: &Event) -> String {
    format!("thread of {}", event.id)
}

/// Opens the thread of an event in a series, or of an event whose thread was deleted.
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
        let look = |reader: &Reader| self.event_without_thread(reader);
        let Some(event) = bot.read(look).await? else { return Ok(Outcome::DONE) };
        let _lock = bot.locks.named(lock_name(&event)).await;
        let Some(event) = bot.read(look).await? else { return Ok(Outcome::DONE) };
        let thread = NewThread::open(bot, Maker::Job(self.id()), &event, None).await?;
        let decide = |plan: &mut Plan| {
            let Some(event) = self.event_without_thread(plan)? else { return Ok(false) };
            plan.change.update(event.id, thread.linked(plan, Fields::default()));
            self.follow_up(&plan.reader, &event, thread.id, &mut plan.follow_ups)?;
            Ok(true)
        };
        if bot.write(decide).await? {
            thread.keep();
        }
        Ok(Outcome::DONE)
    }
}

impl OpenThread {
    fn event_without_thread(&self, reader: &Reader) -> Result<Option<Arc<Event>>> {
        let event = reader.records.by_ref(&self.event);
        let event = event.filter(|event| event.thread().map(ChannelId::from) == self.deleted);
        if let Some(event) = &event {
            // Check that the link can be stored before making the thread.
            reader.records.check_writable(&Change::updating(event.id, event::THREAD.to("")))?;
        }
        Ok(event)
    }

    fn follow_up(
        &self,
        reader: &Reader,
        event: &Event,
        thread: ChannelId,
        batch: &mut Batch,
    ) -> Result<()> {
        if let Some(user) = self.organizer {
            batch.enqueue(&AddToThread { thread, user, is_as_a_member: false });
        }
        for person in event.staff().filter_map(|id| reader.records.get(id)) {
            thread::add_person(reader, batch, thread, &person)?;
        }
        if self.deleted.is_some() {
            let line = "🧵 This event's thread was deleted, so I made this one. `/rsvp list` shows every RSVP. To call the event off, run `/event cancel`.";
            batch.enqueue(&Post::new(thread, line));
        }
        Ok(())
    }
}

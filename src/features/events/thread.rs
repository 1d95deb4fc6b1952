//! An event's organizer thread.

use super::rename::RenameThread;
use super::view;
use crate::features::prelude::*;

/// The names under which a thread or a post may have been made for each event.
pub const NAMES_TRIED: Mark<RowRef<Event>, Vec<String>> =
    Mark::new("names-tried:", Lifetime::For(TimeDelta::days(7)));

/// A line for the thread, or for the fallback channel if the event has none.
pub fn line(bot: &Bot, event: &Event, line: impl Into<Message>) -> Option<Post> {
    let fallback = bot.config.discord.channels.fallback.value;
    let title = view::title(bot, event);
    let mut line = line.into();
    if event.thread().is_none() {
        line.content = format!("{title}\n{}", line.content);
    }
    let channel = event.thread().map(Into::into).or(fallback)?;
    let post = Post::new(channel, line).or_in(fallback, title);
    Some(if event.thread().is_some() { post.only_in_a_thread() } else { post })
}

/// Adds such a line to a batch.
pub fn post_line(bot: &Bot, batch: &mut Batch, event: &Event, text: impl Into<Message>) {
    if let Some(post) = line(bot, event, text) {
        batch.enqueue(&post);
    }
}

/// Discord notifies only a thread's members of what is said in it.
#[derive(Serialize, Deserialize)]
pub struct AddToThread {
    pub thread: ChannelId,
    pub user: UserId,
}

impl BackgroundJob for AddToThread {
    const KIND: &'static str = "add-to-thread";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.thread, self.user)
    }

    fn describe(&self) -> String {
        format!("Adding Discord user {} to <#{}>", self.user, self.thread)
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if !bot.outbox.is_plain_channel(self.thread).await? {
            bot.discord.add_to_thread(self.thread, self.user).await?;
        }
        Ok(Outcome::DONE)
    }
}

/// Only if they are in good standing, since the thread names the place.
pub fn add_person(bot: &Bot, batch: &mut Batch, thread: ChannelId, person: &Person) -> Result<()> {
    if let Some(user) = bot.records.own_snowflake_of(person)?.filter(|_| person.is_vetted()) {
        batch.enqueue(&AddToThread { thread, user: user.into() });
    }
    Ok(())
}

/// The threads or forum posts that earlier tries made for this event before they failed.
pub async fn left_by_earlier_tries(
    bot: &Bot,
    event: &RowRef<Event>,
    parent: ChannelId,
    name: &str,
) -> Result<Vec<ChannelId>> {
    // The event may have been moved or cancelled since, which changes its name.
    let tried = bot.journal.append_new(NAMES_TRIED, event, &[name.to_owned()])?;
    let mut threads = bot.discord.own_threads_named_any(parent, &tried).await?;
    if !threads.is_empty() {
        // A deleted event's is free too, but still has that event's words and buttons.
        let used = bot.records.links_ever_held()?;
        threads.retain(|thread| !used.contains(&(*thread).into()));
    }
    let is_free = |thread: &ChannelId| bot.records.events_in((*thread).into()).is_empty();
    let free = || Ok(Vec::from_iter(threads.iter().copied().filter(is_free)));
    let free = bot.records.read(free).await?;
    if let Some(thread) = free.first() {
        bot.journal.enqueue(&RenameThread { thread: *thread, name: name.into() })?;
    }
    Ok(free)
}

//! An event's organizer thread.

use crate::features::events::views::view;
use crate::features::prelude::*;

/// Returns a post for the event's organizer thread, or for the fallback channel if the event has no
/// thread.
pub fn line(chapter: &Chapter, event: &Event, line: impl Into<Message>) -> Option<Post> {
    let fallback = chapter.settings.discord.channels.fallback.value;
    let title = view::title(chapter, event);
    let mut line = line.into();
    if event.thread().is_none() {
        line.content = format!("{title}\n{}", line.content);
    }
    let channel = event.thread().map(Into::into).or(fallback)?;
    let post = Post::new(channel, line).or_in(fallback, title);
    Some(if event.thread().is_some() { post.only_in_a_thread() } else { post })
}

/// Enqueues a post for the event's organizer thread, or for the fallback channel.
pub fn post_line(chapter: &Chapter, batch: &mut Batch, event: &Event, text: impl Into<Message>) {
    if let Some(post) = line(chapter, event, text) {
        batch.enqueue(&post);
    }
}

/// Adds someone to a thread, because Discord notifies only a thread's members of new messages.
#[derive(Serialize, Deserialize)]
pub struct AddToThread {
    pub thread: ChannelId,
    pub user: UserId,
    /// If true, the user is added only if they are still a vetted member when the job runs.
    #[serde(default)]
    pub is_as_a_member: bool,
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
        let may_see_it = |reader: &Reader| {
            let person = reader.records.person_with_account(self.user.into())?;
            Ok(person.is_some_and(|it| reader.records.may_receive(&it, &Eligible::Members)))
        };
        let is_eligible = !self.is_as_a_member || bot.read(may_see_it).await?;
        if is_eligible && !bot.outbox.is_plain_channel(self.thread).await? {
            bot.discord.add_to_thread(self.thread, self.user).await?;
        }
        Ok(Outcome::DONE)
    }
}

/// Stops Discord from notifying someone of a thread in which they no longer have a role.
#[derive(Serialize, Deserialize)]
pub struct LeaveThread {
    pub thread: ChannelId,
    pub user: UserId,
}

impl BackgroundJob for LeaveThread {
    const KIND: &'static str = "leave-thread";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.thread, self.user)
    }

    fn describe(&self) -> String {
        format!("Removing Discord user {} from <#{}>", self.user, self.thread)
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if !bot.outbox.is_plain_channel(self.thread).await? {
            bot.discord.remove_from_thread(self.thread, self.user).await?;
        }
        Ok(Outcome::DONE)
    }
}

/// Adds a person to a thread, but only if they are in good standing, because the thread names the
/// location.
pub fn add_person(
    reader: &Reader,
    batch: &mut Batch,
    thread: ChannelId,
    person: &Person,
) -> Result<()> {
    if let Some(user) = reader.records.own_snowflake_of(person)?.filter(|_| person.is_vetted()) {
        batch.enqueue(&AddToThread { thread, user: user.into(), is_as_a_member: true });
    }
    Ok(())
}

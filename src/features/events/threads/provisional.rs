//! Threads and forum posts that are made before Grist holds their links.
//!
//! Making a thread cannot be repeated safely, and the write that stores its link can fail. So a job
//! that removes the thread is journaled first, and is dismissed once the link is stored. Until that
//! job runs, a second try reuses the thread.

use tokio::sync::OwnedMutexGuard;

use super::rename::RenameThread;
use crate::features::prelude::*;
use crate::journal::Hold;

/// The names under which a thread or a post may have been made for each event.
pub const NAMES_TRIED: Mark<RowRef<Event>, Vec<String>> =
    Mark::new("names-tried:", Lifetime::For(TimeDelta::days(7)));

/// A thread's removal is put off by this long while the job that made the thread is being retried.
const KEPT_FOR_A_RETRY: TimeDelta = TimeDelta::minutes(20);

/// Discord may still make a thread this long after a request whose answer was lost.
const LATEST_ARRIVAL: TimeDelta = TimeDelta::minutes(1);

/// Whether a command or a job is making the thread.
#[derive(Clone, Serialize, Deserialize)]
pub enum Maker {
    /// If the command fails, its thread is removed at once.
    Command,
    /// The job with this id. Its thread is kept for as long as the job is being retried.
    Job(String),
}

/// A guard to hold while making a thread. If it is dropped without [`Self::keep`], a job removes
/// the new thread.
pub struct ProvisionalThread {
    /// The threads that earlier tries made for the event, and that may be adopted.
    pub left_behind: Vec<ChannelId>,
    removal: Hold,
    /// Whether an earlier try failed. Discord may still make that try's thread, so the removal job
    /// must run even if this try succeeds.
    follows_a_failed_try: bool,
    _lock: OwnedMutexGuard<()>,
}

impl ProvisionalThread {
    pub async fn begin(
        bot: &Bot,
        maker: Maker,
        event: &RowRef<Event>,
        parent: ChannelId,
        name: &str,
    ) -> Result<Self> {
        let lock = bot.locks.named(lock_name(parent)).await;
        // The event may have been moved or cancelled since an earlier try, which changes its name.
        let tried = bot.marks.append_new(NAMES_TRIED, event, &[name.to_owned()])?;
        let left_behind = unlinked(bot, parent, &tried).await?;
        if let Some(thread) = left_behind.first() {
            bot.journal.enqueue(&RenameThread { thread: *thread, name: name.into() })?;
        }

        let due = match maker {
            Maker::Command => bot.now(),
            Maker::Job(_) => bot.now() + KEPT_FOR_A_RETRY,
        };
        let spared = left_behind.clone();
        let last_look = Some(bot.now() + LATEST_ARRIVAL);
        let new = RemoveStrayThreads { parent, name: name.into(), spared, maker, last_look };
        let mut planned = bot.journal.unfinished::<RemoveStrayThreads>()?.into_iter();
        let earlier = planned.find(|earlier| earlier.key() == new.key());
        let follows_a_failed_try = earlier.is_some();
        let removal = RemoveStrayThreads { last_look, ..earlier.unwrap_or(new) };
        let removal = bot.journal.enqueue_held(due, &removal)?;
        Ok(Self { left_behind, removal, follows_a_failed_try, _lock: lock })
    }

    /// Keeps the thread. Call this once Grist holds the thread's link.
    pub fn keep(self) {
        if !self.follows_a_failed_try {
            // If this fails, the job runs and finds nothing to remove.
            self.removal.replace_with(&Batch::default()).ok();
        }
    }
}

fn lock_name(parent: ChannelId) -> String {
    format!("new threads in {parent}")
}

/// Returns the bot's threads with one of these names that belong to no event.
async fn unlinked(bot: &Bot, parent: ChannelId, names: &[String]) -> Result<Vec<ChannelId>> {
    let mut threads = bot.discord.own_threads_named_any(parent, names).await?;
    if threads.is_empty() {
        return Ok(threads);
    }
    // A deleted event's thread belongs to no event, but must not be reused or removed. It still has
    // that event's messages and buttons.
    let used = bot.records.cache.links_ever_held()?;
    threads.retain(|thread| !used.contains(&(*thread).into()));
    // This changes nothing. It uses `write`, which first settles any write in doubt, because such a
    // write may hold a thread's link.
    bot.write(|plan| {
        let is_free = |thread: &ChannelId| plan.records.events_in((*thread).into()).is_empty();
        Ok(threads.iter().copied().filter(is_free).collect())
    })
    .await
}

#[derive(Serialize, Deserialize)]
pub struct RemoveStrayThreads {
    parent: ChannelId,
    name: String,
    /// Threads that existed before this try. They are not removed, because people may have written
    /// in them.
    spared: Vec<ChannelId>,
    maker: Maker,
    /// If the job finds no thread before this time, it looks once more.
    #[serde(default)]
    last_look: Option<DateTime<Utc>>,
}

impl BackgroundJob for RemoveStrayThreads {
    const KIND: &'static str = "remove-stray-threads";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.parent, digest(&self.name))
    }

    fn describe(&self) -> String {
        format!("Removing a thread in <#{}> whose event was not saved", self.parent)
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Maker::Job(id) = &self.maker
            && matches!(bot.journal.progress(id)?, Some((1.., None)))
            && !bot.journal.gave_up(id)?
        {
            return Ok(Outcome::Later(bot.now() + KEPT_FOR_A_RETRY));
        }
        let _lock = bot.locks.named(lock_name(self.parent)).await;
        let mut strays = unlinked(bot, self.parent, &[self.name]).await?;
        strays.retain(|thread| !self.spared.contains(thread));
        if let Some(last_look) = self.last_look.filter(|at| strays.is_empty() && *at > bot.now()) {
            return Ok(Outcome::Later(last_look));
        }
        for thread in strays {
            remove(bot, thread).await?;
        }
        Ok(Outcome::DONE)
    }
}

/// Deletes a thread. If the bot lacks the permission, it removes the location and the buttons from
/// the post instead, and alerts the admin.
async fn remove(bot: &Bot, thread: ChannelId) -> Result<()> {
    match bot.discord.delete_thread(thread).await {
        Err(error) if error.is_forbidden() => {}
        deleted => return Ok(deleted?),
    }
    let note = "🗑️ This post was made by mistake. Please ignore it.".into();
    // A forum post and its first message share an id.
    bot.discord.edit(thread, thread.get().into(), &note).await?;
    bot.alerts.raise_anew(
        "A thread could not be removed",
        &format!("I made <#{thread}> for a change that was not saved. Please delete it, unless someone has since tried again and an event now uses it. Give my role Manage Threads, and I can do this myself."),
    );
    Ok(())
}

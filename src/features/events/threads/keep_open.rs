//! Keeping the threads of coming events open. Discord archives a quiet thread, and may then refuse
//! presses on its buttons.

use crate::discord::gateway;
use crate::features::events::choosing::find;
use crate::features::prelude::*;

/// Threads are also checked this often, in case the bot misses the gateway's event about an
/// archived thread.
const LOOK_EVERY: TimeDelta = TimeDelta::hours(1);

pub fn on_gateway_event(bot: &Bot, event: &gateway::Event) -> Result<()> {
    match event {
        gateway::Event::ThreadArchived(thread) if to_keep_open(bot).contains(thread) => {
            bot.journal.enqueue(&KeepThreadsOpen)
        }
        _ => Ok(()),
    }
}

/// Returns the threads and posts of coming events. The cache is enough, because reopening one
/// thread too many does no harm.
fn to_keep_open(bot: &Bot) -> Vec<ChannelId> {
    let look = |reader: &Reader| {
        let mut events = reader.records.current_events();
        events.retain(|event| find::is_ahead(reader, event));
        let links = events.iter().flat_map(|event| [event.post(), event.thread()]);
        Ok(links.flatten().map(ChannelId::from).collect())
    };
    bot.cached(look).ignoring_gaps().unwrap_or_default()
}

#[derive(Serialize, Deserialize)]
pub struct KeepThreadsOpen;

impl KeepThreadsOpen {
    /// Schedules the first check, unless a check is already scheduled.
    pub fn start(chapter: &Chapter, batch: &mut Batch) -> Result<()> {
        if !chapter.marks.is_planned(&Self)? {
            batch.enqueue_at(chapter.now() + LOOK_EVERY, &Self);
        }
        Ok(())
    }
}

impl BackgroundJob for KeepThreadsOpen {
    const KIND: &'static str = "keep-threads-open";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Keeping the posts of coming events open".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let threads = to_keep_open(bot);
        if threads.is_empty() {
            return Ok(Outcome::DONE);
        }
        bot.discord.reopen_threads(&threads).await?;
        Ok(Outcome::Later(bot.now() + LOOK_EVERY))
    }
}

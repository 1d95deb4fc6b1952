//! `/event info`.

use super::forum::PostState;
use super::{forum, series_posts, sync};
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// Show the links to an event's organizer thread and post
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn info(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        let text = view::links(reader, &event) + &series_posts::line(reader, &event)?;
        let mut refresh = Batch::default();
        sync::enqueue(&mut refresh, &event);
        Ok((text, [event.thread(), event.post()], find::is_ahead(reader, &event), refresh))
    };
    let (mut text, links, is_ahead, refresh) = call.view(look).await?;
    let [thread, post] = links.map(|link| link.map(ChannelId::from));
    let (is_thread_gone, is_post_gone) =
        tokio::join!(is_thread_gone(&call, thread), is_post_gone(&call, post));
    if is_thread_gone && is_ahead {
        text += "\n⚠️ The organizer thread is gone. If I have not made another in a moment, run `/event new` with this date and region.";
    } else if is_thread_gone {
        text += "\n⚠️ The organizer thread is gone. For another, run `/event new` with this date and region.";
    }
    if is_post_gone {
        text += &format!("\n⚠️ {}", PostState::Deleted.sentence());
    }
    call.journal.store(&refresh)?;
    call.say(text).await
}

async fn is_thread_gone(bot: &Bot, thread: Option<ChannelId>) -> bool {
    let Some(thread) = thread else { return false };
    matches!(bot.discord.channel(thread).await, Ok(None))
}

async fn is_post_gone(bot: &Bot, post: Option<ChannelId>) -> bool {
    post.is_some() && matches!(forum::live_blocks(bot, post).await, Ok(None))
}

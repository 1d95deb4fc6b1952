//! What Discord's events set off. Each only journals a job, so none is lost to a crash.

use serenity::all::FullEvent;

use super::dispatch;
use super::joiners::{CatchUp, Greet, ReadReplies};
use super::prelude::*;
use super::refresh::Review;
use super::vetted_role::GrantOwedRoles;

pub async fn on_event(bot: &Arc<Bot>, event: &FullEvent) -> Result<()> {
    let is_unvetted = |server| bot.config.discord.unvetted_guild.value == Some(server);
    match event {
        FullEvent::InteractionCreate { interaction } => dispatch::route(bot, interaction).await,
        // A new session replays nothing.
        FullEvent::Ready { .. } => bot.journal.store(Batch::of(&CatchUp).add(&GrantOwedRoles))?,
        FullEvent::GuildMemberAddition { new_member } if new_member.user.bot => {}
        FullEvent::GuildMemberAddition { new_member } if is_unvetted(new_member.guild_id) => {
            bot.newcomers.arrive(new_member);
            bot.journal.add(&Greet::of(new_member))?;
        }
        FullEvent::GuildMemberAddition { .. } => bot.journal.add(&GrantOwedRoles)?,
        FullEvent::GuildMemberRemoval { guild_id, user, .. } if is_unvetted(*guild_id) => {
            bot.newcomers.leave(user.id);
            bot.journal.add(&Review)?;
        }
        FullEvent::Message { new_message }
            if new_message.guild_id.is_none() && !new_message.author.bot =>
        {
            bot.journal.add(&ReadReplies { user: new_message.author.id, prompted: true })?;
        }
        _ => {}
    }
    Ok(())
}

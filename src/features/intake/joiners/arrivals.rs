//! Hearing of joins, leaves and DMs: from the gateway, and by looking for what it missed.

use serenity::all::FullEvent;

use super::case;
use super::greeting::Greet;
use super::replies::ReadReplies;
use crate::bot::refresh::RunWatchers;
use crate::discord::Newcomer;
use crate::features::prelude::*;

const CATCH_UP_EVERY: TimeDelta = TimeDelta::hours(1);

/// By Discord's clock, so that ours need not agree with it.
pub const LATEST_JOIN: Mark<(), DateTime<Utc>> = Mark::new("latest-join", Lifetime::UntilRemoved);

pub fn on_gateway_event(bot: &Bot, event: &FullEvent) -> Result<()> {
    let is_unvetted = |server| bot.config.discord.unvetted_guild.value == Some(server);
    match event {
        // Discord replays nothing to a new connection.
        FullEvent::Ready { .. } => bot.journal.enqueue(&CatchUp),
        FullEvent::GuildMemberAddition { new_member }
            if is_unvetted(new_member.guild_id) && !new_member.user.bot =>
        {
            let newcomer = Newcomer::from(new_member);
            let greet = Greet::new(&newcomer);
            bot.newcomers.insert(newcomer);
            bot.journal.enqueue(&greet)
        }
        FullEvent::GuildMemberRemoval { guild_id, user, .. } if is_unvetted(*guild_id) => {
            bot.newcomers.remove(user.id);
            bot.journal.enqueue(&RunWatchers)
        }
        FullEvent::Message { new_message }
            if new_message.guild_id.is_none() && !new_message.author.bot =>
        {
            bot.journal.enqueue(&ReadReplies { user: new_message.author.id, prompted: true })
        }
        _ => Ok(()),
    }
}

/// Finds the joins and replies that the gateway did not deliver.
#[derive(Serialize, Deserialize)]
pub struct CatchUp;

impl BackgroundJob for CatchUp {
    const KIND: &'static str = "catch-up-with-joiners";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(server) = bot.config.discord.unvetted_guild.value else {
            return Ok(Outcome::DONE);
        };
        let members = bot.discord.members(server).await?;
        let present: Vec<Newcomer> = members.iter().map(Newcomer::from).collect();
        let known_up_to = bot.journal.get(LATEST_JOIN, &())?;
        let mut batch = Batch::default();
        for newcomer in &present {
            // A first start writes to nobody who was already there.
            if known_up_to.is_some_and(|known| newcomer.joined > known) {
                batch.enqueue(&Greet::new(newcomer));
            }
        }
        for case in case::all(bot)? {
            if case.progress().awaits_replies(bot.now()) {
                batch.enqueue(&ReadReplies { user: case.user, prompted: false });
            }
        }
        let joins = present.iter().map(|newcomer| newcomer.joined);
        batch.set(LATEST_JOIN, &(), &joins.chain(known_up_to).max().unwrap_or_default());
        bot.newcomers.replace_all(present);
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(bot.now() + CATCH_UP_EVERY))
    }
}

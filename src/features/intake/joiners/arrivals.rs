//! Hears of joins, leaves and DMs from the gateway, and looks for any that the gateway missed.

use super::case;
use super::greeting::{Greet, RECENTLY_TAKEN_OVER};
use super::replies::ReadReplies;
use crate::bot::refresh::RunWatchers;
use crate::discord::{Newcomer, gateway};
use crate::features::prelude::*;

const CATCH_UP_EVERY: TimeDelta = TimeDelta::hours(1);

/// When the latest joiner came. It is by Discord's clock, so that ours need not agree with it.
pub const LATEST_JOIN: Mark<(), DateTime<Utc>> = Mark::new("latest-join", Lifetime::UntilRemoved);

pub fn on_gateway_event(bot: &Bot, event: &gateway::Event) -> Result<()> {
    let is_unvetted = |server| bot.settings.discord.unvetted_guild.value == Some(server);
    match event {
        gateway::Event::NewSession => bot.journal.enqueue(&CatchUp),
        gateway::Event::Joined(newcomer) if is_unvetted(newcomer.server) => {
            bot.newcomers.insert(newcomer.clone());
            bot.journal.enqueue(&Greet::new(newcomer))
        }
        gateway::Event::Left { server, user } if is_unvetted(*server) => {
            bot.newcomers.remove(*user);
            bot.journal.enqueue(&RunWatchers)
        }
        gateway::Event::MemberChanged { user, username } => {
            bot.newcomers.rename(*user, username);
            Ok(())
        }
        gateway::Event::DirectMessage { from } => {
            bot.journal.enqueue(&ReadReplies { user: *from, prompted: true })
        }
        _ => Ok(()),
    }
}

/// After a takeover, looks for whoever joined since the earlier bot's last write, because they may
/// not have been greeted.
pub fn on_catch_up(
    reader: &Reader,
    batch: &mut Batch,
    catch_up: crate::bot::CatchUp,
) -> Result<()> {
    if catch_up.facts != Facts::Unchanged {
        batch.set(
            LATEST_JOIN,
            &(),
            &reader.marks.get(LATEST_JOIN, &())?.unwrap_or_default().max(catch_up.since),
        );
        batch.set(RECENTLY_TAKEN_OVER, &(), &true);
        batch.enqueue(&CatchUp);
    }
    Ok(())
}

/// Finds the joins and replies that the gateway did not deliver.
#[derive(Serialize, Deserialize)]
pub struct CatchUp;

impl BackgroundJob for CatchUp {
    const KIND: &'static str = "catch-up-with-joiners";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Looking for people who joined the unvetted server".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(server) = bot.settings.discord.unvetted_guild.value else {
            return Ok(Outcome::DONE);
        };
        let members = bot.discord.members(server).await?;
        let present: Vec<Newcomer> = members.iter().map(Newcomer::from).collect();
        let known_up_to = bot.marks.get(LATEST_JOIN, &())?;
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

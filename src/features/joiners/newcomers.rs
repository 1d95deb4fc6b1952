//! Who is on the unvetted server, and what happened there while the bot was away.

use std::collections::BTreeMap;

use parking_lot::RwLock;
use serenity::all::Member;

use super::case::Case;
use super::{Greet, ReadReplies};
use crate::features::jobs::standing_job;
use crate::features::prelude::*;

const CATCH_UP_EVERY: TimeDelta = TimeDelta::hours(1);
/// By Discord's clock, so that ours need not agree with it.
const LATEST_JOIN: &str = "latest-join";

/// An account, as it is about to be written to Grist.
#[derive(Debug, Clone, Serialize)]
pub struct Newcomer {
    pub user: UserId,
    pub username: String,
    pub display: String,
    pub joined: DateTime<Utc>,
    pub server: u64,
}

impl From<&Member> for Newcomer {
    fn from(member: &Member) -> Self {
        Self {
            user: member.user.id,
            username: member.user.name.clone(),
            display: member.display_name().into(),
            joined: member.joined_at.map_or_else(DateTime::default, |joined| *joined),
            server: member.guild_id.get(),
        }
    }
}

impl Newcomer {
    /// The main server cannot show a mention of them, so this is their username.
    pub fn name(&self) -> String {
        format!("@{}", excerpt(&self.username, 40))
    }
}

/// The members of the unvetted server, for autocomplete. `None` until they have been listed.
#[derive(Default)]
pub struct Newcomers(RwLock<Option<BTreeMap<UserId, Newcomer>>>);

impl Newcomers {
    pub(in crate::features) fn arrive(&self, member: &Member) {
        self.0.write().iter_mut().for_each(|all| drop(all.insert(member.user.id, member.into())));
    }

    pub(in crate::features) fn leave(&self, user: UserId) {
        self.0.write().iter_mut().for_each(|all| drop(all.remove(&user)));
    }

    pub(super) fn select(&self, wanted: impl Fn(&Newcomer) -> bool) -> Vec<Newcomer> {
        self.0
            .read()
            .iter()
            .flat_map(BTreeMap::values)
            .filter(|newcomer| wanted(newcomer))
            .cloned()
            .collect()
    }

    pub(super) fn get(&self, user: UserId) -> Option<Newcomer> {
        self.0.read().as_ref()?.get(&user).cloned()
    }

    pub(super) fn has_left(&self, user: UserId) -> bool {
        self.0.read().as_ref().is_some_and(|all| !all.contains_key(&user))
    }
}

impl Bot {
    /// As Discord has them now, if they are on the unvetted server.
    pub(super) async fn newcomer(&self, user: UserId) -> Result<Option<Newcomer>> {
        let Some(server) = self.config.discord.unvetted_guild.value else { return Ok(None) };
        Ok(self.discord.member(server, user).await?.as_ref().map(Newcomer::from))
    }
}

standing_job! {
    /// Finds the joins and replies that the gateway did not deliver.
    CatchUp = "catch-up-with-joiners"
}

impl Work for CatchUp {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(server) = bot.config.discord.unvetted_guild.value else {
            return Ok(Outcome::DONE);
        };
        let present: Vec<Newcomer> =
            bot.discord.members(server).await?.iter().map(Newcomer::from).collect();
        let (mut batch, known_up_to) =
            (Batch::default(), bot.journal.mark::<DateTime<Utc>>(LATEST_JOIN)?);
        // A first start writes to nobody who was already there.
        for newcomer in present
            .iter()
            .filter(|newcomer| known_up_to.is_some_and(|known| newcomer.joined > known))
        {
            batch.add(&Greet::of(newcomer.clone()));
        }
        for case in Case::all(bot)?.iter().filter(|case| case.awaits_replies(bot)) {
            batch.add(&ReadReplies { user: case.user, prompted: false });
        }
        let latest = present
            .iter()
            .map(|newcomer| newcomer.joined)
            .chain(known_up_to)
            .max()
            .unwrap_or_default();
        *bot.newcomers.0.write() =
            Some(present.into_iter().map(|newcomer| (newcomer.user, newcomer)).collect());
        bot.journal.store(batch.mark(LATEST_JOIN, latest))?;
        Ok(Outcome::Later(bot.now() + CATCH_UP_EVERY))
    }
}

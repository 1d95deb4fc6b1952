//! People who join the unvetted server: linking their account to their record.

mod arrivals;
mod case;
mod command;
mod greeting;
mod linking;
mod matches;
mod notice;
mod reopen;
mod replies;
mod view;

use crate::discord::Newcomer;
use crate::features::prelude::*;

const DISCORD: Group = Group { path: "roster discord", about: "Discord accounts" };

pub(super) fn register(registry: &mut Registry) {
    registry
        .subgroup(DISCORD, [command::link()])
        .button(command::LINK)
        .button(command::UNLINK)
        .button(notice::NONE_OF_THESE)
        .on_gateway_event(arrivals::on_gateway_event)
        .watcher::<notice::ChangedCases>()
        .job::<arrivals::CatchUp>()
        .job::<greeting::Greet>()
        .job::<reopen::Reopen>()
        .job::<replies::ReadReplies>()
        .job::<notice::AskSecretary>()
        .job::<notice::UpdateCase>()
        .mark(arrivals::LATEST_JOIN)
        .mark(case::CASE)
        .mark(linking::ADVANCED_BY_LINK)
        .mark(replies::TRIES)
        .mark(notice::SEEN)
        .mark(notice::POSTED)
        .mark(notice::SILENCE_POSTED);
}

/// Everything about one joiner happens in order.
fn lane_of(user: UserId) -> Option<String> {
    Some(format!("joiner:{user}"))
}

/// As Discord has them now, if they are on the unvetted server.
async fn fetch_newcomer(bot: &Bot, user: UserId) -> Result<Option<Newcomer>> {
    let Some(server) = bot.settings.discord.unvetted_guild.value else { return Ok(None) };
    Ok(bot.discord.member(server, user).await?.as_ref().map(Newcomer::from))
}

/// The person who is linked to an account.
fn linked_person(reader: &Reader, user: UserId) -> Option<Arc<Person>> {
    reader.records.people_with_account(user.into()).into_iter().next()
}

/// The main server cannot show a mention of them, so this is their username.
fn account_name(newcomer: &Newcomer) -> String {
    format!("@{}", excerpt(&newcomer.username, 40))
}

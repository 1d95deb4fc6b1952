//! A joiner's Discord account.

use crate::discord::Newcomer;
use crate::features::prelude::*;

/// Everything about one joiner happens in order.
pub fn lane_of(user: UserId) -> Option<String> {
    Some(format!("joiner:{user}"))
}

/// As Discord has them now, if they are on the unvetted server.
pub async fn fetch_newcomer(bot: &Bot, user: UserId) -> Result<Option<Newcomer>> {
    let Some(server) = bot.settings.discord.unvetted_guild.value else { return Ok(None) };
    Ok(bot.discord.member(server, user).await?.as_ref().map(Newcomer::from))
}

/// The person who is linked to an account.
pub fn linked_person(reader: &Reader, user: UserId) -> Option<Arc<Person>> {
    reader.records.people_with_account(user.into()).into_iter().next()
}

/// The main server cannot show a mention of them, so this is their username.
pub fn account_name(newcomer: &Newcomer) -> String {
    format!("@{}", excerpt(&newcomer.username, 40))
}

//! A joiner's Discord account.

use crate::discord::Newcomer;
use crate::features::prelude::*;

/// Returns the lane for a joiner's jobs, so that they run one at a time and in order.
pub fn lane_of(user: UserId) -> Option<String> {
    Some(format!("joiner:{user}"))
}

/// Fetches the account from Discord, or returns `None` if it is not on the unvetted server.
pub async fn fetch_newcomer(bot: &Bot, user: UserId) -> Result<Option<Newcomer>> {
    let Some(server) = bot.settings.discord.unvetted_guild.value else { return Ok(None) };
    Ok(bot.discord.member(server, user).await?.as_ref().map(Newcomer::from))
}

/// The person who is linked to an account.
pub fn linked_person(reader: &Reader, user: UserId) -> Option<Arc<Person>> {
    reader.records.people_with_account(user.into()).into_iter().next()
}

/// Returns the joiner's username, because the main server cannot show a mention of them.
pub fn account_name(newcomer: &Newcomer) -> String {
    format!("@{}", excerpt(&newcomer.username, 40))
}

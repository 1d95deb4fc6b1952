//! Keeping `Discord_users` in step with people's usernames.
//!
//! Display names are not followed: donations are matched by name, and anyone can take any.

use std::collections::BTreeMap;

use crate::features::prelude::*;

/// Keeps one write far below Grist's limit.
const ROWS_PER_WRITE: usize = 500;

/// Whether the cache has this account under another username.
pub fn may_have_changed(bot: &Bot, user: UserId, username: &str) -> bool {
    let is_outdated = || Ok(!outdated(bot, &BTreeMap::from([(user, username)])).is_empty());
    bot.records.cached_leniently(is_outdated).unwrap_or(true)
}

pub async fn follow(bot: &Bot, usernames: &BTreeMap<UserId, &str>) -> Result<()> {
    // Nearly always nothing has changed, and then Grist is not asked.
    let mut remaining = bot.records.cached_leniently(|| Ok(outdated(bot, usernames).len()))?;
    while remaining > 0 {
        let decide = |plan: &mut Plan| {
            let outdated = outdated(bot, usernames);
            for (account, username) in outdated.iter().take(ROWS_PER_WRITE) {
                plan.change.update(account.id, account::USERNAME.to(*username));
                let holders = bot.records.find::<Person>(person::ACCOUNT, account.id);
                plan.change.affects(holders.iter().map(|person| person.id));
            }
            Ok(outdated.len().saturating_sub(ROWS_PER_WRITE))
        };
        remaining = write(bot, decide).await?;
    }
    Ok(())
}

fn outdated<'a>(bot: &Bot, usernames: &BTreeMap<UserId, &'a str>) -> Vec<(Arc<Account>, &'a str)> {
    if !bot.records.can_write(account::USERNAME) {
        return Vec::new();
    }
    let new_name = |account: &Account| {
        let username = usernames.get(&account.snowflake()?.into())?;
        (account.username() != *username).then_some(*username)
    };
    let new_name = |account: &Account| if_readable(|| new_name(account)).flatten();
    let accounts = bot.records.select(|account: &Account| new_name(account).is_some());
    accounts
        .into_iter()
        .filter_map(|account| Some((new_name(&account)?, account)))
        .map(|(name, account)| (account, name))
        .collect()
}

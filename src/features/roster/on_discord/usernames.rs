//! Keeping `Discord_users` in step with people's usernames.
//!
//! Display names are not updated, because donations are matched by name and anyone can choose any
//! display name.

use std::collections::BTreeMap;

use crate::features::prelude::*;

/// Keeps one write far below Grist's limit.
const ROWS_PER_WRITE: usize = 500;

/// Whether the cache has this account under another username.
pub fn may_have_changed(bot: &Bot, user: UserId, username: &str) -> bool {
    let is_outdated =
        |reader: &Reader| Ok(!outdated(reader, &BTreeMap::from([(user, username)])).is_empty());
    bot.cached(is_outdated).leniently().unwrap_or(true)
}

pub async fn follow(bot: &Bot, usernames: &BTreeMap<UserId, &str>) -> Result<()> {
    // Nearly always nothing has changed, and then Grist is not asked.
    let mut remaining = bot.cached(|reader| Ok(outdated(reader, usernames).len())).leniently()?;
    while remaining > 0 {
        let decide = |plan: &mut Plan| {
            let outdated = outdated(plan, usernames);
            for (account, username) in outdated.iter().take(ROWS_PER_WRITE) {
                plan.change.update(account.id, account::USERNAME.to(*username));
                // Reading the account's person has the cache fetch their new handle after the write.
                let _holders = plan.records.find::<Person>(person::ACCOUNT, account.id);
            }
            Ok(outdated.len().saturating_sub(ROWS_PER_WRITE))
        };
        remaining = bot.write(decide).await?;
    }
    Ok(())
}

fn outdated<'a>(
    reader: &Reader,
    usernames: &BTreeMap<UserId, &'a str>,
) -> Vec<(Arc<Account>, &'a str)> {
    if !reader.records.can_write(account::USERNAME) {
        return Vec::new();
    }
    let new_name = |account: &Account| {
        let username = usernames.get(&account.snowflake()?.into())?;
        (account.username() != *username).then_some(*username)
    };
    let new_name = |account: &Account| reader.if_readable(|| new_name(account)).flatten();
    let accounts = reader.records.select(|account: &Account| new_name(account).is_some());
    accounts
        .into_iter()
        .filter_map(|account| Some((new_name(&account)?, account)))
        .map(|(name, account)| (account, name))
        .collect()
}

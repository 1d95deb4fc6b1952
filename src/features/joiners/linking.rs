//! The write that ties an account to a person.

use super::case::may_link_unasked;
use super::newcomers::Newcomer;
use super::notice::Revise;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::vetted_role;
use crate::notify::Notice;

/// Links are rare and can touch three people, so they take turns.
pub const LOCK: &str = "links";
const LINKED: &str = "✅ Got it, you're all linked up. Keep an eye on the server's announcements for upcoming sessions.";

/// A link about to be made, from rows that were just read.
pub struct Link<'a> {
    account: &'a Newcomer,
    pub person: Arc<Person>,
    /// Those who hold the account now.
    pub holders: Vec<Arc<Person>>,
}

impl<'a> Link<'a> {
    pub async fn read(bot: &Bot, account: &'a Newcomer, person: &Person) -> Result<Self> {
        let (person, holders) = tokio::try_join!(
            bot.fresh_with_history(person),
            bot.records.fetch_people_with_account(account.user.into())
        )?;
        Ok(Self { account, person, holders })
    }

    /// Returns a line for each thing that changed besides the link.
    pub async fn write(&self, bot: &Bot, mut owed: Batch) -> Result<String> {
        let (mut change, mut lines) = (Change::default(), String::new());
        for wrong in self.holders.iter().filter(|holder| holder.id != self.person.id) {
            change.update(wrong.id, person::ACCOUNT.to(None::<AccountId>));
            lines += &format!("\nUnlinked from {}", name(wrong));
            if let Some(status) = status_before_link(bot, wrong).await? {
                change.add_status(wrong.id, &status, bot.next_status_time(wrong.id));
                lines += &format!(", whose status is “{}” again", status.name());
            }
        }
        let account = self.account_row(bot, &mut change);
        change.update(self.person.id, person::ACCOUNT.to(account));
        if self.person.status.as_ref().is_some_and(Status::is_advanced_by_link) {
            change.add_status(
                self.person.id,
                &Status::ReadyForVetting,
                bot.next_status_time(self.person.id),
            );
            lines += &format!("\nStatus set to: {}", Status::ReadyForVetting.name());
        } else {
            lines += &format!("\nStatus stays: {}", self.person.status_name());
        }
        if self.account.server != bot.discord.guild.get() && self.holders.is_empty() {
            owed.add(&Notice::to_account(self.account.user, LINKED));
        }
        vetted_role::retry_for(bot, &self.person, &mut owed)?;
        owed.add(&Revise(self.account.user));
        bot.commit(change, owed).await?;
        Ok(lines)
    }

    fn account_row(&self, bot: &Bot, change: &mut Change) -> AccountId {
        let Newcomer { user, username, display, joined, server } = self.account;
        let fields = account::SNOWFLAKE
            .to(user.to_string())
            .offer(account::USERNAME, username)
            .offer(account::DISPLAY, display);
        match bot.records.find::<Account>(account::SNOWFLAKE, &*user.to_string()).first() {
            Some(existing) => {
                change.update(existing.id, fields);
                existing.id
            }
            None => change.add::<Account>(
                fields.offer(account::JOINED, *joined).offer(account::SERVER, server.to_string()),
            ),
        }
    }
}

/// What a link advanced them from, unless they have moved on since.
async fn status_before_link(bot: &Bot, person: &Person) -> Result<Option<Status>> {
    bot.fresh_with_history(person).await?;
    Ok(match bot.history(person.id).as_slice() {
        [.., before, now] if now.status == Some(Status::ReadyForVetting) => {
            before.status.clone().filter(Status::is_advanced_by_link)
        }
        _ => None,
    })
}

/// Links them unless that would replace a link or skip a step. `clue` is what matched.
pub async fn link_unasked(
    bot: &Bot,
    newcomer: &Newcomer,
    person: &Person,
    clue: &str,
) -> Result<bool> {
    let _lock = bot.locks.named(LOCK).await;
    let link = Link::read(bot, newcomer, person).await?;
    if !link.holders.is_empty() || !may_link_unasked(&link.person) {
        return Ok(link.holders.contains(&link.person));
    }
    let mut owed = Batch::default();
    if let Some(channel) = bot.config.discord.channels.records_workstream.value {
        owed.add(&Post::new(channel, format!(
            "✅ Auto-linked {} → {} (#{}, matched on {clue})\nStatus set to: {}\nIf that is wrong: `/roster discord link joiner:{}`",
            newcomer.name(), name(person), person.id, Status::ReadyForVetting.name(), newcomer.user
        )));
    }
    link.write(bot, owed).await.map(|_| true)
}

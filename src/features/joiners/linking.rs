//! The write that ties an account to a person.

use super::case::may_link_unasked;
use super::command::UNLINK;
use super::newcomers::Newcomer;
use super::notice::Revise;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::vetted_role::{self, SetRole};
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
            lines += &format!("\n{}", unlink(bot, wrong, &mut change, &mut owed).await?);
        }
        self.link_account(bot, &mut change);
        if self.person.status == Some(Status::Vetted) && self.person.account.is_some() {
            owed.add(&SetRole::of(&self.person, true));
            lines += "\n⚠️ The new account gets the vetted role. Take it from the old one by hand.";
        }
        if self.person.status.as_ref().is_some_and(Status::is_advanced_by_link) {
            change.add_status(
                self.person.id,
                &Status::ReadyForVetting,
                bot.next_status_time(self.person.id),
            );
            owed.mark(advanced_mark(&self.person), true);
            lines.insert_str(0, &format!("\nStatus set to: {}", Status::ReadyForVetting.name()));
        } else {
            lines.insert_str(0, &format!("\nStatus stays: {}", self.person.status_name()));
        }
        if self.account.server != bot.discord.guild.get() && self.holders.is_empty() {
            owed.add(&Notice::to_account(self.account.user, LINKED));
        }
        vetted_role::retry_for(bot, &self.person, &mut owed)?;
        owed.add(&Revise(self.account.user));
        bot.commit(change, owed).await?;
        Ok(lines)
    }

    fn link_account(&self, bot: &Bot, change: &mut Change) {
        let Newcomer { user, username, display, joined, server } = self.account;
        let fields = account::SNOWFLAKE
            .to(user.to_string())
            .offer(account::USERNAME, username)
            .offer(account::DISPLAY, display);
        match bot.records.find::<Account>(account::SNOWFLAKE, &*user.to_string()).first() {
            // The person comes first: a lost reply is looked for by the first row that changes.
            Some(existing) => {
                change.update(self.person.id, person::ACCOUNT.to(existing.id));
                change.update(existing.id, fields);
            }
            None => {
                let account = change.add::<Account>(
                    fields
                        .offer(account::JOINED, *joined)
                        .offer(account::SERVER, server.to_string()),
                );
                change.update(self.person.id, person::ACCOUNT.to(account));
            }
        }
    }
}

/// A wrong link lends its username to the person, so their other names must tell them apart.
pub fn name_in_doubt(person: &Person) -> String {
    format!("person #{} ({})", person.id, excerpt(&person.aliases.join(", "), 100))
}

fn advanced_mark(person: &Person) -> String {
    format!("advanced-by-link:{}", person.tag())
}

/// Takes away a wrong link, and the status that it gave unless they have moved on since.
pub async fn unlink(
    bot: &Bot,
    person: &Person,
    change: &mut Change,
    owed: &mut Batch,
) -> Result<String> {
    change.update(person.id, person::ACCOUNT.to(None::<AccountId>));
    owed.unmark(advanced_mark(person));
    let done = format!("Unlinked person #{}", person.id);
    if bot.journal.mark::<bool>(&advanced_mark(person))?.is_some()
        && bot.fresh_with_history(person).await?.status == Some(Status::ReadyForVetting)
        && let [.., before, _] = bot.history(person.id).as_slice()
        && let Some(status) = &before.status
    {
        change.add_status(person.id, status, bot.next_status_time(person.id));
        return Ok(format!("{done}, whose status is “{}” again", escape(status.name())));
    }
    Ok(done)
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
        let notice = Message::from(format!(
            "✅ Auto-linked {} → {} (#{}, matched on {clue})\nStatus set to: {}\nIf that is wrong, press Unlink, or move it with `/roster discord link joiner:{}`.",
            newcomer.name(),
            name(person),
            person.id,
            Status::ReadyForVetting.name(),
            newcomer.user
        ));
        owed.add(&Post::new(
            channel,
            notice.with(UNLINK.control(
                "Unlink",
                Style::Plain,
                &format!("{}:{}", newcomer.user, person.tag()),
            )),
        ));
    }
    link.write(bot, owed).await.map(|_| true)
}

//! The write that ties an account to a person.

use super::account_name;
use super::command::UNLINK;
use super::notice::UpdateCase;
use crate::discord::Newcomer;
use crate::domain::joiners::may_link_unasked;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::vetted_role::{SetVettedRole, retry_waiting_grant};

/// Links are rare and can touch three people, so they all take one lock.
pub const LOCK: &str = "links";
const LINKED: &str = "✅ Got it, you're all linked up. Keep an eye on the server's announcements for upcoming sessions.";

/// Those whom a link made ready for vetting, so that unlinking can take that status back.
pub const ADVANCED_BY_LINK: Mark<RowRef<Person>, bool> =
    Mark::new("advanced-by-link:", Lifetime::While(is_ready_for_vetting));

fn is_ready_for_vetting(bot: &Bot, person: &RowRef<Person>) -> Result<bool> {
    let person = bot.records.cached_by_ref(person);
    Ok(person.is_some_and(|person| person.status == Some(Status::ReadyForVetting)))
}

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
            people::status::fetch_with_history(bot, person),
            bot.records.fetch_people_with_account(account.user.into())
        )?;
        Ok(Self { account, person, holders })
    }

    /// Those who will lose the account.
    pub fn other_holders(&self) -> impl Iterator<Item = &Arc<Person>> {
        self.holders.iter().filter(|holder| holder.id != self.person.id)
    }

    /// Returns a line for each thing that changed besides the link, each after a line break.
    pub async fn write(&self, bot: &Bot, mut follow_ups: Batch) -> Result<String> {
        let person = &self.person;
        let mut change = Change::default();
        let mut lines = String::new();
        for holder in self.other_holders() {
            lines += &format!("\n{}", unlink(bot, holder, &mut change, &mut follow_ups).await?);
        }
        self.link_account(bot, &mut change);
        if person.status == Some(Status::Vetted) && person.account.is_some() {
            follow_ups.enqueue(&SetVettedRole::grant(person.to_ref()));
            lines += "\n⚠️ The new account gets the vetted role. Take it from the old one by hand.";
        }
        let status = if person.status.as_ref().is_some_and(Status::is_advanced_by_link) {
            people::status::add_latest(bot, &mut change, person.id, &Status::ReadyForVetting);
            follow_ups.set(ADVANCED_BY_LINK, &person.to_ref(), &true);
            format!("Status set to: {}", Status::ReadyForVetting.name())
        } else {
            format!("Status stays: {}", people::status_name(person))
        };
        if self.account.server != bot.discord.guild && self.holders.is_empty() {
            follow_ups.enqueue(&Notice::to_account(self.account.user, LINKED));
        }
        retry_waiting_grant(bot, person, &mut follow_ups)?;
        follow_ups.enqueue(&UpdateCase(self.account.user));
        commit(bot, change, follow_ups).await?;
        Ok(format!("\n{status}{lines}"))
    }

    fn link_account(&self, bot: &Bot, change: &mut Change) {
        let Newcomer { user, username, display, joined, server } = self.account;
        let fields = account::SNOWFLAKE
            .to(user.to_string())
            .set_if_present(account::USERNAME, username)
            .set_if_present(account::DISPLAY, display);
        match bot.records.find::<Account>(account::SNOWFLAKE, &*user.to_string()).first() {
            // The first row is the write's witness, and only the person's is sure to change.
            Some(existing) => {
                change.update(self.person.id, person::ACCOUNT.to(existing.id));
                change.update(existing.id, fields);
            }
            None => {
                let fields = fields
                    .set_if_present(account::JOINED, *joined)
                    .set_if_present(account::SERVER, server.to_string());
                let account = change.add::<Account>(fields);
                change.update(self.person.id, person::ACCOUNT.to(account));
            }
        }
    }
}

/// Names someone whose link may be wrong. Their handle would not do: it can come from the account.
pub fn name_with_aliases(person: &Person) -> String {
    format!("person #{} ({})", person.id, excerpt(&person.aliases.join(", "), 100))
}

/// Takes away a wrong link, and the status that it gave unless they have moved on since.
pub async fn unlink(
    bot: &Bot,
    person: &Person,
    change: &mut Change,
    follow_ups: &mut Batch,
) -> Result<String> {
    change.update(person.id, person::ACCOUNT.to(None::<AccountId>));
    follow_ups.remove(ADVANCED_BY_LINK, &person.to_ref());
    let done = format!("Unlinked person #{}", person.id);
    match status_before_link(bot, person).await? {
        Some(status) => {
            people::status::add_latest(bot, change, person.id, &status);
            Ok(format!("{done}, whose status is “{}” again", escape(status.name())))
        }
        None => Ok(done),
    }
}

/// `None` unless their present status came from a link.
async fn status_before_link(bot: &Bot, person: &Person) -> Result<Option<Status>> {
    if !bot.journal.contains(ADVANCED_BY_LINK, &person.to_ref())? {
        return Ok(None);
    }
    let person = people::status::fetch_with_history(bot, person).await?;
    Ok(match people::status::history(bot, person.id).as_slice() {
        [.., before, _] if person.status == Some(Status::ReadyForVetting) => before.status.clone(),
        _ => None,
    })
}

/// Links them unless that would replace a link or skip a step, and returns whether they are now
/// linked. `clue` is what matched.
pub async fn link_unasked(
    bot: &Bot,
    newcomer: &Newcomer,
    person: &Person,
    clue: &str,
) -> Result<bool> {
    let _lock = bot.locks.named(LOCK).await;
    let link = Link::read(bot, newcomer, person).await?;
    let may_link = may_link_unasked(link.person.account.is_some(), link.person.status.as_ref());
    if !link.holders.is_empty() || !may_link {
        return Ok(link.holders.contains(&link.person));
    }
    let mut follow_ups = Batch::default();
    if let Some(channel) = bot.config.discord.channels.records_workstream.value {
        follow_ups.enqueue(&Post::new(channel, auto_link_notice(newcomer, person, clue)));
    }
    link.write(bot, follow_ups).await?;
    Ok(true)
}

fn auto_link_notice(newcomer: &Newcomer, person: &Person, clue: &str) -> Message {
    let text = format!(
        "✅ Auto-linked {} → {} (#{}, matched on {clue})\nStatus set to: {}\nIf that is wrong, press Unlink, or move it with `/roster discord link joiner:{}`.",
        account_name(newcomer),
        people::name(person),
        person.id,
        Status::ReadyForVetting.name(),
        newcomer.user
    );
    let argument = format!("{}:{}", newcomer.user, person.to_ref());
    Message::from(text).with(UNLINK.control("Unlink", Style::Plain, argument))
}

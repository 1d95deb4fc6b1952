//! Granting and removing the vetted role. A grant waits for its member to join the main server.

use serde::{Deserialize, Serialize};
use serenity::all::UserId;

use crate::bot::Chapter;
use crate::bot::Reader;
use crate::bot::{Bot, Mark};
use crate::bot::{Fact, tick_box};
use crate::error::Result;
use crate::journal::{BackgroundJob, Batch, Lifetime, Outcome};
use crate::records::tables::person;
use crate::records::tables::{Person, account};
use crate::records::{Referable, RowRef};

/// The vetted people who were not on the main server when their role was granted.
pub const WAITING_GRANT: Mark<RowRef<Person>, bool> =
    Mark::new("owed-role:", Lifetime::UntilRemoved);

pub const WAITING_GRANT_IN_GRIST: Fact<RowRef<Person>, bool> =
    tick_box!(WAITING_GRANT, person::ROLE_WAITING);

#[derive(Serialize, Deserialize)]
pub struct SetVettedRole {
    person: RowRef<Person>,
    held: bool,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum RoleChange {
    Made,
    Absent,
    Refused,
    /// Their status changed again before the job ran.
    NoLongerWanted,
}

struct Standing {
    is_vetted: bool,
    user: Option<UserId>,
}

async fn is_on_main_server(bot: &Bot, user: Option<UserId>) -> Result<bool> {
    let Some(user) = user else { return Ok(false) };
    Ok(bot.discord.member(bot.discord.guild, user).await?.is_some())
}

impl BackgroundJob for SetVettedRole {
    const KIND: &'static str = "set-vetted-role";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.person.to_string()
    }

    fn describe(&self) -> String {
        "Changing someone's vetted role".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.person))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = |reader: &Reader| self.standing(reader);
        // A waiting grant is tried every hour, which must cost no call to Grist.
        if self.held
            && bot.marks.contains(WAITING_GRANT, &self.person)?
            && let Some(Standing { is_vetted: true, user }) = bot.cached(look).strictly()?
            && !is_on_main_server(bot, user).await?
        {
            return Ok(Outcome::with(RoleChange::Absent));
        }
        let mut batch = Batch::default();
        batch.remove(WAITING_GRANT, &self.person);
        let Some(standing) = bot.read(look).await? else {
            bot.journal.store(&batch)?;
            return Ok(Outcome::DONE);
        };
        let change = self.attempt(bot, &standing).await?;
        if self.held && standing.is_vetted && change == RoleChange::Absent {
            batch.set(WAITING_GRANT, &self.person, &true);
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::with(change))
    }
}

impl SetVettedRole {
    pub fn grant(person: RowRef<Person>) -> Self {
        Self { person, held: true }
    }

    pub fn remove(person: RowRef<Person>) -> Self {
        Self { person, held: false }
    }

    /// Waits for the job, and returns a sentence about how it went.
    pub async fn report(&self, bot: &Bot) -> &'static str {
        if bot.settings.discord.roles.vetted.value.is_none() {
            return "⚠️ I did not touch their role, because `ROLE_ID_VETTED` is not set.";
        }
        match (bot.journal.wait_for_result(self).await, self.held) {
            (Some(RoleChange::Made), true) => "They have the vetted role.",
            (Some(RoleChange::Made), false) => "Their vetted role is removed.",
            (Some(RoleChange::Absent), true) => {
                "They will get the vetted role once their linked account is on this server."
            }
            (Some(RoleChange::Absent), false) => {
                "They have no linked account on this server, so there was no role to remove."
            }
            (Some(RoleChange::Refused), _) => {
                "⚠️ Discord refused the role change, so please make it by hand. The admin has been told."
            }
            (Some(RoleChange::NoLongerWanted), _) => {
                "Their status has changed again, so I left their vetted role as it was."
            }
            (None, _) => "⏳ Their role is not changed yet; I will keep trying.",
        }
    }

    fn standing(&self, reader: &Reader) -> Result<Option<Standing>> {
        let Some(person) = reader.records.by_ref(&self.person) else { return Ok(None) };
        let user = reader.records.own_snowflake_of(&person)?.map(UserId::from);
        if let Some(account) = person.account() {
            // An unreadable Discord id must not count as having no account: they may well be on the
            // server, and hold the role.
            reader.records.refuse_typed_text(account, account::SNOWFLAKE)?;
        }
        Ok(Some(Standing { is_vetted: person.is_vetted(), user }))
    }

    async fn attempt(&self, bot: &Bot, standing: &Standing) -> Result<RoleChange> {
        let Some((role, user)) = bot.settings.discord.roles.vetted.value.zip(standing.user) else {
            return Ok(RoleChange::Absent);
        };
        if !is_on_main_server(bot, standing.user).await? {
            return Ok(RoleChange::Absent);
        }
        if standing.is_vetted != self.held {
            return Ok(RoleChange::NoLongerWanted);
        }
        match bot.discord.set_role(user, role, self.held).await {
            Ok(true) => Ok(RoleChange::Made),
            Ok(false) => Ok(RoleChange::Absent),
            Err(error) if error.is_transient() => Err(error.into()),
            Err(error) => {
                bot.alerts.raise(
                    "The vetted role could not be changed",
                    "The bot needs Manage Roles, and its role must be above the vetted one.",
                    &format!("Discord user {user}: {error}"),
                );
                Ok(RoleChange::Refused)
            }
        }
    }
}

/// Tries this person's waiting grant again, if they have one.
pub fn retry_waiting_grant(chapter: &Chapter, person: &Person, batch: &mut Batch) -> Result<()> {
    if chapter.marks.contains(WAITING_GRANT, &person.to_ref())? {
        batch.enqueue(&SetVettedRole::grant(person.to_ref()));
    }
    Ok(())
}

//! Granting and removing the vetted role. A grant waits for its member to join the main server.

use super::jobs::standing_job;
use super::prelude::*;

const OWED: &str = "owed-role:";
const RETRY_EVERY: TimeDelta = TimeDelta::hours(1);

pub(super) fn register(registry: &mut Registry) {
    registry.job::<SetRole>().job::<GrantOwedRoles>();
}

#[derive(Serialize, Deserialize)]
pub struct SetRole {
    person: String,
    held: bool,
}

#[derive(Serialize, Deserialize)]
enum RoleChange {
    Made,
    Absent,
    Refused,
}

impl Job for SetRole {
    const KIND: &'static str = "set-vetted-role";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        self.person.clone()
    }
}

impl SetRole {
    pub fn of(person: &Person, held: bool) -> Self {
        Self { person: person.tag(), held }
    }

    /// Waits for it, and says how it went.
    pub async fn report(&self, bot: &Bot) -> &'static str {
        if bot.config.discord.roles.vetted.value.is_none() {
            return "⚠️ I did not touch their role, because `ROLE_ID_VETTED` is not set.";
        }
        match (bot.journal.result_of(self).await, self.held) {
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
            (None, _) => "⏳ Their role is not changed yet; I will keep trying.",
        }
    }

    async fn attempt(&self, bot: &Bot, person: &Person) -> Result<RoleChange> {
        let (Some(role), Some(user)) =
            (bot.config.discord.roles.vetted.value, bot.records.snowflake_of(person))
        else {
            return Ok(RoleChange::Absent);
        };
        if bot.discord.member(bot.discord.guild, user.into()).await?.is_none() {
            return Ok(RoleChange::Absent);
        }
        // A change of status has just read their row; a grant that has waited must look again.
        let has_waited = bot.journal.mark::<bool>(&format!("{OWED}{}", self.person))?.is_some();
        let is_vetted =
            if has_waited { bot.fresh(person).await?.is_vetted() } else { person.is_vetted() };
        if is_vetted != self.held {
            return Ok(RoleChange::Made);
        }
        match bot.discord.set_role(user.into(), role, self.held).await {
            Err(error) if !error.is_passing() => {
                let context =
                    "The bot needs Manage Roles, and its role must be above the vetted one.";
                bot.alerts.raise(
                    "The vetted role could not be changed",
                    context,
                    &format!("Discord user {user}: {error}"),
                );
                Ok(RoleChange::Refused)
            }
            changed => Ok(if changed? { RoleChange::Made } else { RoleChange::Absent }),
        }
    }
}

impl Work for SetRole {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let (mut batch, mark) = (Batch::default(), format!("{OWED}{}", self.person));
        let Some(person) = bot.records.recall::<Person>(&self.person) else {
            return bot.journal.store(batch.unmark(mark)).map(|()| Outcome::DONE);
        };
        let change = self.attempt(bot, &person).await?;
        let is_owed = self.held && person.is_vetted() && matches!(change, RoleChange::Absent);
        bot.journal.store(if is_owed { batch.mark(mark, true) } else { batch.unmark(mark) })?;
        Ok(Outcome::with(change))
    }
}

/// Tries a waiting grant again, if this person has one.
pub fn retry_for(bot: &Bot, person: &Person, batch: &mut Batch) -> Result<()> {
    if bot.journal.mark::<bool>(&format!("{OWED}{}", person.tag()))?.is_some() {
        batch.add(&SetRole::of(person, true));
    }
    Ok(())
}

standing_job! {
    /// Tries every waiting grant again.
    GrantOwedRoles = "grant-owed-roles"
}

impl Work for GrantOwedRoles {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let mut batch = Batch::default();
        for person in bot.journal.marks::<bool>(OWED)?.into_keys() {
            batch.add(&SetRole { person, held: true });
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(bot.now() + RETRY_EVERY))
    }
}

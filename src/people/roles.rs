//! The Discord roles that follow the roster, and moving them when a link changes.

use std::collections::BTreeMap;
use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};
use serenity::all::{RoleId, UserId};

use super::regions;
use super::vetted_role::SetVettedRole;
use crate::bot::{Bot, Plan, Reader};
use crate::discord::text::{escape, excerpt};
use crate::domain::matching::fold;
use crate::domain::tier::Tier;
use crate::error::Result;
use crate::journal::{BackgroundJob, Outcome, digest};
use crate::records::tables::{AccountId, Person, account, person};
use crate::records::{Referable, RowRef};

/// A role that follows the roster.
pub enum Rule {
    Vetted,
    ToucherOfGrass,
    /// Several regions can share a role.
    Regions(Vec<String>),
}

impl Rule {
    pub fn name(&self) -> String {
        match self {
            Self::Vetted => "vetted".into(),
            Self::ToucherOfGrass => "Toucher of Grass".into(),
            Self::Regions(regions) => escape(&regions.join("/")),
        }
    }

    /// Whether the person should hold the role. `None` means that the roster does not say.
    pub fn applies_to(&self, person: &Person) -> Option<bool> {
        let is_vetted = person.status()?.is_vetted();
        match self {
            Self::ToucherOfGrass if is_vetted => person.is_tog(),
            Self::Regions(regions) if is_vetted => {
                Some(person.regions().iter().any(|it| regions.contains(it)))
            }
            _ => Some(is_vetted),
        }
    }
}

/// Returns the roles that follow the roster. A configured region that the roster lacks is left out,
/// and gets a sentence in `remarks`.
pub fn rules(reader: &Reader, remarks: &mut Vec<String>) -> Vec<(RoleId, Rule)> {
    let mut rules =
        Vec::from_iter(reader.settings.discord.roles.vetted.value.map(|role| (role, Rule::Vetted)));
    rules.extend(reader.settings.grass_role.map(|role| (role, Rule::ToucherOfGrass)));

    let known = regions::all(reader);
    let mut by_role = BTreeMap::<RoleId, Vec<String>>::new();
    let mut roles_of_unknown_regions = Vec::new();
    for (name, role) in &reader.settings.region_roles {
        match known.iter().find(|region| fold(region) == fold(name)) {
            Some(region) if reader.records.has(person::REGION_ROLES) => {
                by_role.entry(*role).or_default().push(region.clone())
            }
            _ => {
                roles_of_unknown_regions.push(*role);
                remarks.push(format!("The roster has no region “{}”, which `REGION_ROLE_IDS` names, so I leave its role alone.", excerpt(name, 40)));
            }
        }
    }
    rules.extend(by_role.into_iter().map(|(role, regions)| (role, Rule::Regions(regions))));
    // Officers' roles are left out, or any editor of the document could make themselves an officer.
    rules.retain(|(role, _)| {
        !roles_of_unknown_regions.contains(role)
            && reader.settings.discord.roles.tier_of(&[*role]) < Tier::Organizer
    });
    rules
}

/// Runs on every plan. When a member's link changes, the new account gains their roles and the old
/// account loses them.
pub fn follow_links(plan: &mut Plan) -> Result<()> {
    for row in plan.change.written::<Person>(&plan.records, &[person::ACCOUNT]) {
        let Some(person) = &row.before else { continue };
        let new: Option<AccountId> = row.target(&person::ACCOUNT);
        if new == person.account() {
            continue;
        }
        if plan.records.is_writable(account::FORMER_PERSON)
            && let Some(old) = person.account().and_then(|id| plan.records.get(id))
        {
            plan.change.update(old.id, account::FORMER_PERSON.to(person.id));
        }
        // Only a vetted member's link gives roles. If anyone else's account has such roles, they
        // were given by hand.
        if !person.is_vetted() || plan.is_part_of_a_list {
            continue;
        }
        if let Some(old) = plan.records.snowflake_of(person) {
            plan.follow_ups.enqueue(&TakeRoles::from(person, old.into()));
        }
        if new.is_some() {
            plan.follow_ups.enqueue(&SetVettedRole::grant(person.to_ref()));
            if !plan.settings.roster_roles().is_empty() {
                plan.follow_ups.enqueue(&GiveRoles(person.to_ref()));
            }
        }
    }
    Ok(())
}

/// Takes from an account each role that the roster no longer gives it.
#[derive(Serialize, Deserialize)]
pub struct TakeRoles {
    /// The person to whom the account was linked.
    person: RowRef<Person>,
    user: UserId,
}

impl TakeRoles {
    pub fn from(person: &Person, user: UserId) -> Self {
        Self { person: person.to_ref(), user }
    }

    /// Waits for the job, and returns a sentence about how it went.
    pub async fn report(&self, bot: &Bot) -> &'static str {
        match bot.journal.wait_for_result(self).await {
            Some(true) => "I took the members' roles away from their old Discord account.",
            Some(false) => {
                "⚠️ Discord would not let me take the old account's roles, so please take them by hand."
            }
            None => "⏳ The old account still has its roles; I will keep trying.",
        }
    }
}

impl BackgroundJob for TakeRoles {
    const KIND: &'static str = "take-roles";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        // The key holds no Discord id, because an erasure drops every job that is filed under one.
        format!("{}:{}", self.person, &digest(&self.user)[..6])
    }

    fn describe(&self) -> String {
        format!("Taking the members' roles from Discord user {}", self.user)
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        Ok(Outcome::with(give_or_take_roles(bot, self.user, false).await?))
    }
}

/// Gives a member's account the Toucher of Grass and region roles that the roster gives them.
#[derive(Serialize, Deserialize)]
pub struct GiveRoles(RowRef<Person>);

impl BackgroundJob for GiveRoles {
    const KIND: &'static str = "give-roles";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Giving a newly linked account its roles".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = |reader: &Reader| {
            reader
                .records
                .by_ref(&self.0)
                .map_or(Ok(None), |it| reader.records.own_snowflake_of(&it))
        };
        if let Some(user) = bot.read(look).await? {
            give_or_take_roles(bot, user.into(), true).await?;
        }
        Ok(Outcome::DONE)
    }
}

/// Gives the account the roles that it should have if `held` is true, and otherwise takes those
/// that it should not have. Returns false if Discord refused any change.
async fn give_or_take_roles(bot: &Bot, user: UserId, held: bool) -> Result<bool> {
    let Some(member) = bot.discord.member(bot.discord.guild, user).await? else { return Ok(true) };
    let look = |reader: &Reader| {
        let person = reader.records.person_with_account(user.into())?;
        let is_due = |(role, rule): &(RoleId, Rule)| {
            member.roles.contains(role) != held
                && person.as_ref().map_or(Some(false), |it| rule.applies_to(it)) == Some(held)
        };
        Ok(Vec::from_iter(rules(reader, &mut Vec::new()).into_iter().filter(is_due)))
    };
    let mut is_done = true;
    for (role, _) in bot.read(look).await? {
        is_done &= set(bot, user, role, held).await?.is_some();
    }
    Ok(is_done)
}

/// Gives or takes one role. Returns whether the account is on the server. If Discord refuses, this
/// alerts the admin and returns `None`.
pub async fn set(bot: &Bot, user: UserId, role: RoleId, held: bool) -> Result<Option<bool>> {
    match bot.discord.set_role(user, role, held).await {
        Ok(is_on_the_server) => Ok(Some(is_on_the_server)),
        Err(error) if error.is_transient() => Err(error.into()),
        Err(error) => {
            bot.alerts.raise(
                "A role could not be changed",
                "The bot needs Manage Roles, and its role must be above those that it changes. `pssbot doctor` checks both.",
                &format!("Role {role}: {error}"),
            );
            Ok(None)
        }
    }
}

/// Returns the names of the officers' roles that an account holds, such as `Organizer`.
pub async fn offices_on_discord(bot: &Bot, user: Option<NonZeroU64>) -> Result<Vec<String>> {
    let Some(user) = user else { return Ok(Vec::new()) };
    let held = bot
        .discord
        .member(bot.discord.guild, user.into())
        .await?
        .map(|it| it.roles)
        .unwrap_or_default();
    let tiers = bot.settings.discord.roles.by_tier().into_iter();
    let theirs = tiers.filter(|(tier, role)| {
        *tier >= Tier::Organizer && role.value.is_some_and(|it| held.contains(&it))
    });
    Ok(theirs.map(|(tier, _)| tier.to_string()).collect())
}

/// Returns a line, after a line break, that names the officers' roles which someone must take by
/// hand from `whom`. It is empty if there are none.
pub async fn to_take_by_hand(bot: &Bot, user: Option<NonZeroU64>, whom: &str) -> String {
    let roles = match offices_on_discord(bot, user).await {
        Ok(roles) if roles.is_empty() => return String::new(),
        Ok(roles) => format!(
            "the {} {}",
            roles.join(" and "),
            if roles.len() == 1 { "role" } else { "roles" }
        ),
        Err(_) => "any such role".into(),
    };
    format!("\n⚠️ I never change officers' roles, so please take {roles} from {whom} in Discord.")
}

//! The role of each tier.

use serde_json::json;
use serenity::all::RoleId;

use super::ask::{self, Pick};
use super::env_file::EnvFile;
use crate::discord::permissions::Role;
use crate::discord::{Application, Discord, Request, WithId};
use crate::domain::tier::Tier;
use crate::error::Result;

struct Wanted {
    tier: Tier,
    setting: &'static str,
    question: &'static str,
    name: &'static str,
    /// Only a whole name is proposed, since `Not Vetted` or `Social Committee` would get its rights.
    usual_names: &'static [&'static str],
}

impl Wanted {
    fn rank(&self, name: &str) -> Option<usize> {
        let words = ask::words_of(name);
        let bare = words.trim_start_matches("chapter ").trim_end_matches('s');
        self.usual_names.iter().position(|usual| *usual == bare)
    }
}

/// Highest first, since Discord puts each new role below the others.
const ROLES: [Wanted; 4] = [
    Wanted {
        tier: Tier::CentralCommittee,
        setting: "ROLE_ID_CENTRAL_COMMITTEE",
        question: "The role that may do everything",
        name: "Central Committee",
        usual_names: &["central committee"],
    },
    Wanted {
        tier: Tier::Representative,
        setting: "ROLE_ID_CHAPTER_REPRESENTATIVE",
        question: "The role that keeps the roster and the dues",
        name: "Chapter Representative",
        usual_names: &["representative", "rep"],
    },
    Wanted {
        tier: Tier::Organizer,
        setting: "ROLE_ID_CHAPTER_ORGANIZER",
        question: "The role that runs events",
        name: "Chapter Organizer",
        usual_names: &["organizer", "organiser"],
    },
    Wanted {
        tier: Tier::Vetted,
        setting: "ROLE_ID_VETTED",
        question: "The role of vetted members",
        name: "Vetted",
        usual_names: &["vetted", "vetted member"],
    },
];

/// The roles that are set, of this tier and those above it.
pub fn from_tier(env: &EnvFile, tier: Tier) -> Vec<RoleId> {
    ROLES.iter().filter(|role| role.tier >= tier).filter_map(|role| env.id(role.setting)).collect()
}

pub async fn set_up(env: &mut EnvFile, discord: &Discord, application: &Application) -> Result<()> {
    let path = format!("guilds/{}/roles", discord.guild);
    let existing: Vec<Role> = discord.fetch(&Request::get(&path)).await?;
    let mut has_created_one = false;
    for wanted in &ROLES {
        while !env.has(wanted.setting) {
            let taken = from_tier(env, Tier::Anyone);
            let is_free = |id: u64| id != discord.guild.get() && !taken.contains(&id.into());
            let offered = existing.iter().filter(|role| !role.managed && is_free(role.id.get()));
            let offered = offered.map(|role| (format!("@{}", role.name), role.id)).collect();
            match ask::pick_or_create(
                wanted.question,
                offered,
                |name| wanted.rank(name),
                &format!("@{}", wanted.name),
            )? {
                Pick::Use(id) => env.set(wanted.setting, id)?,
                Pick::Skip => break,
                Pick::Create => {
                    let request =
                        Request::post(&path, json!({ "name": wanted.name, "permissions": 0 }));
                    match discord.fetch::<WithId<RoleId>>(&request).await {
                        Ok(role) => {
                            env.set(wanted.setting, role.id)?;
                            has_created_one = true;
                        }
                        Err(error) => println!(
                            "{error}. The bot needs Manage Roles: open the link above again."
                        ),
                    }
                }
            }
        }
    }
    if has_created_one { offer_highest_role(env, discord, application).await } else { Ok(()) }
}

/// Nobody holds a new role, so nobody could run a command.
async fn offer_highest_role(
    env: &EnvFile,
    discord: &Discord,
    application: &Application,
) -> Result<()> {
    let tiers = from_tier(env, Tier::Organizer);
    if let Some((owner, highest)) = application.owner.as_ref().zip(tiers.first())
        && let Some(member) = discord.member(discord.guild, owner.id).await?
        && !member.roles.contains(highest)
        && ask::yes(
            &format!("Give the highest of these roles to {}, who owns the bot?", owner.username),
            true,
        )?
        && let Err(error) = discord.set_role(owner.id, *highest, true).await
    {
        println!("{error}.");
    }
    println!(
        "Commands go by these roles. Give them out in Discord, under Server Settings, Members."
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_role_of_that_very_name_is_proposed() {
        let tier = |name| ROLES.iter().find(|role| role.rank(name).is_some()).map(|role| role.tier);
        assert_eq!(tier("@⭐ Central-Committee"), Some(Tier::CentralCommittee));
        assert_eq!(tier("@Chapter Organisers"), Some(Tier::Organizer));
        assert_eq!(tier("@Vetted Members"), Some(Tier::Vetted));
        for other in ["@Social Committee", "@Not Vetted", "@Member", "@Former Representative"] {
            assert_eq!(tier(other), None, "{other}");
        }
    }
}

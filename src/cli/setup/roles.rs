//! The role of each tier.

use serde_json::{Value as Json, json};
use serenity::all::{RoleId, UserId};

use super::ask;
use super::env_file::EnvFile;
use super::list::{Choice, Draft};
use crate::discord::{Application, Discord};
use crate::domain::matching::fold;
use crate::domain::tier::Tier;
use crate::error::Result;

/// The key of the list's line about who gets the highest role. It is not the name of a setting.
pub const FIRST_OFFICER: &str = "the first officer";

struct Wanted {
    tier: Tier,
    setting: &'static str,
    label: &'static str,
    name: &'static str,
    /// An existing role is proposed only if its whole name is one of these. Otherwise `Not Vetted`
    /// or `Social Committee` could be given the tier's rights.
    usual_names: &'static [&'static str],
}

impl Wanted {
    fn rank(&self, name: &str) -> Option<usize> {
        let words = ask::words_of(name);
        let bare = words.trim_start_matches("chapter ").trim_end_matches('s');
        self.usual_names.iter().position(|usual| *usual == bare)
    }
}

/// The highest role comes first, because Discord puts each new role below the others.
const ROLES: [Wanted; 4] = [
    Wanted {
        tier: Tier::CentralCommittee,
        setting: "ROLE_ID_CENTRAL_COMMITTEE",
        label: "Role that may do everything",
        name: "Central Committee",
        usual_names: &["central committee"],
    },
    Wanted {
        tier: Tier::Representative,
        setting: "ROLE_ID_CHAPTER_REPRESENTATIVE",
        label: "Role that keeps the roster and the dues",
        name: "Chapter Representative",
        usual_names: &["representative", "rep"],
    },
    Wanted {
        tier: Tier::Organizer,
        setting: "ROLE_ID_CHAPTER_ORGANIZER",
        label: "Role that runs events",
        name: "Chapter Organizer",
        usual_names: &["organizer", "organiser"],
    },
    Wanted {
        tier: Tier::Vetted,
        setting: "ROLE_ID_VETTED",
        label: "Role of vetted members",
        name: "Vetted",
        usual_names: &["vetted", "vetted member"],
    },
];

/// Returns the settings of this tier's role and of those above it, the highest first.
pub fn settings_at_or_above(tier: Tier) -> impl Iterator<Item = &'static str> {
    ROLES.iter().filter(move |role| role.tier >= tier).map(|role| role.setting)
}

pub fn path(discord: &Discord) -> String {
    format!("guilds/{}/roles", discord.guild)
}

pub fn to_create(name: &str) -> Json {
    json!({ "name": name, "permissions": 0 })
}

pub async fn propose(
    draft: &mut Draft<'_>,
    discord: &Discord,
    application: &Application,
) -> Result<()> {
    for wanted in &ROLES {
        let choices = choices_for(wanted, draft);
        draft.add(wanted.setting, wanted.label, choices);
    }
    // Nobody holds a new role, so offer the highest to the bot's owner, who can then run commands.
    let highest = draft.lines.iter().find(|line| line.setting == ROLES[0].setting);
    if highest.is_some_and(|line| matches!(line.choices[0], Choice::Create { .. }))
        && let Some(owner) = &application.owner
        && discord.member(discord.guild, owner.id).await?.is_some()
    {
        let give = Choice::using(owner.id, format!("{}, who owns the bot", owner.username));
        draft.add(FIRST_OFFICER, "Give the highest role to", vec![give, Choice::Skip]);
    }
    Ok(())
}

fn choices_for(wanted: &Wanted, draft: &Draft) -> Vec<Choice> {
    let everyone = draft.server.id.to_string();
    let mut taken: Vec<&str> =
        ROLES.iter().filter_map(|role| draft.value_of(role.setting)).collect();
    taken.push(&everyone);
    let mut free: Vec<_> = draft.roles.iter().filter(|role| !role.managed).collect();
    free.retain(|role| !taken.contains(&role.id.to_string().as_str()));
    free.sort_by_key(|role| (wanted.rank(&role.name).unwrap_or(usize::MAX), role.name.len()));
    let fitting = free.iter().filter(|role| wanted.rank(&role.name).is_some()).count();

    let mut choices: Vec<Choice> =
        free.iter().map(|role| Choice::using(role.id, format!("@{}", role.name))).collect();
    choices.insert(fitting, Choice::Skip);
    if draft.roles.iter().all(|role| fold(&role.name) != fold(wanted.name)) {
        let shown = format!("create @{}", wanted.name);
        choices.insert(fitting, Choice::Create { name: wanted.name.into(), shown });
    }
    choices
}

pub async fn give_highest_role(env: &EnvFile, discord: &Discord, user: &str) {
    if let Some((user, role)) = user.parse::<UserId>().ok().zip(env.id::<RoleId>(ROLES[0].setting))
        && let Err(error) = discord.set_role(user, role, true).await
    {
        println!("The highest role could not be given: {error}. Please give it in Discord.");
    }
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

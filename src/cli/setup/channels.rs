//! The channels that the bot posts in.

use serde_json::{Value as Json, json};
use serenity::all::{ChannelId, ChannelType};

use super::ask::{self, Pick};
use super::env_file::EnvFile;
use super::roles;
use crate::discord::permissions::{Channel, Role, VIEW};
use crate::discord::{Discord, DiscordError, Request, WithId};
use crate::domain::tier::Tier;
use crate::error::Result;

const ROLE_OVERWRITE: u8 = 0;
const MEMBER_OVERWRITE: u8 = 1;

struct Wanted {
    setting: &'static str,
    question: &'static str,
    name: &'static str,
    words: &'static [&'static str],
    kind: ChannelType,
    /// The lowest tier that sees a new one.
    readers: Tier,
}

const fn text(
    setting: &'static str,
    question: &'static str,
    name: &'static str,
    words: &'static [&'static str],
    readers: Tier,
) -> Wanted {
    Wanted { setting, question, name, words, kind: ChannelType::Text, readers }
}

const CHANNELS: [Wanted; 9] = [
    Wanted {
        kind: ChannelType::Forum,
        ..text(
            "EVENTS_FORUM_CHANNEL_ID",
            "The forum where events are posted",
            "events",
            &["event", "class"],
            Tier::Vetted,
        )
    },
    text(
        "FIREARMS_INSTRUCTION_CHANNEL_ID",
        "The channel for organizers' threads",
        "instruction",
        &["instruction", "organizer"],
        Tier::Organizer,
    ),
    text(
        "FALLBACK_CHANNEL_ID",
        "The channel for RSVPs that have no event",
        "fallback",
        &["fallback"],
        Tier::Organizer,
    ),
    text(
        "RECORDS_WORKSTREAM_CHANNEL_ID",
        "The channel for screeners and joiners",
        "records-workstream",
        &["records workstream", "intake", "screener"],
        Tier::Representative,
    ),
    text(
        "RECORDS_COMMITTEE_CHANNEL_ID",
        "The records committee's channel",
        "records-committee",
        &["records committee"],
        Tier::Representative,
    ),
    text(
        "DONATIONS_CHANNEL_ID",
        "The channel for donations",
        "donations",
        &["donation", "dues", "treasur"],
        Tier::Representative,
    ),
    text(
        "MODERATOR_LOG_CHANNEL_ID",
        "The moderators' log",
        "moderator-log",
        &["moderator log", "mod log", "modlog"],
        Tier::Representative,
    ),
    text(
        "FEEDBACK_CHANNEL_ID",
        "The channel for feedback on the bot",
        "bot-feedback",
        &["bot feedback", "feedback"],
        Tier::Representative,
    ),
    text(
        "BOT_ALERTS_CHANNEL_ID",
        "The channel for the bot's alerts",
        "bot-alerts",
        &["bot alert", "alert"],
        Tier::Representative,
    ),
];

pub async fn set_up(env: &mut EnvFile, discord: &Discord) -> Result<()> {
    let path = format!("guilds/{}/channels", discord.guild);
    let roles: Vec<Role> =
        discord.fetch(&Request::get(format!("guilds/{}/roles", discord.guild))).await?;
    for wanted in &CHANNELS {
        let mut declined = Vec::new();
        while !env.has(wanted.setting) {
            let existing: Vec<Channel> = discord.fetch(&Request::get(&path)).await?;
            let new_name = match existing.iter().any(|channel| channel.name == wanted.name) {
                true => format!("{}-private", wanted.name),
                false => wanted.name.into(),
            };
            let offered = existing
                .iter()
                .filter(|channel| channel.kind == wanted.kind && !declined.contains(&channel.id));
            let offered = offered.map(|channel| (format!("#{}", channel.name), channel)).collect();
            let rank = |name: &str| ask::fit(name, wanted.words);
            match ask::pick_or_create(wanted.question, offered, rank, &format!("#{new_name}"))? {
                Pick::Use(channel) if is_private_enough(env, discord, &roles, wanted, channel)? => {
                    env.set(wanted.setting, channel.id)?
                }
                Pick::Use(channel) => declined.push(channel.id),
                Pick::Skip => break,
                Pick::Create => match create(env, discord, &path, wanted, &new_name).await {
                    Ok(id) => {
                        println!(
                            "Only the {} tier and those above it can see #{new_name}.",
                            wanted.readers
                        );
                        env.set(wanted.setting, id)?;
                    }
                    Err(error) if error.is_forbidden() => {
                        println!(
                            "The bot needs Manage Channels for that. Open the link above again."
                        );
                    }
                    Err(error) => {
                        println!("{error}. You can make it in Discord, and then choose it here.")
                    }
                },
            }
        }
    }
    Ok(())
}

fn is_private_enough(
    env: &EnvFile,
    discord: &Discord,
    roles: &[Role],
    wanted: &Wanted,
    channel: &Channel,
) -> Result<bool> {
    if wanted.readers == Tier::Vetted {
        return Ok(true);
    }
    let readers = roles::from_tier(env, wanted.readers);
    let is_outsider = |role: &&Role| !role.managed && !readers.contains(&role.id.get().into());
    let outsiders: Vec<String> = match channel.is_hidden_from_everyone(discord.guild) {
        true => roles
            .iter()
            .filter(is_outsider)
            .filter(|role| channel.is_shown_to(role))
            .map(|role| format!("@{}", role.name))
            .collect(),
        false => vec!["everyone".into()],
    };
    let question = format!(
        "#{} is not private: {} can see it, and this puts members' records in it. Use it anyway?",
        channel.name,
        outsiders.join(", ")
    );
    Ok(outsiders.is_empty() || ask::yes(&question, false)?)
}

/// It is private from its first moment.
async fn create(
    env: &EnvFile,
    discord: &Discord,
    path: &str,
    wanted: &Wanted,
    name: &str,
) -> Result<ChannelId, DiscordError> {
    let bot = discord.own_account().await?.id;
    let mut overwrites: Vec<Json> = vec![
        json!({ "id": discord.guild, "type": ROLE_OVERWRITE, "deny": VIEW.1 }),
        json!({ "id": bot, "type": MEMBER_OVERWRITE, "allow": VIEW.1 }),
    ];
    for role in roles::from_tier(env, wanted.readers) {
        overwrites.push(json!({ "id": role, "type": ROLE_OVERWRITE, "allow": VIEW.1 }));
    }
    let body = json!({ "name": name, "type": wanted.kind, "permission_overwrites": overwrites });
    discord.fetch(&Request::post(path, body)).await.map(|WithId { id }| id)
}

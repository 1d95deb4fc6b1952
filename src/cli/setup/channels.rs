//! The channels that the bot posts in.

use serde_json::{Value as Json, json};
use serenity::all::{ChannelType, RoleId};

use super::env_file::EnvFile;
use super::list::{Choice, Draft};
use super::{ask, roles};
use crate::discord::Discord;
use crate::discord::permissions::{Channel, VIEW};
use crate::domain::tier::Tier;
use crate::error::Result;

const ROLE_OVERWRITE: u8 = 0;
const MEMBER_OVERWRITE: u8 = 1;

struct Wanted {
    setting: &'static str,
    label: &'static str,
    name: &'static str,
    words: &'static [&'static str],
    kind: ChannelType,
    /// The lowest tier that can see the channel, if setup creates it.
    readers: Tier,
}

const fn text(
    setting: &'static str,
    label: &'static str,
    name: &'static str,
    words: &'static [&'static str],
    readers: Tier,
) -> Wanted {
    Wanted { setting, label, name, words, kind: ChannelType::Text, readers }
}

const CHANNELS: [Wanted; 9] = [
    Wanted {
        kind: ChannelType::Forum,
        ..text(
            "EVENTS_FORUM_CHANNEL_ID",
            "Forum where events are posted",
            "events",
            &["event", "class"],
            Tier::Vetted,
        )
    },
    text(
        "FIREARMS_INSTRUCTION_CHANNEL_ID",
        "Channel for organizers' threads",
        "instruction",
        &["instruction", "organizer"],
        Tier::Organizer,
    ),
    text(
        "FALLBACK_CHANNEL_ID",
        "Channel for RSVPs that have no event",
        "fallback",
        &["fallback"],
        Tier::Organizer,
    ),
    text(
        "RECORDS_WORKSTREAM_CHANNEL_ID",
        "Channel for screeners and joiners",
        "records-workstream",
        &["records workstream", "intake", "screener"],
        Tier::Representative,
    ),
    text(
        "RECORDS_COMMITTEE_CHANNEL_ID",
        "Channel for the records committee",
        "records-committee",
        &["records committee"],
        Tier::Representative,
    ),
    text(
        "DONATIONS_CHANNEL_ID",
        "Channel for donations",
        "donations",
        &["donation", "dues", "treasur"],
        Tier::Representative,
    ),
    text(
        "MODERATOR_LOG_CHANNEL_ID",
        "Channel for the moderators' log",
        "moderator-log",
        &["moderator log", "mod log", "modlog"],
        Tier::Representative,
    ),
    text(
        "FEEDBACK_CHANNEL_ID",
        "Channel for feedback on the bot",
        "bot-feedback",
        &["bot feedback", "feedback"],
        Tier::Representative,
    ),
    text(
        "BOT_ALERTS_CHANNEL_ID",
        "Channel for the bot's alerts",
        "bot-alerts",
        &["bot alert", "alert"],
        Tier::Representative,
    ),
];

pub fn path(discord: &Discord) -> String {
    format!("guilds/{}/channels", discord.guild)
}

pub fn propose(draft: &mut Draft) {
    for wanted in &CHANNELS {
        let choices = choices_for(wanted, draft);
        draft.add(wanted.setting, wanted.label, choices);
    }
}

/// A channel that is already there is proposed only if its name fits and it is private enough.
fn choices_for(wanted: &Wanted, draft: &Draft) -> Vec<Choice> {
    let rank = |channel: &Channel| ask::first_matching_word(&channel.name, wanted.words);
    let mut existing: Vec<&Channel> =
        draft.channels.iter().filter(|it| it.kind == wanted.kind).collect();
    existing.sort_by_key(|channel| (rank(channel).unwrap_or(usize::MAX), channel.name.len()));
    let (fitting, others): (Vec<&Channel>, Vec<&Channel>) =
        existing.into_iter().partition(|channel| {
            rank(channel).is_some() && outsiders(wanted, channel, draft).is_empty()
        });
    let using = |channel: &Channel| {
        let outsiders = outsiders(wanted, channel, draft).join(", ");
        let caution = (!outsiders.is_empty()).then(|| {
            format!("#{} is not private: {outsiders} can see it, and the bot would post members' records in it. Use it anyway?", channel.name)
        });
        Choice::Use { value: channel.id.to_string(), shown: format!("#{}", channel.name), caution }
    };

    let is_taken = draft.channels.iter().any(|channel| channel.name == wanted.name);
    let name = if is_taken { format!("{}-private", wanted.name) } else { wanted.name.into() };
    let mut shown = format!("create #{name}, seen only by the {} tier and above", wanted.readers);
    if let Some(open) = others.iter().find(|channel| rank(channel).is_some()) {
        shown += &format!(" (#{} is not private)", open.name);
    }
    let neither = [Choice::Create { name, shown }, Choice::Skip];
    fitting.into_iter().map(using).chain(neither).chain(others.into_iter().map(using)).collect()
}

/// Returns the roles that can see the channel but should not.
fn outsiders(wanted: &Wanted, channel: &Channel, draft: &Draft) -> Vec<String> {
    if wanted.readers == Tier::Vetted {
        return Vec::new();
    }
    if !channel.is_hidden_from_everyone(draft.server.id) {
        return vec!["everyone".into()];
    }
    let readers: Vec<&str> =
        roles::settings_at_or_above(wanted.readers).filter_map(|it| draft.value_of(it)).collect();
    let shown_to = draft.roles.iter().filter(|role| !role.managed && channel.is_shown_to(role));
    let outsiders = shown_to.filter(|role| !readers.contains(&role.id.to_string().as_str()));
    outsiders.map(|role| format!("@{}", role.name)).collect()
}

/// Returns the request for a channel that is private from its first moment, or `None` if the
/// setting is not a channel's.
pub async fn to_create(
    env: &EnvFile,
    discord: &Discord,
    setting: &str,
    name: &str,
) -> Result<Option<Json>> {
    let Some(wanted) = CHANNELS.iter().find(|wanted| wanted.setting == setting) else {
        return Ok(None);
    };
    let bot = discord.own_account().await?.id;
    let mut overwrites: Vec<Json> = vec![
        json!({ "id": discord.guild, "type": ROLE_OVERWRITE, "deny": VIEW.1 }),
        json!({ "id": bot, "type": MEMBER_OVERWRITE, "allow": VIEW.1 }),
    ];
    for role in
        roles::settings_at_or_above(wanted.readers).filter_map(|role| env.id::<RoleId>(role))
    {
        overwrites.push(json!({ "id": role, "type": ROLE_OVERWRITE, "allow": VIEW.1 }));
    }
    Ok(Some(json!({ "name": name, "type": wanted.kind, "permission_overwrites": overwrites })))
}

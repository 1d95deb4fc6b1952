//! The token, the servers, the channels and the roles.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serenity::all::{ChannelId, ChannelType, GuildId};

use crate::config::{BotSettings, DiscordConfig, Optional};
use crate::discord::permissions::*;
use crate::discord::{Application, Discord, DiscordError, Request};
use crate::document::Finding;

type Checked<T> = Result<T, DiscordError>;

pub async fn examine(
    config: &DiscordConfig,
    settings: &BotSettings,
    http: &reqwest::Client,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    match check(config, settings, &Discord::new(config, http.clone()), &mut findings).await {
        Ok(()) => {}
        Err(DiscordError::Refused { status: 401, .. }) => {
            findings.push(Finding::failure(
                "Discord does not know DISCORD_TOKEN.",
                "Reset the token in the developer portal, under Bot, and copy it again.",
            ));
        }
        Err(error) => {
            let fix = match error.is_transient() && !error.is_unreadable() {
                true => "Check this machine's network, and try again.",
                false => "Install the newest pssbot. If that does not help, report this line.",
            };
            findings.push(Finding::failure(format!("{error}."), fix));
        }
    }
    findings
}

async fn check(
    config: &DiscordConfig,
    settings: &BotSettings,
    discord: &Discord,
    findings: &mut Vec<Finding>,
) -> Checked<()> {
    let (user, application) = tokio::try_join!(discord.own_account(), discord.application())?;
    findings.push(Finding::ok(format!(
        "The token is that of {}. Its invite link: {}",
        user.username,
        invite_link(application.id, &ALL)
    )));
    findings.extend(check_application(&application));

    let servers = [
        ("DISCORD_GUILD_ID", Some(config.guild)),
        (config.unvetted_guild.name, config.unvetted_guild.value),
    ];
    for (setting, server) in
        servers.into_iter().filter_map(|(setting, server)| Some((setting, server?)))
    {
        let Some(standing) = discord.standing_on(server, user.id).await? else {
            findings.push(Finding::failure(
                format!("The bot is not on the server {setting}."),
                "Open the invite link and choose that server, or correct the id.",
            ));
            continue;
        };
        findings.push(Finding::ok(format!("The bot is on the server {setting}.")));
        let channels: Vec<Channel> = get(discord, format!("guilds/{server}/channels")).await?;
        findings.push(check_invites(config, &channels, &standing));
        if server == config.guild {
            findings.extend(
                config
                    .channels
                    .all()
                    .iter()
                    .filter_map(|setting| check_channel(config, setting, &channels, &standing)),
            );
            findings.extend(check_roles(config, settings, &standing));
            findings.extend(check_two_factor(discord, server).await?);
        }
    }
    Ok(())
}

async fn get<T: DeserializeOwned>(discord: &Discord, path: String) -> Checked<T> {
    discord.fetch(&Request::get(path)).await
}

fn check_application(application: &Application) -> Vec<Finding> {
    let mut findings = vec![match application.has_members_intent() {
        true => Finding::ok("The Server Members intent is on."),
        false => Finding::failure(
            "The Server Members intent is off.",
            "Switch it on in the developer portal, under Bot.",
        ),
    }];
    if application.interactions_endpoint_url.is_some() {
        findings.push(Finding::failure(
            "The application has an Interactions Endpoint URL, so no command reaches the bot.",
            "Empty it in the developer portal, under General Information.",
        ));
    }
    findings
}

/// Warns if the server requires 2FA. Discord does not say whether the bot's owner has turned it on.
async fn check_two_factor(discord: &Discord, server: GuildId) -> Checked<Option<Finding>> {
    #[derive(Deserialize)]
    struct Server {
        mfa_level: u8,
    }
    let Server { mfa_level } = get(discord, format!("guilds/{server}")).await?;
    Ok((mfa_level > 0).then(|| {
        Finding::warning(
            "The server requires two-factor authentication (2FA) for moderation, which includes granting roles.",
            "Make sure that the account which owns the bot's application has 2FA turned on.",
        )
    }))
}

fn check_channel(
    config: &DiscordConfig,
    setting: &Optional<ChannelId>,
    channels: &[Channel],
    standing: &Standing,
) -> Option<Finding> {
    let id = setting.value?;
    let name = setting.name;
    let Some(channel) = channels.iter().find(|channel| channel.id.get() == id.get()) else {
        return Some(Finding::failure(
            format!("{name} is not a channel of the main server."),
            "Copy the channel's id again. A thread will not do.",
        ));
    };
    let (kind, kind_name, needed): (_, _, &[Permission]) = match name {
        _ if name == config.channels.forum.name => {
            (ChannelType::Forum, "forum", &[VIEW, SEND, SEND_IN_THREADS, EMBED, HISTORY])
        }
        _ if name == config.channels.instruction.name => (
            ChannelType::Text,
            "text channel",
            &[VIEW, SEND, CREATE_THREADS, SEND_IN_THREADS, EMBED, HISTORY, PIN],
        ),
        _ => (ChannelType::Text, "text channel", &[VIEW, SEND, EMBED]),
    };
    let place = format!("{name} (#{})", channel.name);
    let holds_the_board = name == config.channels.records_workstream.name;
    let lacking = standing.lacks(needed, Some(channel)).join(", ");
    Some(if channel.kind != kind {
        Finding::failure(
            format!("{place} is not a {kind_name}."),
            format!("Give the id of a {kind_name}."),
        )
    } else if !lacking.is_empty() {
        Finding::failure(
            format!("In {place} the bot lacks: {lacking}."),
            "Allow these for the bot's role, under the channel's Permissions.",
        )
    } else if holds_the_board && !standing.lacks(&[HISTORY, PIN], Some(channel)).is_empty() {
        Finding::warning(
            format!("In {place} the bot cannot pin the intake board."),
            "Allow Pin Messages and Read Message History for its role, under the channel's Permissions.",
        )
    } else {
        Finding::ok(format!("{place} is a {kind_name}, and the bot may use it."))
    })
}

fn check_invites(config: &DiscordConfig, channels: &[Channel], standing: &Standing) -> Finding {
    let (letter, otherwise) = match standing.server == config.guild {
        true => ("welcome", "that letter is sent without an invite"),
        false => ("vetting invite", "that letter is held"),
    };
    match standing.invite_channel(channels) {
        Some(channel) => {
            Finding::ok(format!("The {letter} can invite people to #{}.", channel.name))
        }
        None => Finding::warning(
            format!("The bot cannot make an invite for the {letter}, so {otherwise}."),
            "On that server, give the bot's role Create Invite in a text channel that it can see.",
        ),
    }
}

fn check_roles(
    config: &DiscordConfig,
    settings: &BotSettings,
    standing: &Standing,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    let tiers = config.roles.by_tier().into_iter().filter_map(|(_, role)| {
        Some((role.name, role.value?, role.name == config.roles.vetted.name))
    });
    let others = settings.roster_roles().into_iter().map(|(name, id)| (name, id, true));
    for (name, id, grants) in tiers.chain(others) {
        findings.push(match standing.roles.iter().find(|role| role.id.get() == id.get()) {
            None => Finding::failure(
                format!("{name} is not a role of the main server."),
                "Copy the role's id again, from Server Settings, Roles.",
            ),
            Some(_) if id.get() == standing.server.get() => Finding::failure(
                format!("{name} is @everyone."),
                "Give the id of a role that only that tier holds.",
            ),
            Some(role) if grants && !standing.lacks(&[MANAGE_ROLES], None).is_empty() => {
                Finding::warning(
                    format!("The bot cannot grant or remove @{}.", role.name),
                    "Give the bot's role Manage Roles.",
                )
            }
            Some(role) if grants && !standing.outranks(role) => Finding::warning(
                format!("The bot's role is below @{}, so it cannot grant or remove it.", role.name),
                "Drag the bot's role above it, in Server Settings, Roles.",
            ),
            Some(role) => Finding::ok(format!("{name} is @{}.", role.name)),
        });
    }
    if !standing.lacks(&[MANAGE_THREADS], None).is_empty() {
        findings.push(Finding::warning(
            "The bot cannot rename a thread that an organizer started, write in a locked one, or remove one whose event was not saved.",
            "Give its role Manage Threads.",
        ));
    }
    if config.scheduled_events && !standing.lacks(&[CREATE_EVENTS], None).is_empty() {
        findings.push(Finding::failure(
            "The bot cannot create scheduled events.",
            "Give its role Create Events, or unset DISCORD_SCHEDULED_EVENTS.",
        ));
    }
    findings
}

//! The token, the servers, the channels and the roles.

use serde::de::DeserializeOwned;
use serenity::all::{
    ApplicationFlags, ChannelId, ChannelType, GuildId, LightMethod, Route, UserId,
};
use serenity::http::Request;

use super::permissions::*;
use crate::config::{DiscordConfig, Optional};
use crate::discord::{Discord, DiscordError};
use crate::setup::Finding;

type Checked<T> = Result<T, DiscordError>;

pub async fn examine(config: &DiscordConfig, http: &reqwest::Client) -> Vec<Finding> {
    let mut findings = Vec::new();
    match check(config, &Discord::new(config, http.clone()), &mut findings).await {
        Ok(()) => {}
        Err(DiscordError::Refused { status: 401, .. }) => {
            findings.push(Finding::failure(
                "Discord does not know DISCORD_TOKEN.",
                "Reset the token in the developer portal, under Bot, and copy it again.",
            ));
        }
        Err(error) => findings.push(Finding::failure(
            format!("{error}."),
            "Check this machine's network, and try again.",
        )),
    }
    findings
}

async fn check(
    config: &DiscordConfig,
    discord: &Discord,
    findings: &mut Vec<Finding>,
) -> Checked<()> {
    let (user, application) = tokio::try_join!(
        discord.http.get_current_user(),
        discord.http.get_current_application_info()
    )?;
    let permissions = ALL.iter().fold(0, |bits, (_, bit)| bits | bit);
    let invite = format!(
        "https://discord.com/oauth2/authorize?client_id={}&scope=bot+applications.commands&permissions={permissions}",
        application.id
    );
    findings.push(Finding::ok(format!(
        "The token is that of {}. Its invite link: {invite}",
        user.name
    )));
    let members_intent =
        ApplicationFlags::GATEWAY_GUILD_MEMBERS | ApplicationFlags::GATEWAY_GUILD_MEMBERS_LIMITED;
    findings.push(match application.flags.is_some_and(|flags| flags.intersects(members_intent)) {
        true => Finding::ok("The Server Members intent is on."),
        false => Finding::failure(
            "The Server Members intent is off.",
            "Switch it on in the developer portal, under Bot.",
        ),
    });

    let servers = [
        ("DISCORD_GUILD_ID", Some(config.guild)),
        (config.unvetted_guild.name, config.unvetted_guild.value),
    ];
    for (setting, server) in
        servers.into_iter().filter_map(|(setting, server)| Some((setting, server?)))
    {
        let Some(standing) = standing_on(discord, server, user.id).await? else {
            findings.push(Finding::failure(
                format!("The bot is not on the server {setting}."),
                "Open the invite link and choose that server, or correct the id.",
            ));
            continue;
        };
        findings.push(Finding::ok(format!("The bot is on the server {setting}.")));
        if server == config.guild {
            let channels: Vec<Channel> =
                get(discord, Route::GuildChannels { guild_id: server }).await?;
            findings.extend(
                config
                    .channels
                    .all()
                    .iter()
                    .filter_map(|setting| check_channel(config, setting, &channels, &standing)),
            );
            findings.extend(check_roles(config, &standing));
        }
    }
    Ok(())
}

async fn get<T: DeserializeOwned>(discord: &Discord, route: Route<'_>) -> Checked<T> {
    Ok(discord.http.fire(Request::new(route, LightMethod::Get)).await?)
}

async fn standing_on(
    discord: &Discord,
    server: GuildId,
    user: UserId,
) -> Checked<Option<Standing>> {
    let held = match discord.member(server, user).await {
        Ok(Some(member)) => member.roles.iter().map(|role| role.get()).collect(),
        Ok(None) | Err(DiscordError::Refused { status: 403 | 404, .. }) => return Ok(None),
        Err(error) => return Err(error),
    };
    Ok(Some(Standing {
        server,
        user: user.get(),
        held,
        roles: get(discord, Route::GuildRoles { guild_id: server }).await?,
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
    } else {
        Finding::ok(format!("{place} is a {kind_name}, and the bot may use it."))
    })
}

fn check_roles(config: &DiscordConfig, standing: &Standing) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (name, id) in
        config.roles.by_tier().into_iter().filter_map(|(_, role)| Some((role.name, role.value?)))
    {
        let grants = name == config.roles.vetted.name;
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
            "The bot cannot rename a thread that an organizer started, or write in a locked one.",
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

//! Routes for a guild: its commands, members, roles and lists of channels.

use serde_json::{Value, json};

use super::{Call, NO_CONTENT, id, scheduled_events};
use crate::sandbox::discord::{
    commands,
    error::{ApiError, ApiResult, require},
    json::{list, text},
    limits::sized,
    state::{Channel, ChannelKind, State},
    world::{self, permission},
};

const CHAT_INPUT: u64 = 1;

fn name_of(guild: u64) -> ApiResult<&'static str> {
    let known = world::GUILDS.iter().find(|(id, _)| *id == guild);
    known.map(|(_, name)| *name).ok_or(ApiError::UnknownGuild)
}

pub(super) fn route(state: &mut State, guild: u64, rest: &[&str], call: &Call) -> ApiResult<Value> {
    let name = name_of(guild)?;
    match (call.method.as_str(), rest) {
        ("GET", []) => Ok(state.guild_json(guild, name)),
        ("GET", ["roles"]) => Ok(state.roles_json(guild).into()),
        ("GET", ["channels"]) => Ok(channels(state, guild, |channel| !channel.is_thread())),
        ("POST", ["roles"]) => create_role(state, guild, &call.body),
        ("POST", ["channels"]) => create_channel(state, guild, &call.body),
        ("GET", ["threads", "active"]) => {
            let threads =
                channels(state, guild, |channel| channel.is_thread() && !channel.archived);
            Ok(json!({"threads": threads, "members": []}))
        }
        ("GET", ["members"]) => members(state, guild, call),
        ("GET", ["members", user]) => {
            state.member_json(guild, id(user)?).ok_or(ApiError::UnknownMember)
        }
        (method @ ("PUT" | "DELETE"), ["members", user, "roles", role]) => {
            set_role(state, guild, id(user)?, id(role)?, method == "PUT")
        }
        (_, ["scheduled-events", rest @ ..]) => scheduled_events::route(state, guild, rest, call),
        _ => Err(ApiError::UnknownRoute),
    }
}

pub(super) fn of_the_bot(state: &State) -> Value {
    let joined =
        world::GUILDS.iter().filter(|(id, _)| state.members.contains_key(&(*id, world::BOT_USER)));
    joined.map(|(id, name)| json!({"id": id.to_string(), "name": name})).collect()
}

fn require_permission(state: &State, needed: u64) -> ApiResult {
    if state.bot_permissions & needed == 0 { Err(ApiError::MissingPermissions) } else { Ok(()) }
}

/// A new role is the lowest.
fn create_role(state: &mut State, guild: u64, body: &Value) -> ApiResult<Value> {
    require_permission(state, permission::MANAGE_ROLES)?;
    require(guild == world::MAIN_GUILD, "the stand-in has roles only on the main server")?;
    sized("a role's name", &body["name"], 1..=100)?;
    let id = state.next_id();
    state.roles.insert(0, (id, text(&body["name"]).into()));
    let id = id.to_string();
    Ok(state.roles_json(guild).into_iter().find(|role| role["id"] == id).unwrap_or_default())
}

fn create_channel(state: &mut State, guild: u64, body: &Value) -> ApiResult<Value> {
    require_permission(state, permission::MANAGE_CHANNELS)?;
    sized("a channel's name", &body["name"], 1..=100)?;
    let overwrites = list(&body["permission_overwrites"]);
    let mut bits =
        overwrites.iter().flat_map(|overwrite| [&overwrite["allow"], &overwrite["deny"]]);
    if bits.any(|bits| bits.as_u64().unwrap_or(0) & !state.bot_permissions != 0) {
        // A bot can hand out only what it holds.
        return Err(ApiError::MissingPermissions);
    }
    let is_forum = body["type"] == ChannelKind::Forum as u8;
    let id = state.next_id();
    state.add_channel(
        guild,
        id,
        text(&body["name"]),
        if is_forum { ChannelKind::Forum } else { ChannelKind::Text },
    );
    let as_sent_back = |overwrite: &Value| {
        let bits = |which: &str| overwrite[which].as_u64().unwrap_or(0).to_string();
        json!({"id": overwrite["id"], "type": overwrite["type"], "allow": bits("allow"), "deny": bits("deny")})
    };
    state.channel_mut(id)?.overwrites = overwrites.iter().map(as_sent_back).collect();
    Ok(state.channel_json(state.channel(id)?))
}

fn channels(state: &State, guild: u64, wanted: impl Fn(&Channel) -> bool) -> Value {
    let found =
        state.channels.values().filter(|channel| channel.guild == Some(guild) && wanted(channel));
    found.map(|channel| state.channel_json(channel)).collect()
}

fn members(state: &State, guild: u64, call: &Call) -> ApiResult<Value> {
    if state.gateway.members_intent_off {
        return Err(ApiError::MissingAccess);
    }
    let first = call.number("after")?.unwrap_or(0).saturating_add(1);
    let page = state.members.range((guild, first)..=(guild, u64::MAX)).take(call.limit(1, 1000)?);
    Ok(page.filter_map(|(&(guild, user), _)| state.member_json(guild, user)).collect())
}

fn set_role(state: &mut State, guild: u64, user: u64, role: u64, held: bool) -> ApiResult<Value> {
    if guild != world::MAIN_GUILD || !state.roles.iter().any(|(id, _)| *id == role) {
        return Err(ApiError::UnknownRole);
    }
    let member = state.members.get_mut(&(guild, user)).ok_or(ApiError::UnknownMember)?;
    if state.bot_role_lowered || state.bot_permissions & permission::MANAGE_ROLES == 0 {
        return Err(ApiError::MissingPermissions);
    }
    member.roles.retain(|other| *other != role);
    member.roles.extend(held.then_some(role));
    Ok(NO_CONTENT)
}

pub(super) fn commands(state: &mut State, guild: u64, call: &Call) -> ApiResult<Value> {
    name_of(guild).map_err(|_| ApiError::MissingAccess)?;
    match call.method.as_str() {
        "GET" => {}
        "PUT" => overwrite_commands(state, guild, &call.body)?,
        _ => return Err(ApiError::UnknownRoute),
    }
    Ok(state.commands.get(&guild).cloned().unwrap_or_default().into())
}

fn overwrite_commands(state: &mut State, guild: u64, body: &Value) -> ApiResult {
    require(body.is_array(), "commands come as a list")?;
    commands::check(list(body))?;
    let mut registered = list(body).to_vec();
    for command in &mut registered {
        command["id"] = json!(state.next_id().to_string());
        command["version"] = command["id"].clone();
        command["type"] = json!(command["type"].as_u64().unwrap_or(CHAT_INPUT));
        command["application_id"] = json!(world::APPLICATION.to_string());
        command["guild_id"] = json!(guild.to_string());
    }
    state.commands.insert(guild, registered);
    Ok(())
}

//! Routes for channels and threads.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::{Call, id, messages};
use crate::sandbox::discord::{
    error::{ApiError, ApiResult, require},
    json::{list, snowflake, text},
    limits::{counted, sized, within},
    mentions::DefaultPings,
    state::{Channel, ChannelKind, State},
    world::{BOT_USER, EVENT_TAG, MAIN_GUILD, permission},
};

const LONGEST_INVITE: Duration = Duration::from_hours(7 * 24);
const RENAME_WINDOW: Duration = Duration::from_mins(10);
const RENAMES_PER_WINDOW: usize = 2;

pub(super) fn route(
    state: &mut State,
    channel: u64,
    rest: &[&str],
    call: &Call,
) -> ApiResult<Value> {
    state.channel_allowing(channel, 0)?;
    match (call.method.as_str(), rest) {
        ("GET", []) => describe(state, channel),
        ("PATCH", []) => edit(state, channel, &call.body),
        ("DELETE", []) => delete_thread(state, channel),
        ("POST", ["threads"]) => start_thread(state, channel, call),
        ("PUT", ["thread-members", user]) => add_member(state, channel, id(user)?),
        ("DELETE", ["thread-members", user]) => remove_member(state, channel, id(user)?),
        ("POST", ["invites"]) => invite(state, channel, &call.body),
        ("GET", ["pins"]) => messages::pins(state, channel),
        ("GET", ["messages", "pins"]) => messages::pins_page(state, channel),
        (method @ ("PUT" | "DELETE"), ["pins", message] | ["messages", "pins", message]) => {
            messages::set_pinned(state, channel, id(message)?, method == "PUT")
        }
        ("GET", ["messages"]) => messages::list(state, channel, call),
        ("POST", ["messages"]) => messages::send(state, channel, call),
        ("GET", ["messages", message]) => messages::get(state, channel, id(message)?),
        ("PATCH", ["messages", message]) => messages::edit(state, channel, id(message)?, call),
        ("DELETE", ["messages", message]) => messages::delete(state, channel, id(message)?),
        _ => Err(ApiError::UnknownRoute),
    }
}

fn describe(state: &State, channel: u64) -> ApiResult<Value> {
    Ok(state.channel_json(state.channel(channel)?))
}

fn delete_thread(state: &mut State, thread: u64) -> ApiResult<Value> {
    let needed = match state.channel(thread)?.is_thread() {
        true => permission::MANAGE_THREADS,
        false => permission::MANAGE_CHANNELS,
    };
    state.channel_allowing(thread, needed)?;
    let deleted = describe(state, thread);
    state.channels.remove(&thread);
    deleted
}

fn invite(state: &mut State, channel: u64, body: &Value) -> ApiResult<Value> {
    state.channel_allowing(channel, permission::CREATE_INVITE)?;
    within("max_age", body["max_age"].as_u64().unwrap_or(0), 0..=LONGEST_INVITE.as_secs())?;
    within("max_uses", body["max_uses"].as_u64().unwrap_or(0), 0..=100)?;
    let code = state.next_id().to_string();
    Ok(json!({"type": 0, "code": code, "max_age": body["max_age"], "max_uses": body["max_uses"]}))
}

fn add_member(state: &mut State, thread: u64, user: u64) -> ApiResult<Value> {
    if !state.channel(thread)?.is_thread() {
        return Err(ApiError::WrongChannelType);
    }
    check_open(state, thread)?;
    if !state.members.contains_key(&(MAIN_GUILD, user)) {
        return Err(ApiError::UnknownMember);
    }
    state.channel_mut(thread)?.members.insert(user);
    Ok(super::NO_CONTENT)
}

fn remove_member(state: &mut State, thread: u64, user: u64) -> ApiResult<Value> {
    if !state.channel_allowing(thread, permission::MANAGE_THREADS)?.is_thread() {
        return Err(ApiError::WrongChannelType);
    }
    check_open(state, thread)?;
    state.channel_mut(thread)?.members.remove(&user);
    Ok(super::NO_CONTENT)
}

pub(super) fn open_dm(state: &mut State, body: &Value) -> ApiResult<Value> {
    let channel = snowflake(&body["recipient_id"]).and_then(|user| state.dm_channel(user));
    describe(state, channel.ok_or(ApiError::UnknownUser)?)
}

/// Refuses a locked thread, unless the bot may manage threads.
pub(super) fn check_unlocked(state: &State, channel: u64) -> ApiResult {
    let channel = state.channel(channel)?;
    let manages = state.permissions_in(channel) & permission::MANAGE_THREADS != 0;
    if channel.locked && !manages { Err(ApiError::ThreadLocked) } else { Ok(()) }
}

/// Refuses a thread that is locked or archived.
pub(super) fn check_open(state: &State, channel: u64) -> ApiResult {
    check_unlocked(state, channel)?;
    if state.channel(channel)?.archived { Err(ApiError::ThreadArchived) } else { Ok(()) }
}

fn edit(state: &mut State, id: u64, body: &Value) -> ApiResult<Value> {
    if !state.channel(id)?.is_thread() {
        // That would take Manage Channels.
        return Err(ApiError::MissingPermissions);
    }
    if body["archived"] == false {
        check_unlocked(state, id)?;
    } else {
        check_open(state, id)?;
    }
    check_archive_duration(body)?;
    let tags = body.get("applied_tags").map(tags).transpose()?;
    let thread = state.channel_mut(id)?;
    if let Some(name) = body.get("name") {
        rename(thread, name)?;
    }
    if let Some(tags) = tags {
        thread.tags = tags;
    }
    thread.archived = body["archived"].as_bool().unwrap_or(thread.archived);
    thread.locked = body["locked"].as_bool().unwrap_or(thread.locked);
    describe(state, id)
}

fn rename(thread: &mut Channel, name: &Value) -> ApiResult {
    sized("a thread's name", name, 1..=100)?;
    if *name == thread.name {
        return Ok(());
    }
    thread.renames.retain(|at| at.elapsed() < RENAME_WINDOW);
    if thread.renames.len() >= RENAMES_PER_WINDOW {
        return Err(ApiError::RateLimited(
            RENAME_WINDOW.saturating_sub(thread.renames[0].elapsed()),
        ));
    }
    thread.renames.push(Instant::now());
    thread.name = text(name).to_owned();
    Ok(())
}

fn check_archive_duration(body: &Value) -> ApiResult {
    let minutes = body["auto_archive_duration"].as_u64();
    require(
        matches!(minutes, None | Some(60 | 1440 | 4320 | 10080)),
        "auto_archive_duration is not on offer",
    )
}

fn tags(applied: &Value) -> ApiResult<Vec<u64>> {
    let tags: Vec<u64> = list(applied).iter().filter_map(snowflake).collect();
    counted("applied tags", &tags, 0..=5)?;
    require(tags.iter().all(|tag| *tag == EVENT_TAG), "the forum has no such tag")?;
    Ok(tags)
}

fn start_thread(state: &mut State, parent: u64, call: &Call) -> ApiResult<Value> {
    let body = &call.body;
    sized("a thread's name", &body["name"], 1..=100)?;
    check_archive_duration(body)?;
    match state.channel(parent)?.kind {
        ChannelKind::Forum => start_forum_post(state, parent, call),
        ChannelKind::Text => {
            let (kind, needed) = if body["type"] == ChannelKind::PublicThread as u8 {
                (ChannelKind::PublicThread, permission::CREATE_PUBLIC_THREADS)
            } else {
                (ChannelKind::PrivateThread, 0)
            };
            state.channel_allowing(parent, needed)?;
            let thread = state.add_thread(parent, text(&body["name"]), kind, BOT_USER).id;
            describe(state, thread)
        }
        _ => Err(ApiError::WrongChannelType),
    }
}

fn start_forum_post(state: &mut State, forum: u64, call: &Call) -> ApiResult<Value> {
    state.channel_allowing(forum, permission::SEND_MESSAGES)?;
    let tags = tags(&call.body["applied_tags"])?;
    if state.tag_required && tags.is_empty() {
        return Err(ApiError::TagRequired);
    }
    let mut starter = state.compose(forum, call.draft(&call.body["message"], DefaultPings::All))?;
    let thread =
        state.add_thread(forum, text(&call.body["name"]), ChannelKind::PublicThread, BOT_USER);
    thread.tags = tags;
    starter.id = thread.id;
    starter.channel = thread.id;
    let starter = state.store(starter)?;
    let mut post = describe(state, starter.channel)?;
    post["message"] = state.message_json(&starter);
    Ok(post)
}

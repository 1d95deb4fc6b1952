//! Routes for messages and pins.

use std::time::Duration;

use chrono::Utc;
use serde_json::{Value, json};

use super::{
    Call, NO_CONTENT,
    channels::{check_open, check_unlocked},
};
use crate::sandbox::discord::{
    error::{ApiError, ApiResult},
    limits::sized,
    mentions::DefaultPings,
    message::Message,
    state::{ChannelKind, State, time_of},
    world::{GUILDS, permission},
};

/// Discord says "a few minutes".
const NONCE_LIFE: Duration = Duration::from_mins(3);
const PIN_LIMIT: usize = 250;

/// A message that the channel routes can reach, which a private reply is not.
fn lasting(state: &State, channel: u64, id: u64) -> ApiResult<&Message> {
    Some(state.message(channel, id)?)
        .filter(|message| !message.ephemeral)
        .ok_or(ApiError::UnknownMessage)
}

pub(super) fn get(state: &State, channel: u64, id: u64) -> ApiResult<Value> {
    state.channel_allowing(channel, permission::READ_MESSAGE_HISTORY)?;
    Ok(state.message_json(lasting(state, channel, id)?))
}

/// Newest first. With `after`, the page is the one that directly follows that id.
pub(super) fn list(state: &State, channel: u64, call: &Call) -> ApiResult<Value> {
    let limit = call.limit(50, 100)?;
    let all = state.channel_allowing(channel, permission::READ_MESSAGE_HISTORY)?.lasting();
    let page: Vec<&Message> = if let Some(after) = call.number("after")? {
        let oldest_first: Vec<_> = all.filter(|message| message.id > after).take(limit).collect();
        oldest_first.into_iter().rev().collect()
    } else {
        let before = call.number("before")?.unwrap_or(u64::MAX);
        all.rev().filter(|message| message.id < before).take(limit).collect()
    };
    Ok(page.into_iter().map(|message| state.message_json(message)).collect())
}

pub(super) fn send(state: &mut State, channel: u64, call: &Call) -> ApiResult<Value> {
    let mut message = state.compose(channel, call.draft(&call.body, DefaultPings::All))?;
    sized("a nonce", &call.body["nonce"], 0..=25)?;
    message.nonce = call.body.get("nonce").filter(|nonce| !nonce.is_null()).cloned();
    check_may_send(state, &message)?;
    if let Some((text, code)) = &state.quirks.blocked_text
        && message.content.contains(text)
    {
        return Err(ApiError::Blocked(*code));
    }
    if call.body["enforce_nonce"] == true && message.nonce.is_some() {
        let since = Utc::now() - NONCE_LIFE;
        let mut recent =
            state.channel(channel)?.lasting().rev().take_while(|sent| time_of(sent.id) > since);
        if let Some(earlier) = recent.find(|sent| sent.nonce == message.nonce) {
            return Ok(state.message_json(earlier));
        }
    }
    state.channel_mut(channel)?.archived = false;
    let message = state.store(message)?;
    Ok(state.message_json(&message))
}

fn check_may_send(state: &State, message: &Message) -> ApiResult {
    let channel = state.channel(message.channel)?;
    let mut needed = match (channel.kind, channel.owner) {
        (ChannelKind::Dm, Some(recipient)) => return check_reachable(state, recipient),
        (ChannelKind::Forum, _) => return Err(ApiError::WrongChannelType),
        _ if channel.is_thread() => permission::SEND_MESSAGES_IN_THREADS,
        _ => permission::SEND_MESSAGES,
    };
    if !message.embeds.is_empty() {
        needed |= permission::EMBED_LINKS;
    }
    if !message.attachments.is_empty() {
        needed |= permission::ATTACH_FILES;
    }
    state.channel_allowing(channel.id, needed)?;
    check_unlocked(state, channel.id)
}

fn check_reachable(state: &State, user: u64) -> ApiResult {
    if !GUILDS.iter().any(|(guild, _)| state.members.contains_key(&(*guild, user))) {
        return Err(ApiError::NoSharedGuild);
    }
    if state.users.get(&user).is_some_and(|user| user.dms_closed) {
        Err(ApiError::DmsClosed)
    } else {
        Ok(())
    }
}

pub(super) fn edit(state: &mut State, channel: u64, id: u64, call: &Call) -> ApiResult<Value> {
    lasting(state, channel, id)?;
    check_open(state, channel)?;
    let message = state.edit_message(channel, id, call.draft(&call.body, DefaultPings::All))?;
    Ok(state.message_json(&message))
}

pub(super) fn delete(state: &mut State, channel: u64, id: u64) -> ApiResult<Value> {
    lasting(state, channel, id)?;
    check_open(state, channel)?;
    state.channel_mut(channel)?.messages.remove(&id);
    Ok(NO_CONTENT)
}

fn pinned(state: &State, channel: u64) -> ApiResult<impl Iterator<Item = &Message>> {
    Ok(state.channel(channel)?.lasting().rev().filter(|message| message.pinned))
}

/// The older route's plain list.
pub(super) fn pins(state: &State, channel: u64) -> ApiResult<Value> {
    Ok(pinned(state, channel)?.map(|message| state.message_json(message)).collect())
}

/// The newer route's page, which here always holds them all.
pub(super) fn pins_page(state: &State, channel: u64) -> ApiResult<Value> {
    let item = |message: &Message| json!({"pinned_at": time_of(message.id), "message": state.message_json(message)});
    Ok(json!({"items": pinned(state, channel)?.map(item).collect::<Value>(), "has_more": false}))
}

pub(super) fn set_pinned(state: &mut State, channel: u64, id: u64, pin: bool) -> ApiResult<Value> {
    state.channel_allowing(channel, permission::PIN_MESSAGES)?;
    let mut message = lasting(state, channel, id)?.clone();
    check_open(state, channel)?;
    if pin && !message.pinned && pinned(state, channel)?.count() >= PIN_LIMIT {
        return Err(ApiError::TooManyPins);
    }
    message.pinned = pin;
    state.store(message)?;
    Ok(NO_CONTENT)
}

//! Routes by which the bot answers an interaction.

use serde_json::Value;

use super::{Call, NO_CONTENT, id, invalid};
use crate::sandbox::discord::{
    error::{ApiError, ApiResult},
    interaction::{
        ACKNOWLEDGE_WITHIN, Answer, Interaction, Kind, Original, TOKEN_LIFE, id_in_token,
    },
    json::{list, text},
    limits,
    mentions::DefaultPings,
    message::{Draft, EPHEMERAL, Message},
    state::State,
};

/// The `type` of a callback.
mod response {
    pub const MESSAGE: u64 = 4;
    pub const DEFERRED_MESSAGE: u64 = 5;
    pub const DEFERRED_UPDATE: u64 = 6;
    pub const UPDATE: u64 = 7;
    pub const SUGGESTIONS: u64 = 8;
    pub const MODAL: u64 = 9;
}

fn find<'a>(state: &'a State, token: &str) -> Option<(u64, &'a Interaction)> {
    let id = id_in_token(token)?;
    Some((id, state.interactions.get(&id)?))
}

fn asks_for_privacy(body: &Value) -> bool {
    body["flags"].as_u64().is_some_and(|flags| flags & EPHEMERAL != 0)
}

fn post(state: &mut State, channel: u64, draft: Draft, ephemeral: bool) -> ApiResult<Message> {
    let mut message = state.compose(channel, draft)?;
    message.ephemeral = ephemeral;
    state.store(message)
}

fn suggestion(choice: &Value) -> (String, String) {
    let value = &choice["value"];
    (
        text(&choice["name"]).to_owned(),
        value.as_str().map_or_else(|| value.to_string(), str::to_owned),
    )
}

/// The one first response.
pub(super) fn callback(state: &mut State, token: &str, call: &Call) -> ApiResult<Value> {
    let (id, &Interaction { kind, channel, source, original, sent, .. }) =
        find(state, token).ok_or(ApiError::UnknownInteraction)?;
    if !matches!(original, Original::Unacknowledged) {
        return Err(ApiError::AlreadyAcknowledged);
    }
    if sent.elapsed() > ACKNOWLEDGE_WITHIN {
        return Err(ApiError::UnknownInteraction);
    }
    let data = &call.body["data"];
    let draft = call.draft(data, DefaultPings::Users);
    let shown = |state: &State, message: Message| {
        (Original::Message(message.id), Some(Answer::Message(state.snapshot(&message))))
    };
    let (original, answer) = match (call.body["type"].as_u64(), kind, source) {
        (Some(response::SUGGESTIONS), Kind::Autocomplete, _) => {
            let choices = list(&data["choices"]);
            limits::check_choices(choices)?;
            (Original::Absent, Some(Answer::Suggestions(choices.iter().map(suggestion).collect())))
        }
        (_, Kind::Autocomplete, _) => {
            return Err(invalid("an autocomplete takes only suggestions"));
        }
        (Some(response::MESSAGE), ..) => {
            let message = post(state, channel, draft, asks_for_privacy(data))?;
            shown(state, message)
        }
        (Some(response::DEFERRED_MESSAGE), ..) => {
            (Original::Placeholder { ephemeral: asks_for_privacy(data) }, None)
        }
        (Some(response::DEFERRED_UPDATE), _, Some(source)) => (Original::Message(source), None),
        (Some(response::UPDATE), _, Some(source)) => {
            let message = state.edit_message(channel, source, draft)?;
            shown(state, message)
        }
        (Some(response::MODAL), Kind::Command | Kind::Component, _) => {
            limits::check_modal(data)?;
            let source = source.and_then(|source| state.message(channel, source).ok());
            let source = source.map(|source| state.snapshot(source));
            (
                source.as_ref().map_or(Original::Absent, |source| Original::Message(source.id)),
                Some(Answer::Modal { modal: data.clone(), source }),
            )
        }
        _ => {
            return Err(invalid(format!(
                "type {} cannot answer this interaction",
                call.body["type"]
            )));
        }
    };
    state.acknowledge(id, original, answer);
    Ok(NO_CONTENT)
}

/// Everything after the first response: edits, follow-ups and deletions.
pub(super) fn webhook(
    state: &mut State,
    token: &str,
    rest: &[&str],
    call: &Call,
) -> ApiResult<Value> {
    let live =
        find(state, token).filter(|(_, interaction)| interaction.sent.elapsed() < TOKEN_LIFE);
    let (interaction, &Interaction { channel, original, .. }) =
        live.ok_or(ApiError::ExpiredToken)?;
    let target = |name: &str| match (name, original) {
        ("@original", Original::Message(id)) => Ok(id),
        ("@original", _) => Err(ApiError::UnknownMessage),
        _ => id(name),
    };
    let draft = call.draft(&call.body, DefaultPings::Users);
    let message = match (call.method.as_str(), rest, original) {
        (.., Original::Unacknowledged) => return Err(ApiError::UnknownWebhook),
        ("POST", [], Original::Placeholder { ephemeral })
        | ("PATCH", ["messages", "@original"], Original::Placeholder { ephemeral }) => {
            let message = post(state, channel, draft, ephemeral)?;
            state
                .interactions
                .entry(interaction)
                .and_modify(|it| it.original = Original::Message(message.id));
            message
        }
        ("POST", [], _) => post(state, channel, draft, asks_for_privacy(&call.body))?,
        ("PATCH", ["messages", name], _) => state.edit_message(channel, target(name)?, draft)?,
        ("GET", ["messages", name], _) => {
            return Ok(state.message_json(state.message(channel, target(name)?)?));
        }
        ("DELETE", ["messages", name], _) => {
            let removed = state.channel_mut(channel)?.messages.remove(&target(name)?);
            return removed.map(|_| NO_CONTENT).ok_or(ApiError::UnknownMessage);
        }
        _ => return Err(ApiError::UnknownRoute),
    };
    state.answer(interaction, &message);
    Ok(state.message_json(&message))
}

//! Routes for a guild's scheduled events. Only external events exist here.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Call, NO_CONTENT, id, invalid};
use crate::sandbox::discord::{
    error::{ApiError, ApiResult, require},
    json::text,
    limits::sized,
    state::State,
    world::{BOT_USER, permission},
};

const EXTERNAL: u64 = 3;
const GUILD_ONLY: u64 = 2;
const SCHEDULED: u64 = 1;
const ACTIVE: u64 = 2;
const PENDING_LIMIT: usize = 100;

/// An entry in a server's list of events.
///
/// Its times are not compared with the present, because the bot may run on an invented clock.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ScheduledEvent {
    /// Its id.
    pub id: u64,
    /// The server that lists it.
    pub guild: u64,
    /// Its title.
    pub name: String,
    /// Empty if it has none.
    pub description: String,
    /// Where it is held.
    pub location: String,
    /// When it starts.
    pub start: DateTime<Utc>,
    /// When it ends.
    pub end: DateTime<Utc>,
    /// 1 scheduled, 2 active, 3 completed, 4 cancelled.
    pub status: u64,
}

impl ScheduledEvent {
    fn parse(id: u64, guild: u64, body: &Value) -> ApiResult<Self> {
        let location = &body["entity_metadata"]["location"];
        require(
            body["entity_type"] == EXTERNAL,
            "an event without a voice channel must be external",
        )?;
        require(body["privacy_level"] == GUILD_ONLY, "privacy_level must be 2")?;
        sized("an event's name", &body["name"], 1..=100)?;
        sized("an event's description", &body["description"], 0..=1000)?;
        sized("an event's location", location, 1..=100)?;
        let time = |key: &str| {
            text(&body[key])
                .parse::<DateTime<Utc>>()
                .map_err(|_| invalid(format!("{key} must be a time")))
        };
        let start = time("scheduled_start_time")?;
        let end = time("scheduled_end_time")?;
        require(start < end, "an event must end after it starts")?;
        Ok(Self {
            id,
            guild,
            name: text(&body["name"]).to_owned(),
            description: text(&body["description"]).to_owned(),
            location: text(location).to_owned(),
            start,
            end,
            status: body["status"].as_u64().unwrap_or(SCHEDULED),
        })
    }

    fn to_json(&self) -> Value {
        json!({
            "id": self.id.to_string(),
            "guild_id": self.guild.to_string(),
            "creator_id": BOT_USER.to_string(),
            "name": self.name,
            "description": self.description,
            "scheduled_start_time": self.start,
            "scheduled_end_time": self.end,
            "privacy_level": GUILD_ONLY,
            "status": self.status,
            "entity_type": EXTERNAL,
            "entity_metadata": {"location": self.location},
        })
    }
}

pub(super) fn route(state: &mut State, guild: u64, rest: &[&str], call: &Call) -> ApiResult<Value> {
    if call.method != "GET" && state.bot_permissions & permission::CREATE_EVENTS == 0 {
        return Err(ApiError::MissingPermissions);
    }
    match (call.method.as_str(), rest) {
        ("GET", []) => Ok(pending(state, guild).map(ScheduledEvent::to_json).collect()),
        ("POST", []) if pending(state, guild).count() >= PENDING_LIMIT => {
            Err(ApiError::TooManyScheduledEvents)
        }
        ("POST", []) => {
            let event = state.next_id();
            save(state, event, guild, &call.body)
        }
        ("GET", [event]) => Ok(find(state, guild, event)?.to_json()),
        ("PATCH", [event]) => {
            let found = find(state, guild, event)?;
            require(
                found.status == SCHEDULED || call.body["scheduled_start_time"].is_null(),
                "the start of an event that has started cannot be changed",
            )?;
            let mut merged = found.to_json();
            for (key, value) in call.body.as_object().into_iter().flatten() {
                merged[key] = value.clone();
            }
            save(state, id(event)?, guild, &merged)
        }
        ("DELETE", [event]) => {
            let event = find(state, guild, event)?.id;
            state.scheduled_events.remove(&event);
            Ok(NO_CONTENT)
        }
        _ => Err(ApiError::UnknownRoute),
    }
}

fn pending(state: &State, guild: u64) -> impl Iterator<Item = &ScheduledEvent> {
    state
        .scheduled_events
        .values()
        .filter(move |event| event.guild == guild && event.status <= ACTIVE)
}

fn find<'a>(state: &'a State, guild: u64, event: &str) -> ApiResult<&'a ScheduledEvent> {
    state
        .scheduled_events
        .get(&id(event)?)
        .filter(|event| event.guild == guild)
        .ok_or(ApiError::UnknownScheduledEvent)
}

fn save(state: &mut State, id: u64, guild: u64, body: &Value) -> ApiResult<Value> {
    let event = ScheduledEvent::parse(id, guild, body)?;
    let json = event.to_json();
    state.scheduled_events.insert(id, event);
    Ok(json)
}

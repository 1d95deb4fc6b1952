//! Random payloads made from Discord's OpenAPI description, if `DISCORD_OPENAPI` names that file.

use fastrand::Rng;
use serde_json::{Map, json};
use serenity::all::{GuildChannel, Member, User};

use super::*;
use crate::discord::Application;
use crate::discord::api::SentMessage;
use crate::discord::permissions::{Channel, Role};

/// Beyond this depth, lists are empty and optional fields are left out, because some schemas are
/// recursive.
const DEEPEST: usize = 6;

/// Makes a random value that fits the schema. An optional value is null or missing half of the
/// time.
fn any(schema: &Json, all: &Json, random: &mut Rng, depth: usize) -> Json {
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        return if name == "SnowflakeType" {
            json!("1234567")
        } else {
            any(&all[name], all, random, depth)
        };
    }
    let mut one_of = |key: &str| random.choice(schema[key].as_array()?);
    if let Some(value) = schema.get("const").or_else(|| one_of("enum")) {
        return value.clone();
    }
    if let Some(alternative) = one_of("oneOf").or_else(|| one_of("allOf")) {
        return any(alternative, all, random, depth);
    }
    match one_of("type").unwrap_or(&schema["type"]).as_str() {
        Some("string") if schema["format"] == "date-time" => json!("2026-12-28T17:00:00+00:00"),
        Some("string") => json!("1"),
        Some("integer" | "number") => json!(1),
        Some("boolean") => json!(random.bool()),
        Some("array") if depth < DEEPEST => json!([any(&schema["items"], all, random, depth + 1)]),
        Some("array") => json!([]),
        Some("object") => {
            let mut fields = Map::new();
            for (name, field) in schema["properties"].as_object().into_iter().flatten() {
                let is_required =
                    schema["required"].as_array().is_some_and(|names| names.contains(&json!(name)));
                if is_required || (depth < DEEPEST && random.bool()) {
                    fields.insert(name.clone(), any(field, all, random, depth + 1));
                }
            }
            fields.into()
        }
        _ => Json::Null,
    }
}

#[test]
fn whatever_the_description_allows_can_be_read() {
    fn check<T: DeserializeOwned>(name: &str, all: &Json) {
        for seed in 0..200 {
            let payload = any(&all[name], all, &mut Rng::with_seed(seed), 0);
            assert!(payload.is_object(), "there is no {name}");
            assert_eq!(read::<T>(payload.clone()).err(), None, "{name}: {payload}");
        }
    }
    let Some(path) = std::env::var_os("DISCORD_OPENAPI") else { return };
    let description: Json = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let all = &description["components"]["schemas"];
    check::<User>("UserResponse", all);
    check::<Member>("GuildMemberResponse", all);
    check::<GuildChannel>("GuildChannelResponse", all);
    check::<GuildChannel>("ThreadResponse", all);
    check::<Channel>("GuildChannelResponse", all);
    check::<Role>("GuildRoleResponse", all);
    check::<SentMessage>("MessageResponse", all);
    check::<Application>("PrivateApplicationResponse", all);
}

#[test]
fn a_problem_names_the_field_and_not_its_value() {
    let user = |id: Json| json!({"user": {"id": id, "username": "kit"}, "roles": [], "deaf": false, "mute": false});
    let problem = |payload| read::<Member>(payload).unwrap_err();
    assert_eq!(problem(user(json!(["kit@example.org"]))), "`user.id` has an unexpected form");
    assert_eq!(problem(user(json!("1"))), "`flags` is missing");
}

//! Reading what Discord sends.

use serde::de::DeserializeOwned;
use serde_json::Value as Json;

/// Fields that the bot never reads, and removes before parsing. Discord changes them often, and
/// serenity refuses some valid forms, such as a decoration without a `sku_id`.
const UNUSED: [&str; 9] = [
    "authorizing_integration_owners",
    "avatar",
    "avatar_decoration_data",
    "banner",
    "collectibles",
    "default_reaction_emoji",
    "emoji_id",
    "emoji_name",
    "primary_guild",
];

/// Parses a payload. The error names the field at fault, and never quotes its value.
pub(super) fn read<T: DeserializeOwned>(mut payload: Json) -> Result<T, String> {
    remove_unused(&mut payload);
    serde_path_to_error::deserialize(payload).map_err(|error| {
        let path = error.path().to_string();
        let problem = error.inner().to_string();
        match (problem.strip_prefix("missing field "), path.as_str()) {
            (Some(field), ".") => format!("{field} is missing"),
            (Some(field), _) => format!("{field} is missing from `{path}`"),
            (None, ".") => "it has an unexpected form".into(),
            (None, _) => format!("`{path}` has an unexpected form"),
        }
    })
}

fn remove_unused(payload: &mut Json) {
    match payload {
        Json::Array(items) => items.iter_mut().for_each(remove_unused),
        Json::Object(fields) => {
            fields.retain(|name, _| !UNUSED.contains(&name.as_str()));
            fields.values_mut().for_each(remove_unused);
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests;

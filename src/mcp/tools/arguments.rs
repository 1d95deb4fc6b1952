//! Understanding arguments that can mean only one thing, though they do not fit the schema.

use rmcp::model::JsonObject;
use serde_json::{Value as Json, json};

use crate::mcp::refusal::{ToolResult, refuse};

/// The tools differ in what they call a column's type, so each takes both names.
const TYPE_NAMES: [&str; 2] = ["type", "column_type"];
const SYNONYMS: [[&str; 2]; 3] = [TYPE_NAMES, ["id", "column_id"], ["table", "table_id"]];

/// Gives each argument the name that the schema has for it, and reads JSON that came in a string.
pub fn fit_to(schema: &Json, arguments: &mut JsonObject) -> ToolResult<()> {
    for (name, property) in schema["properties"].as_object().into_iter().flatten() {
        if let Some(synonym) = synonym_of(name)
            && let Some(value) = arguments.remove(synonym).filter(|value| !value.is_null())
        {
            let given = arguments.insert(name.clone(), value.clone());
            if given.is_some_and(|given| !given.is_null() && given != value) {
                refuse!("`{name}` and `{synonym}` mean the same. Give only one of them.");
            }
        }
        if let Some(value) = arguments.get_mut(name) {
            fit_value(property, value)?;
        }
    }
    Ok(())
}

fn fit_value(schema: &Json, value: &mut Json) -> ToolResult<()> {
    if schema["type"] != "string"
        && let Some(Ok(parsed)) = value.as_str().map(serde_json::from_str)
    {
        *value = parsed;
    }
    match value {
        Json::Object(arguments) => fit_to(schema, arguments),
        Json::Array(items) if schema["items"]["type"] == "object" => {
            items.iter_mut().try_for_each(|item| fit_value(&schema["items"], item))
        }
        _ => Ok(()),
    }
}

fn synonym_of(name: &str) -> Option<&'static str> {
    let pair = SYNONYMS.into_iter().find(|pair| pair.contains(&name))?;
    pair.into_iter().find(|other| *other != name)
}

/// Adds both names for a column's type to the schema, because a client may refuse an unlisted
/// argument. Neither name can then be required, because strict clients take no `anyOf` here.
pub fn offer_both_type_names(schema: &mut Json) {
    let name = TYPE_NAMES.into_iter().find(|name| schema["properties"].get(name).is_some());
    let Some((name, synonym)) = name.zip(name.and_then(synonym_of)) else { return };
    let description = format!("Another name for `{name}`.");
    schema["properties"][synonym] = json!({"type": "string", "description": description});
    if let Some(required) = schema["required"].as_array_mut() {
        required.retain(|required| required != name);
    }
}

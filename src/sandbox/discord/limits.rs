//! Discord's limits on the size and shape of messages, modals and suggestions.

use std::{collections::HashSet, ops::RangeInclusive};

use serde_json::Value;

use super::{
    error::{ApiError, ApiResult, require},
    json::{component, controls, length, list, text},
    message::{Message, label_of},
};

const LINK_BUTTON_STYLE: u64 = 5;

/// Refuses a `count` of `what` outside `allowed`.
pub fn within(what: &str, count: u64, allowed: RangeInclusive<u64>) -> ApiResult {
    if allowed.contains(&count) {
        return Ok(());
    }
    let (least, most) = allowed.into_inner();
    Err(ApiError::InvalidBody(format!("{what} must be {least} to {most}, not {count}")))
}

/// Refuses a string whose length is outside `allowed`. An absent one counts as empty.
pub fn sized(what: &str, value: &Value, allowed: RangeInclusive<u64>) -> ApiResult {
    within(&format!("the length of {what}"), length(text(value)), allowed)
}

/// Refuses a list whose length is outside `allowed`.
pub fn counted<T>(what: &str, items: &[T], allowed: RangeInclusive<u64>) -> ApiResult {
    within(&format!("the number of {what}"), items.len() as u64, allowed)
}

/// Refuses a value that comes twice.
pub fn unique<'a>(what: &str, mut values: impl Iterator<Item = &'a str>) -> ApiResult {
    let mut seen = HashSet::new();
    match values.find(|value| !seen.insert(*value)) {
        Some(repeated) => Err(ApiError::InvalidBody(format!("{what} {repeated:?} is used twice"))),
        None => Ok(()),
    }
}

pub fn check_message(message: &Message) -> ApiResult {
    let Message { content, embeds, components, attachments, .. } = message;
    if content.trim().is_empty()
        && embeds.is_empty()
        && components.is_empty()
        && attachments.is_empty()
    {
        return Err(ApiError::EmptyMessage);
    }
    within("the length of the content", length(content), 0..=2000)?;
    counted("attachments", attachments, 0..=10)?;
    counted("embeds", embeds, 0..=10)?;
    embeds.iter().try_for_each(check_embed)?;
    within(
        "the length of all embeds",
        embeds.iter().flat_map(embed_texts).map(length).sum(),
        0..=6000,
    )?;
    counted("action rows", components, 0..=5)?;
    components.iter().try_for_each(check_row)?;
    unique_custom_ids(components)
}

/// The strings of an embed that count towards the total, in reading order.
pub fn embed_texts(embed: &Value) -> impl Iterator<Item = &str> {
    let heading = [&embed["author"]["name"], &embed["title"], &embed["description"]];
    let fields = list(&embed["fields"]).iter().flat_map(|field| [&field["name"], &field["value"]]);
    heading.into_iter().chain(fields).chain([&embed["footer"]["text"]]).map(text)
}

fn check_embed(embed: &Value) -> ApiResult {
    let has_picture = embed["image"].is_object() || embed["thumbnail"].is_object();
    require(
        has_picture || embed_texts(embed).any(|part| !part.trim().is_empty()),
        "an embed is empty",
    )?;
    sized("an embed's title", &embed["title"], 0..=256)?;
    sized("an embed's description", &embed["description"], 0..=4096)?;
    sized("an embed's footer", &embed["footer"]["text"], 0..=2048)?;
    sized("an embed's author", &embed["author"]["name"], 0..=256)?;
    counted("embed fields", list(&embed["fields"]), 0..=25)?;
    list(&embed["fields"]).iter().try_for_each(|field| {
        sized("a field's name", &field["name"], 1..=256)?;
        sized("a field's value", &field["value"], 1..=1024)
    })
}

fn unique_custom_ids(rows: &[Value]) -> ApiResult {
    unique("custom_id", controls(rows).filter_map(|control| control["custom_id"].as_str()))
}

fn check_row(row: &Value) -> ApiResult {
    require(row["type"] == component::ROW, "components must be inside action rows")?;
    let controls = list(&row["components"]);
    counted("components in a row", controls, 1..=5)?;
    controls.iter().try_for_each(|control| match control["type"].as_u64() {
        Some(component::BUTTON) => check_button(control),
        Some(component::STRING_SELECT | component::USER_SELECT..=component::CHANNEL_SELECT) => {
            require(controls.len() == 1, "a select needs a row to itself")?;
            check_select(control)
        }
        _ => require(false, "a message can hold only buttons and selects"),
    })
}

fn check_button(button: &Value) -> ApiResult {
    require(!label_of(button).is_empty(), "a button needs a label or an emoji")?;
    sized("a button's label", &button["label"], 0..=80)?;
    if button["style"] == LINK_BUTTON_STYLE {
        require(button["custom_id"].is_null(), "a link button cannot have a custom_id")?;
        return sized("a button's url", &button["url"], 1..=512);
    }
    sized("a custom_id", &button["custom_id"], 1..=100)
}

/// How many entries of a select a person may take.
pub fn selectable(select: &Value) -> RangeInclusive<u64> {
    select["min_values"].as_u64().unwrap_or(1)..=select["max_values"].as_u64().unwrap_or(1)
}

fn check_select(select: &Value) -> ApiResult {
    sized("a custom_id", &select["custom_id"], 1..=100)?;
    sized("a select's placeholder", &select["placeholder"], 0..=150)?;
    let (least, most) = selectable(select).into_inner();
    within("max_values", most, 1..=25)?;
    within("min_values", least, 0..=most)?;
    if select["type"] != component::STRING_SELECT {
        return counted("default values", list(&select["default_values"]), 0..=most);
    }
    let options = list(&select["options"]);
    counted("options in a select", options, most..=25)?;
    let defaults = options.iter().filter(|option| option["default"] == true).count();
    within("the number of default options", defaults as u64, 0..=most)?;
    unique("the option value", options.iter().map(|option| text(&option["value"])))?;
    options.iter().try_for_each(|option| {
        sized("an option's label", &option["label"], 1..=100)?;
        sized("an option's value", &option["value"], 1..=100)?;
        sized("an option's description", &option["description"], 0..=100)
    })
}

pub fn check_allowed_mentions(allowed: &Value) -> ApiResult {
    ["users", "roles"].into_iter().try_for_each(|kind| {
        let ids = list(&allowed[kind]);
        let parsed = list(&allowed["parse"]).iter().any(|entry| entry == kind);
        require(!parsed || ids.is_empty(), "allowed_mentions cannot both parse and list a kind")?;
        counted("allowed mentions", ids, 0..=100)
    })
}

/// How long the text in a modal's input may be, unless it is left empty.
pub fn typeable(input: &Value) -> RangeInclusive<u64> {
    input["min_length"].as_u64().unwrap_or(0)..=input["max_length"].as_u64().unwrap_or(4000)
}

pub fn check_modal(modal: &Value) -> ApiResult {
    sized("a modal's title", &modal["title"], 1..=45)?;
    sized("a custom_id", &modal["custom_id"], 1..=100)?;
    let rows = list(&modal["components"]);
    counted("rows in a modal", rows, 1..=5)?;
    rows.iter().try_for_each(|row| counted("inputs in a row", list(&row["components"]), 1..=1))?;
    controls(rows).try_for_each(check_input)?;
    unique_custom_ids(rows)
}

fn check_input(input: &Value) -> ApiResult {
    require(input["type"] == component::TEXT_INPUT, "a modal's rows can hold only text inputs")?;
    sized("a custom_id", &input["custom_id"], 1..=100)?;
    sized("an input's label", &input["label"], 1..=45)?;
    sized("an input's placeholder", &input["placeholder"], 0..=100)?;
    let (least, most) = typeable(input).into_inner();
    within("max_length", most, 1..=4000)?;
    within("min_length", least, 0..=most)?;
    if text(&input["value"]).is_empty() {
        return Ok(());
    }
    sized("an input's value", &input["value"], least..=most)
}

/// Checks an option's fixed choices, or the suggestions of an autocomplete.
pub fn check_choices(choices: &[Value]) -> ApiResult {
    counted("choices", choices, 0..=25)?;
    choices.iter().try_for_each(|choice| {
        sized("a choice's name", &choice["name"], 1..=100)?;
        sized("a choice's value", &choice["value"], 0..=100)
    })
}

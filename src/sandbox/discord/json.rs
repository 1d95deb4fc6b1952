//! Forgiving readers for the JSON that the bot sends.

use serde_json::Value;

/// The string at `value`, or an empty one.
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The array at `value`, or an empty one.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// An id, which Discord takes as a string or a number.
pub fn snowflake(value: &Value) -> Option<u64> {
    value.as_u64().or_else(|| value.as_str()?.parse().ok())
}

/// The buttons, menus or text inputs inside action rows.
pub fn controls(rows: &[Value]) -> impl Iterator<Item = &Value> {
    rows.iter().flat_map(|row| list(&row["components"]))
}

/// Length in UTF-16 units, the strictest reading of Discord's "characters".
pub fn length(text: &str) -> u64 {
    text.encode_utf16().count() as u64
}

/// The `type` of a component.
pub mod component {
    pub const ROW: u64 = 1;
    pub const BUTTON: u64 = 2;
    pub const STRING_SELECT: u64 = 3;
    pub const TEXT_INPUT: u64 = 4;
    pub const USER_SELECT: u64 = 5;
    pub const CHANNEL_SELECT: u64 = 8;
}

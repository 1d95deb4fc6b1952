//! The commands that the bot registers, and the shapes that Discord refuses.

use serde_json::Value;

use super::{
    error::{ApiError, ApiResult, require},
    json::{length, list, text},
    limits::{check_choices, counted, sized, unique, within},
};

/// One guild's commands, as registered and given their ids.
pub type Registered = Vec<Value>;

/// The `type` of a command that a right-click on a user offers.
pub const FOR_A_USER: u64 = 2;

/// The `type` of an option.
pub mod option {
    pub const SUBCOMMAND: u64 = 1;
    pub const GROUP: u64 = 2;
    pub const STRING: u64 = 3;
    pub const INTEGER: u64 = 4;
    pub const BOOLEAN: u64 = 5;
    pub const USER: u64 = 6;
    pub const CHANNEL: u64 = 7;
    pub const NUMBER: u64 = 10;
    pub const ATTACHMENT: u64 = 11;
}

/// Whether `node` is a subcommand or a group of them, rather than a value to give.
pub fn is_branch(node: &Value) -> bool {
    node["type"] == option::SUBCOMMAND || node["type"] == option::GROUP
}

/// Checks a whole list of commands.
pub fn check(commands: &[Value]) -> ApiResult {
    counted("commands", commands, 0..=100)?;
    unique("the command name", commands.iter().map(|command| text(&command["name"])))?;
    commands.iter().try_for_each(|command| {
        if command["type"] == FOR_A_USER {
            let is_bare =
                text(&command["description"]).is_empty() && list(&command["options"]).is_empty();
            require(is_bare, "a command for a user has no description and no options")?;
            return sized("a name", &command["name"], 1..=32);
        }
        within("the text of one command tree", text_size(command), 0..=8000)
            .and_then(|()| check_node(command))
            .map_err(naming(command))
    })
}

/// Adds the name of `node` to an error, so that the whole path is there by the time it is out.
fn naming(node: &Value) -> impl FnOnce(ApiError) -> ApiError {
    move |error| match error {
        ApiError::InvalidBody(why) => {
            ApiError::InvalidBody(format!("{}: {why}", text(&node["name"])))
        }
        other => other,
    }
}

fn text_size(node: &Value) -> u64 {
    let own: u64 =
        ["name", "description", "value"].iter().map(|key| length(text(&node[key]))).sum();
    own + list(&node["options"]).iter().chain(list(&node["choices"])).map(text_size).sum::<u64>()
}

fn check_node(node: &Value) -> ApiResult {
    sized("a name", &node["name"], 1..=32)?;
    let legal = |c: char| (c.is_alphanumeric() && !c.is_uppercase()) || "-_'".contains(c);
    require(text(&node["name"]).chars().all(legal), "a name must be lower case, with no spaces")?;
    sized("a description", &node["description"], 1..=100)?;

    let options = list(&node["options"]);
    counted("options", options, 0..=25)?;
    unique("the option name", options.iter().map(|option| text(&option["name"])))?;
    let unmixed = options.iter().all(is_branch) || !options.iter().any(is_branch);
    require(unmixed, "options cannot stand beside subcommands")?;
    let required_first = options.is_sorted_by_key(|option| option["required"] != true);
    require(required_first, "required options must come first")?;
    options.iter().try_for_each(|option| check_option(option).map_err(naming(option)))
}

fn check_option(node: &Value) -> ApiResult {
    let children = list(&node["options"]);
    let choices = list(&node["choices"]);
    match node["type"].as_u64() {
        Some(option::GROUP) => {
            let only_subcommands = children.iter().all(|child| child["type"] == option::SUBCOMMAND);
            require(only_subcommands, "a group can hold only subcommands")?;
        }
        Some(option::SUBCOMMAND) => {
            require(!children.iter().any(is_branch), "a subcommand cannot hold subcommands")?
        }
        _ => require(children.is_empty(), "an option cannot hold options")?,
    }
    let suggests = node["autocomplete"] == true;
    let open_ended =
        matches!(node["type"].as_u64(), Some(option::STRING | option::INTEGER | option::NUMBER));
    require(
        open_ended || (choices.is_empty() && !suggests),
        "only text and numbers can offer values",
    )?;
    require(choices.is_empty() || !suggests, "choices and autocomplete exclude each other")?;
    check_choices(choices)?;
    check_node(node)
}

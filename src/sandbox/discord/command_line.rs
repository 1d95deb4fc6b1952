//! Reads a typed command such as `/event new date:June 14`, as Discord's client would.

use serde_json::{Value, json};

use super::{
    commands::{FOR_A_USER, is_branch, option},
    error::Refusal,
    json::{length, list, text},
    state::State,
};

/// Whether the person has sent the command, or is still typing its last option.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Sent,
    Typing,
}

/// The `data` of the interaction that typing `line` in `guild` makes.
pub fn parse(state: &State, guild: u64, line: &str, stage: Stage) -> Result<Value, Refusal> {
    let commands = state.commands.get(&guild).filter(|commands| !commands.is_empty());
    let commands =
        commands.ok_or_else(|| Refusal::new("The bot has no commands on this server."))?;
    let (command, mut rest) = next_word(commands, line.trim().trim_start_matches('/'), "")?;
    let mut name = format!("/{}", text(&command["name"]));
    let mut leaf = command;
    let mut branches = Vec::new();
    while list(&leaf["options"]).iter().any(is_branch) {
        (leaf, rest) = next_word(list(&leaf["options"]), rest, &name)?;
        name = format!("{name} {}", text(&leaf["name"]));
        branches.push(leaf);
    }

    let declared = list(&leaf["options"]);
    let given = split_options(declared, rest, &name)?;
    let mut values =
        Values { state, guild, users: Vec::new(), channels: json!({}), files: json!({}) };
    let mut options = match stage {
        Stage::Sent => values.sent(declared, &given, &name)?,
        Stage::Typing => values.typing(&given)?,
    };
    for branch in branches.into_iter().rev() {
        options = vec![json!({"name": branch["name"], "type": branch["type"], "options": options})];
    }
    let mut resolved = state.resolved_json(Some(guild), &values.users);
    resolved["channels"] = values.channels;
    resolved["attachments"] = values.files;
    Ok(json!({
        "id": command["id"],
        "type": command["type"],
        "name": command["name"],
        "guild_id": guild.to_string(),
        "options": options,
        "resolved": resolved,
    }))
}

/// The `data` of the interaction that a right-click on `user` makes, with the one command under Apps.
pub fn for_a_user(state: &State, guild: u64, user: u64) -> Result<Value, Refusal> {
    let mut commands = state.commands.get(&guild).into_iter().flatten();
    let command = commands.find(|command| command["type"] == FOR_A_USER);
    let command =
        command.ok_or_else(|| Refusal::new("The bot has nothing under Apps on this server."))?;
    Ok(json!({
        "id": command["id"],
        "type": FOR_A_USER,
        "name": command["name"],
        "guild_id": guild.to_string(),
        "target_id": user.to_string(),
        "resolved": state.resolved_json(Some(guild), &[user]),
    }))
}

fn names(nodes: &[Value]) -> String {
    nodes
        .iter()
        .filter(|node| !text(&node["description"]).is_empty())
        .map(|node| text(&node["name"]))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The command or subcommand that `line` starts with, and the rest of the line.
fn next_word<'a, 'l>(
    nodes: &'a [Value],
    line: &'l str,
    so_far: &str,
) -> Result<(&'a Value, &'l str), Refusal> {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    match nodes.iter().find(|node| node["name"] == word) {
        Some(node) => Ok((node, rest.trim_start())),
        None if so_far.is_empty() => {
            Err(Refusal::new(format!("There is no /{word}. Use one of: {}.", names(nodes))))
        }
        None => Err(Refusal::new(format!("Follow {so_far} with one of: {}.", names(nodes)))),
    }
}

/// An option's declaration, and what was typed for it.
type Given<'a> = (&'a Value, &'a str);

/// Splits `line` at each declared `option:`; a value runs until the next one.
fn split_options<'a>(
    declared: &'a [Value],
    line: &'a str,
    command: &str,
) -> Result<Vec<Given<'a>>, Refusal> {
    let mut labels: Vec<(usize, usize, &Value)> = Vec::new();
    for option in declared {
        let label = format!("{}:", text(&option["name"]));
        let starts_word = |at: &usize| *at == 0 || line[..*at].ends_with(char::is_whitespace);
        let first = line.match_indices(&label).map(|(at, _)| at).find(starts_word);
        labels.extend(first.map(|at| (at, at + label.len(), option)));
    }
    labels.sort_by_key(|(start, ..)| *start);
    if labels.first().map_or(line.len(), |(start, ..)| *start) > 0 {
        return Err(Refusal::new(match declared {
            [] => format!("{command} takes no options."),
            _ => format!("Write options as name:value. {command} takes: {}.", names(declared)),
        }));
    }
    let ends = labels.iter().skip(1).map(|(start, ..)| *start).chain([line.len()]);
    Ok(labels
        .iter()
        .zip(ends)
        .map(|(&(_, from, option), to)| (option, line[from..to].trim()))
        .collect())
}

/// Turns typed text into option values, noting whom and what they name.
struct Values<'a> {
    state: &'a State,
    guild: u64,
    users: Vec<u64>,
    channels: Value,
    files: Value,
}

impl Values<'_> {
    fn sent(
        &mut self,
        declared: &[Value],
        given: &[Given],
        command: &str,
    ) -> Result<Vec<Value>, Refusal> {
        let is_given = |option: &Value| given.iter().any(|(other, _)| *other == option);
        if let Some(missing) =
            declared.iter().find(|option| option["required"] == true && !is_given(option))
        {
            return Err(Refusal::new(format!(
                "{command} needs {}:… as well.",
                text(&missing["name"])
            )));
        }
        given.iter().map(|given| self.option(*given)).collect()
    }

    fn typing(&mut self, given: &[Given]) -> Result<Vec<Value>, Refusal> {
        let last = given.split_last().filter(|((option, _), _)| option["autocomplete"] == true);
        let ((focused, typed), earlier) = last
            .ok_or_else(|| Refusal::new("End the line with an option that offers suggestions."))?;
        let focused = json!({"name": focused["name"], "type": focused["type"], "value": typed, "focused": true});
        earlier.iter().map(|given| self.option(*given)).chain([Ok(focused)]).collect()
    }

    fn option(&mut self, (option, typed): Given) -> Result<Value, Refusal> {
        let name = text(&option["name"]);
        let value = self
            .value(option, typed)
            .map_err(|wanted| Refusal::new(format!("For {name}, give {wanted}.")))?;
        Ok(json!({"name": name, "type": option["type"], "value": value}))
    }

    /// The value to send, or a description of what the option wants instead.
    fn value(&mut self, option: &Value, typed: &str) -> Result<Value, String> {
        let choices = list(&option["choices"]);
        if !choices.is_empty() {
            let choice =
                choices.iter().find(|choice| text(&choice["name"]).eq_ignore_ascii_case(typed));
            return choice
                .map(|choice| choice["value"].clone())
                .ok_or_else(|| format!("one of: {}", names(choices)));
        }
        match option["type"].as_u64() {
            Some(option::STRING) => string(option, self.state.with_mentions(typed)),
            Some(option::INTEGER) => {
                bounded(option, typed.parse::<i64>().ok().into(), "a whole number")
            }
            Some(option::NUMBER) => bounded(option, typed.parse::<f64>().ok().into(), "a number"),
            Some(option::BOOLEAN) => match typed.to_lowercase().as_str() {
                "true" | "yes" => Ok(true.into()),
                "false" | "no" => Ok(false.into()),
                _ => Err("true or false".into()),
            },
            Some(option::USER) => self.user(typed).ok_or_else(|| "someone's @username".into()),
            Some(option::CHANNEL) => {
                self.channel(typed).ok_or_else(|| "a #channel on this server".into())
            }
            Some(option::ATTACHMENT) => {
                let Some(file) = self.state.uploads.get(typed) else {
                    let names = Vec::from_iter(self.state.uploads.keys().map(String::as_str));
                    return Err(format!("one of these files: {}", names.join(", ")));
                };
                self.files[file.id.to_string()] = file.json(typed);
                Ok(file.id.to_string().into())
            }
            _ => Err("nothing: the sandbox cannot fill this kind of option".into()),
        }
    }

    fn user(&mut self, typed: &str) -> Option<Value> {
        let name = typed.trim_matches(['<', '@', '>']);
        let pasted_id = || name.parse().ok().filter(|id| self.state.users.contains_key(id));
        let id = self.state.user_named(name).or_else(pasted_id)?;
        self.users.push(id);
        Some(id.to_string().into())
    }

    fn channel(&mut self, typed: &str) -> Option<Value> {
        let name = typed.trim_matches(['<', '#', '>']);
        let mut here =
            self.state.channels.values().filter(|channel| channel.guild == Some(self.guild));
        let channel =
            here.find(|channel| channel.name == name || channel.id.to_string() == name)?;
        self.channels[channel.id.to_string()] = self.state.channel_json(channel);
        Some(channel.id.to_string().into())
    }
}

fn string(option: &Value, typed: String) -> Result<Value, String> {
    let least = option["min_length"].as_u64().unwrap_or(0).max(1);
    let most = option["max_length"].as_u64().unwrap_or(6000);
    if (least..=most).contains(&length(&typed)) {
        Ok(typed.into())
    } else {
        Err(format!("{least} to {most} characters"))
    }
}

fn bounded(option: &Value, number: Value, kind: &str) -> Result<Value, String> {
    /// Discord's numbers must be exact in JavaScript.
    const LARGEST: f64 = 9_007_199_254_740_991.0;
    let least = option["min_value"].as_f64().unwrap_or(-LARGEST);
    let most = option["max_value"].as_f64().unwrap_or(LARGEST);
    match number.as_f64() {
        None => Err(kind.to_owned()),
        Some(given) if given < least => Err(format!("{kind} no less than {least}")),
        Some(given) if given > most => Err(format!("{kind} no more than {most}")),
        Some(_) => Ok(number),
    }
}

//! Mentions: whom they ping, how they look to a reader, and how a person types them.

use serde_json::Value;

use super::{
    json::{list, snowflake},
    state::State,
    world,
};

const CHANNEL_LINK: &str = "https://discord.com/channels/";

/// Someone whom a message notifies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ping {
    /// One account.
    User(u64),
    /// All who hold a role.
    Role(u64),
    /// `@everyone` or `@here`.
    Everyone,
}

/// Which mentions ping when a request has no `allowed_mentions`.
#[derive(Clone, Copy)]
pub enum DefaultPings {
    /// In a channel message.
    All,
    /// In the answer to an interaction.
    Users,
}

/// Whom `content` pings under the request's `allowed_mentions`.
pub fn pings(content: &str, allowed: &Value, default: DefaultPings) -> Vec<Ping> {
    let mentioned = content.match_indices(['<', '@']).filter_map(|(at, _)| {
        let rest = &content[at..];
        let everyone = rest.starts_with("@everyone") || rest.starts_with("@here");
        user_tag(rest)
            .map(|(id, _)| Ping::User(id))
            .or_else(|| tag(rest, "<@&").map(|(id, _)| Ping::Role(id)))
            .or(everyone.then_some(Ping::Everyone))
    });
    let parsed = |kind: &str| list(&allowed["parse"]).iter().any(|entry| entry == kind);
    let listed =
        |kind: &str, id| list(&allowed[kind]).iter().any(|entry| snowflake(entry) == Some(id));
    let permitted = |ping: &Ping| match (*ping, default) {
        (_, DefaultPings::All) if allowed.is_null() => true,
        (_, DefaultPings::Users) if allowed.is_null() => matches!(ping, Ping::User(_)),
        (Ping::User(id), _) => parsed("users") || listed("users", id),
        (Ping::Role(id), _) => parsed("roles") || listed("roles", id),
        (Ping::Everyone, _) => parsed("everyone"),
    };
    let mut pings: Vec<Ping> = mentioned.filter(permitted).collect();
    pings.sort_unstable();
    pings.dedup();
    pings
}

/// The number that `text` starts with, and what follows it.
fn leading_id(text: &str) -> Option<(u64, &str)> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// The id in a leading tag such as `<#123>`, and what follows the tag.
fn tag<'a>(text: &'a str, opening: &str) -> Option<(u64, &'a str)> {
    let (id, rest) = leading_id(text.strip_prefix(opening)?)?;
    Some((id, rest.strip_prefix('>')?))
}

fn user_tag(text: &str) -> Option<(u64, &str)> {
    tag(text, "<@").or_else(|| tag(text, "<@!"))
}

/// The channel in a leading link to a channel or a message, and what follows the link.
fn channel_link(text: &str) -> Option<(u64, &str)> {
    let (_guild, rest) = leading_id(text.strip_prefix(CHANNEL_LINK)?)?;
    let (channel, rest) = leading_id(rest.strip_prefix('/')?)?;
    let message = rest.strip_prefix('/').and_then(leading_id);
    Some((channel, message.map_or(rest, |(_, rest)| rest)))
}

/// Copies `text`, letting `replace` swap the start of what remains. It is shown the output so far.
fn rewrite<'a>(
    mut text: &'a str,
    replace: impl Fn(&str, &'a str) -> Option<(String, &'a str)>,
) -> String {
    let mut output = String::with_capacity(text.len());
    while let Some(next) = text.chars().next() {
        if let Some((replacement, rest)) = replace(&output, text) {
            output.push_str(&replacement);
            text = rest;
        } else {
            output.push(next);
            text = &text[next.len_utf8()..];
        }
    }
    output
}

impl State {
    /// `text` with names in place of the ids in its mentions and channel links.
    pub fn readable(&self, text: &str) -> String {
        rewrite(
            text,
            |before, rest| if before.ends_with('\\') { None } else { self.name_mention(rest) },
        )
    }

    fn name_mention<'a>(&self, text: &'a str) -> Option<(String, &'a str)> {
        if let Some((id, rest)) = user_tag(text) {
            let name = self.users.get(&id).map_or("unknown-user", |user| &user.username);
            return Some((format!("@{name}"), rest));
        }
        if let Some((id, rest)) = tag(text, "<@&") {
            let role = world::ROLES.iter().find(|(role, _)| *role == id);
            return Some((format!("@{}", role.map_or("unknown-role", |(_, name)| name)), rest));
        }
        if let Some((path, tail)) = text.strip_prefix("</").and_then(|it| it.split_once(':'))
            && let Some((id, rest)) = tag(tail, "")
        {
            let is_it = |command: &serde_json::Value| {
                command["id"].as_str() == Some(&id.to_string())
                    && command["name"].as_str() == path.split(' ').next()
            };
            let is_known = self.commands.values().flatten().any(is_it);
            return Some((format!("/{}", if is_known { path } else { "unknown-command" }), rest));
        }
        let (id, rest) = tag(text, "<#").or_else(|| channel_link(text))?;
        let name = self.channels.get(&id).map_or("unknown", |channel| &channel.name);
        Some((format!("#{name}"), rest))
    }

    /// `text` as the client sends it: the `@username` of a real account becomes a mention.
    pub fn with_mentions(&self, text: &str) -> String {
        rewrite(text, |before, rest| {
            // The `@` of an email address starts no mention.
            let rest =
                rest.strip_prefix('@').filter(|_| !before.ends_with(char::is_alphanumeric))?;
            let word = rest.split(|c: char| !c.is_alphanumeric() && !"_.-".contains(c)).next()?;
            let name = word.trim_end_matches('.');
            Some((format!("<@{}>", self.user_named(name)?), &rest[name.len()..]))
        })
    }
}

//! One list of all that setup proposes, which the admin accepts or changes line by line.

use std::collections::HashMap;

use serenity::all::GenericId;

use super::discord::{Server, servers};
use super::env_file::EnvFile;
use super::{ask, channels, roles};
use crate::discord::permissions::{Channel, Role};
use crate::discord::{Application, Discord, Request, WithId};
use crate::error::{Error, Result};

const CHAPTER_NAME: &str = "PSSBOT_CHAPTER_NAME";
const PUBLIC_URL: &str = "PSSBOT_PUBLIC_URL";
const APPLICANTS_SERVER: &str = "UNVETTED_GUILD_ID";

/// What to do about one setting.
#[derive(Clone, PartialEq)]
pub enum Choice {
    /// Use an existing value. If there is a `caution`, the admin must first answer it with yes.
    Use {
        value: String,
        shown: String,
        caution: Option<String>,
    },
    Create {
        name: String,
        shown: String,
    },
    Skip,
}

impl Choice {
    pub fn using(value: impl ToString, shown: impl Into<String>) -> Self {
        Self::Use { value: value.to_string(), shown: shown.into(), caution: None }
    }

    fn shown(&self) -> &str {
        match self {
            Self::Use { shown, .. } | Self::Create { shown, .. } => shown,
            Self::Skip => "none for now",
        }
    }
}

pub struct Line {
    pub setting: &'static str,
    pub label: &'static str,
    /// The first choice is the one that will be carried out.
    pub choices: Vec<Choice>,
}

/// What the server has, and what the admin has chosen so far.
pub struct Draft<'a> {
    pub env: &'a EnvFile,
    pub server: &'a Server,
    pub roles: Vec<Role>,
    pub channels: Vec<Channel>,
    pub lines: Vec<Line>,
    changes: &'a HashMap<&'static str, Choice>,
}

pub enum Outcome {
    Settled,
    WrongServer,
}

impl Draft<'_> {
    /// Adds a line to the list, unless the setting already has a value.
    pub fn add(&mut self, setting: &'static str, label: &'static str, mut choices: Vec<Choice>) {
        if let Some(changed) = self.changes.get(setting) {
            choices.retain(|choice| choice != changed);
            choices.insert(0, changed.clone());
        }
        if !self.env.has(setting) {
            self.lines.push(Line { setting, label, choices });
        }
    }

    /// Returns the value that the setting has, or will have once the list is accepted.
    pub fn value_of(&self, setting: &str) -> Option<&str> {
        match self.lines.iter().find(|line| line.setting == setting).map(|line| &line.choices[0]) {
            Some(Choice::Use { value, .. }) => Some(value),
            _ => self.env.get(setting),
        }
    }
}

pub async fn agree_and_carry_out(
    env: &mut EnvFile,
    discord: &Discord,
    application: &Application,
    server: &Server,
) -> Result<Outcome> {
    #[derive(Clone, Copy)]
    enum Answer {
        Accept,
        Change,
        Later,
        WrongServer,
    }
    let mut changes = HashMap::new();
    loop {
        let lines = propose(env, discord, application, server, &changes).await?;
        let is_new = env.id("DISCORD_GUILD_ID") != Some(server.id);
        if !is_new && lines.is_empty() {
            return Ok(Outcome::Settled);
        }
        println!("\nFor the members' server, {}, I propose:", server.name);
        let width = lines.iter().map(|line| line.label.len()).max().unwrap_or_default();
        lines
            .iter()
            .for_each(|line| println!("  {:width$}  {}", line.label, line.choices[0].shown()));
        let answers = [
            Some(("Yes, go ahead", Answer::Accept)),
            Some(("Change a line", Answer::Change)).filter(|_| !lines.is_empty()),
            Some(("Leave all of these for later", Answer::Later)),
            is_new.then_some(("That is not the members' server", Answer::WrongServer)),
        ];
        let answers = answers.into_iter().flatten().map(|(label, it)| (label.into(), it));
        let is_settled = match ask::one_of("Is this list right?", answers.collect())? {
            Answer::WrongServer => return Ok(Outcome::WrongServer),
            Answer::Change => {
                let options = lines.iter().map(|line| (line.label.into(), line)).collect();
                let line = ask::one_of("Which line? (Esc to go back)", options);
                match line.and_then(|line: &Line| Ok((line.setting, ask_again(line)?))) {
                    Err(Error::Abandoned) => {}
                    changed => changes.extend([changed?]),
                }
                continue;
            }
            Answer::Later => env.set("DISCORD_GUILD_ID", server.id).map(|()| true)?,
            Answer::Accept => {
                env.set("DISCORD_GUILD_ID", server.id)?;
                carry_out(env, discord, &lines).await?
            }
        };
        if is_settled {
            return Ok(Outcome::Settled);
        }
    }
}

/// The server is read anew each time, because the admin may have changed it meanwhile.
async fn propose(
    env: &EnvFile,
    discord: &Discord,
    application: &Application,
    server: &Server,
    changes: &HashMap<&'static str, Choice>,
) -> Result<Vec<Line>> {
    let roles = discord.fetch(&Request::get(roles::path(discord))).await?;
    let channels = discord.fetch(&Request::get(channels::path(discord))).await?;
    let mut draft = Draft { env, server, roles, channels, lines: Vec::new(), changes };
    if !env.is_in_use() {
        draft.add(
            CHAPTER_NAME,
            "The chapter's name",
            vec![Choice::using(&server.name, &server.name)],
        );
    }
    draft.add(PUBLIC_URL, "The bot's public address, for webhooks", vec![Choice::Skip]);

    let mut others = servers(discord).await?;
    others.retain(|other| other.id != server.id);
    let (likely, unlikely): (Vec<_>, Vec<_>) = others.iter().partition(|it| it.is_for_applicants());
    let using = |server: &Server| Choice::using(server.id, &server.name);
    let choices =
        likely.into_iter().map(using).chain([Choice::Skip]).chain(unlikely.into_iter().map(using));
    draft.add(APPLICANTS_SERVER, "Server where applicants are vetted", choices.collect());

    roles::propose(&mut draft, discord, application).await?;
    channels::propose(&mut draft);
    Ok(draft.lines)
}

fn ask_again(line: &Line) -> Result<Choice> {
    let typed =
        |text: String| if text.is_empty() { Choice::Skip } else { Choice::using(&text, &text) };
    match line.setting {
        CHAPTER_NAME => return ask::text(line.label, "").map(typed),
        PUBLIC_URL => {
            return ask::url("Its address, such as hooks.example.org (Enter for none)", "")
                .map(typed);
        }
        APPLICANTS_SERVER => {
            println!("If it is not listed, add the bot to it, and change this line again.")
        }
        _ => {}
    }
    loop {
        let options = line.choices.iter().map(|choice| (choice.shown().into(), choice)).collect();
        match ask::one_of(line.label, options)? {
            Choice::Use { caution: Some(question), .. } if !ask::yes(question, false)? => {}
            choice => return Ok(choice.clone()),
        }
    }
}

/// Returns whether all went well. If not, what is left can be proposed again.
async fn carry_out(env: &mut EnvFile, discord: &Discord, lines: &[Line]) -> Result<bool> {
    for Line { setting, choices, .. } in lines {
        match &choices[0] {
            Choice::Use { value, .. } if *setting == roles::FIRST_OFFICER => {
                roles::give_highest_role(env, discord, value).await
            }
            Choice::Use { value, .. } => env.set(setting, value)?,
            Choice::Skip => {}
            Choice::Create { name, .. } => {
                let (path, body, permission) =
                    match channels::to_create(env, discord, setting, name).await? {
                        Some(channel) => (channels::path(discord), channel, "Manage Channels"),
                        None => (roles::path(discord), roles::to_create(name), "Manage Roles"),
                    };
                match discord.fetch::<WithId<GenericId>>(&Request::post(path, body)).await {
                    Ok(created) => env.set(setting, created.id)?,
                    Err(error) => {
                        let advice = match error.is_forbidden() {
                            true => {
                                format!("The bot needs {permission}: open the link above again.")
                            }
                            false => "You can make it in Discord, and then choose it here.".into(),
                        };
                        println!("{name} could not be created: {error}. {advice}");
                        return Ok(false);
                    }
                }
            }
        }
    }
    Ok(true)
}

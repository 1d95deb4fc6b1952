//! The demo's prompt: turns typed lines into what a person would do in Discord.

use std::time::Duration;

use super::discord::{
    Actor, Cursor, FakeDiscord, Message, Person, Place, Refusal, Reply,
    world::{GENERAL, MAIN_GUILD, UNVETTED_GUILD},
};

const HELP: &str = "\
as NAME                 act as someone; `who` lists them
in CHANNEL              go to a channel or thread, by part of its name; `channels` lists them
/command name:value     run a command; /pssbot help lists them
suggest /command name:  see the suggestions for the last option
apps NAME               right-click someone, and take the command under Apps
press LABEL             press a button
choose A, B             take options from a menu
pick @a @b              take people from a menu
fill Label=value; ...   submit the open form; \\n starts a new line, \\; is a semicolon
dm TEXT                 send the bot a direct message
join NAME               have a new account join the unvetted server
read [CHANNEL | dms]    show the messages there";

/// The bot need not answer a DM, so the prompt does not wait long for one.
const DM_PATIENCE: Duration = Duration::from_secs(3);

type Outcome = Result<String, Refusal>;

/// One person at a time, in one channel, with the last thing that the bot showed.
pub struct Console {
    discord: FakeDiscord,
    person: Option<Person>,
    channel: u64,
    last_reply: Option<Reply>,
    news_cursor: Cursor,
    /// Lasting messages that were printed as replies, and so are not news.
    already_shown: Vec<Message>,
}

impl Console {
    /// Starts as nobody, in `#general`. What was posted before now is not news.
    pub fn new(discord: FakeDiscord) -> Self {
        let (_, news_cursor) = discord.messages_since(Cursor::default());
        Self {
            discord,
            person: None,
            channel: GENERAL,
            last_reply: None,
            news_cursor,
            already_shown: Vec::new(),
        }
    }

    /// Such as `sam in #general> `.
    pub fn prompt(&self) -> String {
        let name = self.person.as_ref().map_or("nobody", |person| &person.username);
        let place = self.discord.places().into_iter().find(|place| place.id == self.channel);
        format!("{name} in #{}> ", place.as_ref().map_or("unknown", |place| &place.name))
    }

    /// Carries out one line and returns what to print, which may be nothing.
    /// A mistake gets a sentence that says what to do.
    pub async fn line(&mut self, line: &str) -> String {
        self.try_line(line).await.unwrap_or_else(|refusal| refusal.to_string())
    }

    /// Like [`Self::line`], for a script that should stop at a mistake.
    pub async fn try_line(&mut self, line: &str) -> Result<String, Refusal> {
        let line = line.trim();
        let (verb, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let reply = match (verb, rest.trim()) {
            _ if line.starts_with('/') => self.actor()?.runs(line).await?,
            ("press", label) if !label.is_empty() => self.press(label).await?,
            ("apps", name) => self.actor()?.right_clicks(self.person_named(name)?.id).await?,
            ("choose", labels) => self.choose(labels).await?,
            ("pick", names) => self.pick(names).await?,
            ("fill", entries) => self.fill(entries).await?,
            ("dm", text) if !text.is_empty() => {
                self.actor()?.with_patience(DM_PATIENCE).sends_dm(text).await?
            }
            ("suggest", command) if !command.is_empty() => return self.suggest(command).await,
            (verb, rest) => return self.look_or_move(verb, rest),
        };
        let shown = reply.to_string();
        self.already_shown.extend(reply.message().filter(|message| !message.ephemeral).cloned());
        self.last_reply = Some(reply);
        Ok(shown)
    }

    pub(super) fn last_text(&self) -> String {
        self.last_reply.as_ref().map(Reply::raw_text).unwrap_or_default()
    }

    /// The new lasting messages and DMs since the last call, each under the name of its place.
    pub fn news(&mut self) -> String {
        let (mut changes, cursor) = self.discord.messages_since(self.news_cursor);
        self.news_cursor = cursor;
        let shown = std::mem::take(&mut self.already_shown);
        let is_shown = |message: &Message| {
            shown
                .iter()
                .any(|seen| seen.id == message.id && seen.to_string() == message.to_string())
        };
        changes.retain(|change| !change.edited && !is_shown(&change.message));
        // Messages to different places are sent at once, and arrive in any order.
        changes.sort_by_key(|change| change.place.clone());
        lines(
            changes.iter().map(|change| {
                format!("{}:\n{}", change.place, indented(&change.message.to_string()))
            }),
        )
    }

    /// The verbs that do not involve the bot.
    fn look_or_move(&mut self, verb: &str, rest: &str) -> Outcome {
        match (verb, rest) {
            ("", _) => Ok(String::new()),
            ("help", _) => Ok(HELP.to_owned()),
            ("who", _) => Ok(lines(self.discord.people().iter().map(introduce))),
            ("channels", _) => Ok(self.channels()),
            ("read", "") => Ok(transcript(&self.discord.messages(self.channel))),
            ("read", "dms") => Ok(transcript(&self.discord.dms(self.actor()?.id()))),
            ("read", name) => self.read(name),
            ("as" | "in" | "join" | "press" | "dm" | "suggest", "") => Err(Refusal::new(format!(
                "`{verb}` needs something after it. Type `help` to see what."
            ))),
            ("as", name) => {
                self.person = Some(self.person_named(name)?);
                Ok(String::new())
            }
            ("in", name) => {
                self.channel = self.place_named(name)?.id;
                Ok(String::new())
            }
            ("join", name) => self.join(name.trim_start_matches('@')),
            _ => Err(Refusal::new(format!(
                "There is no `{verb}`. Type `help` to see what you can do."
            ))),
        }
    }

    fn actor(&self) -> Result<Actor, Refusal> {
        let person = self.person.as_ref().ok_or_else(|| {
            Refusal::new("First say who you are with `as NAME`; `who` lists everyone.")
        })?;
        Ok(self.discord.actor(person.id).in_channel(self.channel))
    }

    fn person_named(&self, name: &str) -> Result<Person, Refusal> {
        let name = name.trim_start_matches('@');
        let person = self
            .discord
            .people()
            .into_iter()
            .find(|person| person.username.eq_ignore_ascii_case(name));
        person.ok_or_else(|| {
            Refusal::new(format!("Nobody is called {name}. Type `who` to see everyone."))
        })
    }

    /// An exact name wins; otherwise the newest place whose name contains `name`.
    /// `channel/part` looks only among the threads of that channel.
    fn place_named(&self, name: &str) -> Result<Place, Refusal> {
        let wanted = name.trim_start_matches('#').to_lowercase();
        let places = self.discord.places();
        let exactly = |name: &str| places.iter().find(|place| place.name.to_lowercase() == name);
        let within =
            wanted.split_once('/').and_then(|(parent, part)| Some((exactly(parent)?.id, part)));
        let partly = |place: &&Place| match within {
            Some((parent, part)) => {
                place.parent == Some(parent) && place.name.to_lowercase().contains(part)
            }
            None => place.name.to_lowercase().contains(&wanted),
        };
        let place = exactly(&wanted).or_else(|| places.iter().rfind(partly)).cloned();
        place.ok_or_else(|| {
            Refusal::new(format!("No channel matches \"{name}\". Type `channels` to see them."))
        })
    }

    /// The last reply, in the hands of whoever is acting now.
    fn open_reply(&self) -> Result<Reply, Refusal> {
        let actor = self.actor()?;
        let reply = self
            .last_reply
            .as_ref()
            .ok_or_else(|| Refusal::new("Nothing is open. Run a command first."))?;
        Ok(reply.by(&actor))
    }

    async fn press(&self, label: &str) -> Result<Reply, Refusal> {
        let actor = self.actor()?;
        let part = label.to_lowercase();
        let has_button = |message: &Message| {
            message.buttons().iter().any(|button| button.to_lowercase().contains(&part))
        };
        if !self.last_reply.as_ref().and_then(Reply::message).is_some_and(has_button) {
            let nearby =
                self.discord.messages(self.channel).into_iter().chain(self.discord.dms(actor.id()));
            if let Some(message) = nearby.filter(has_button).max_by_key(|message| message.id) {
                return actor.presses(&message, label).await;
            }
        }
        self.open_reply()?.press(label).await
    }

    async fn choose(&self, labels: &str) -> Result<Reply, Refusal> {
        let labels: Vec<&str> =
            labels.split(',').map(str::trim).filter(|label| !label.is_empty()).collect();
        self.open_reply()?.choose(&labels).await
    }

    async fn pick(&self, names: &str) -> Result<Reply, Refusal> {
        let names = names.split([' ', ',']).filter(|name| !name.is_empty());
        let users: Vec<u64> =
            names.map(|name| Ok(self.person_named(name)?.id)).collect::<Result<_, Refusal>>()?;
        self.open_reply()?.pick(&users).await
    }

    async fn fill(&self, entries: &str) -> Result<Reply, Refusal> {
        // NUL cannot be typed, so it can stand for an escaped semicolon during the split.
        let entries = entries.replace("\\;", "\0").replace("\\n", "\n");
        let entries: Vec<String> =
            entries.split(';').map(|entry| entry.replace('\0', ";")).collect();
        let fields = entries.iter().filter(|entry| !entry.trim().is_empty()).map(|entry| {
            let (label, value) = entry
                .split_once('=')
                .ok_or_else(|| Refusal::new("Write it as `fill Label=value; Label=value`."))?;
            Ok((label.trim(), value.trim()))
        });
        let fields: Vec<(&str, &str)> = fields.collect::<Result<_, Refusal>>()?;
        self.open_reply()?.fill(&fields).await
    }

    async fn suggest(&self, command: &str) -> Outcome {
        let suggestions = self.actor()?.suggestions(command).await?;
        if suggestions.is_empty() {
            return Ok("No suggestions.".to_owned());
        }
        Ok(lines(suggestions.iter().map(|(name, value)| {
            if name == value { name.clone() } else { format!("{name} → {value}") }
        })))
    }

    fn join(&self, name: &str) -> Outcome {
        if name.is_empty()
            || name.contains(char::is_whitespace)
            || self.discord.user_named(name).is_some()
        {
            return Err(Refusal::new("Give the new account a one-word username that nobody has."));
        }
        let username = name.to_lowercase();
        self.discord.join(UNVETTED_GUILD, self.discord.add_user(&username, name), &[]);
        Ok(format!("@{username} joined the unvetted server."))
    }

    fn read(&self, name: &str) -> Outcome {
        let place = self.place_named(name)?;
        let messages = self.discord.messages(place.id);
        let threads = self.discord.threads(place.id);
        if messages.is_empty() && !threads.is_empty() {
            let names = lines(threads.into_iter().map(|thread| thread.name));
            return Ok(format!(
                "#{} holds only threads. Read one of:\n{}",
                place.name,
                indented(&names)
            ));
        }
        Ok(transcript(&messages))
    }

    fn channels(&self) -> String {
        let channels = self.discord.places().into_iter().filter(|place| place.parent.is_none());
        lines(channels.flat_map(|channel| {
            let threads = self.discord.threads(channel.id).into_iter();
            std::iter::once(format!("#{}", channel.name))
                .chain(threads.map(|thread| indented(&thread.name)))
        }))
    }
}

fn introduce(person: &Person) -> String {
    let standing = match person.roles.first() {
        Some(role) => role,
        None if person.guilds.contains(&MAIN_GUILD) => "no role",
        None if person.guilds.contains(&UNVETTED_GUILD) => "on the unvetted server",
        None => "on neither server",
    };
    format!("@{} ({}): {standing}", person.username, person.display)
}

fn transcript(messages: &[Message]) -> String {
    if messages.is_empty() {
        return "No messages.".to_owned();
    }
    let show = |message: &Message| format!("{}{message}", if message.pinned { "📌 " } else { "" });
    messages.iter().map(show).collect::<Vec<_>>().join("\n\n")
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}

fn indented(text: &str) -> String {
    lines(text.lines().map(|line| format!("  {line}").trim_end().to_owned()))
}

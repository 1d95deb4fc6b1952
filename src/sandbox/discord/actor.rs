//! A person at Discord's client.

use std::time::{Duration, Instant};

use serde_json::Value;
use tokio::time::timeout;

use super::{
    FakeDiscord, Message, PATIENCE, Refusal, Reply,
    command_line::{self, Stage},
    gateway::intent,
    interaction::{ACKNOWLEDGE_WITHIN, Action, Answer, Kind, Progress},
    state::State,
    world::{BOT_USER, GENERAL, UNVETTED_GUILD, WELCOME},
};

/// Someone who uses the bot. Each action waits for the bot's answer.
#[derive(Clone)]
pub struct Actor {
    pub(super) discord: FakeDiscord,
    user: u64,
    channel: u64,
    patience: Duration,
}

impl FakeDiscord {
    /// Acts as `user`, in `#general` of the main server.
    pub fn actor(&self, user: u64) -> Actor {
        Actor { discord: self.clone(), user, channel: GENERAL, patience: PATIENCE }
    }
}

impl Actor {
    /// The account's id.
    pub fn id(&self) -> u64 {
        self.user
    }

    /// The same person in another channel or thread.
    pub fn in_channel(&self, channel: u64) -> Self {
        Self { channel, ..self.clone() }
    }

    /// The same person in the default channel of a server.
    pub fn in_guild(&self, guild: u64) -> Self {
        self.in_channel(if guild == UNVETTED_GUILD { WELCOME } else { GENERAL })
    }

    /// The same person, giving up on an answer after `patience`.
    pub fn with_patience(&self, patience: Duration) -> Self {
        Self { patience, ..self.clone() }
    }

    /// Runs a command, typed as `/event new date:June 14 member:@sam`.
    pub async fn runs(&self, line: impl AsRef<str>) -> Result<Reply, Refusal> {
        let data = self.typed(line.as_ref(), Stage::Sent)?;
        self.act(Kind::Command, self.channel, data, None).await
    }

    /// Right-clicks someone on the main server, and takes the bot's command under Apps.
    pub(crate) async fn right_clicks(&self, user: u64) -> Result<Reply, Refusal> {
        let data = command_line::for_a_user(&self.discord.state(), super::world::MAIN_GUILD, user)?;
        self.act(Kind::Command, self.channel, data, None).await
    }

    /// Half-types a command, and waits for the suggestions.
    pub async fn types(&self, line: &str) -> Result<Reply, Refusal> {
        self.act(Kind::Autocomplete, self.channel, self.typed(line, Stage::Typing)?, None).await
    }

    /// The names and values suggested for the last option of a half-typed command.
    pub async fn suggestions(
        &self,
        line: impl AsRef<str>,
    ) -> Result<Vec<(String, String)>, Refusal> {
        match self.types(line.as_ref()).await?.answer {
            Answer::Suggestions(suggestions) => Ok(suggestions),
            _ => Err(Refusal::new("The bot answered with something other than suggestions.")),
        }
    }

    /// Turns to a message, so as to use its buttons and menus.
    pub fn looks_at(&self, message: &Message) -> Reply {
        Reply::new(
            self.clone(),
            message.channel,
            Answer::Message(message.clone()),
            Duration::ZERO,
            Duration::ZERO,
        )
    }

    /// Presses the button with this label.
    pub async fn presses(&self, message: &Message, label: &str) -> Result<Reply, Refusal> {
        self.looks_at(message).press(label).await
    }

    /// Presses a button by its `custom_id`, whether or not the message still shows it.
    pub async fn presses_id(&self, message: &Message, custom_id: &str) -> Result<Reply, Refusal> {
        self.looks_at(message).press_id(custom_id).await
    }

    /// Sends the bot a DM, and waits for its next DM back.
    pub async fn sends_dm(&self, text: &str) -> Result<Reply, Refusal> {
        let started = Instant::now();
        let sent = self.posts_dm(text)?;
        let answer = |state: &State| {
            let mut later = state.channels.get(&sent.channel)?.messages.range(sent.id..);
            later
                .find(|(_, message)| message.author == BOT_USER)
                .map(|(_, message)| state.snapshot(message))
        };
        let answer = self.discord.wait_for(self.patience, answer).await;
        let answer = answer.ok_or_else(|| Refusal::new("The bot did not answer the DM."))?;
        let elapsed = started.elapsed();
        Ok(Reply::new(self.clone(), sent.channel, Answer::Message(answer), elapsed, elapsed))
    }

    /// Sends the bot a DM without waiting, for when it is away or has nothing to say.
    pub fn posts_dm(&self, text: &str) -> Result<Message, Refusal> {
        let mut state = self.discord.state();
        let channel =
            state.dm_channel(self.user).ok_or_else(|| Refusal::new("There is no such account."))?;
        let mut message = Message::blank(state.next_id(), channel, self.user);
        message.content = text.to_owned();
        let message =
            state.store(message).map_err(|_| Refusal::new("The DM could not be sent."))?;
        let event = state.message_json(&message);
        state.gateway.dispatch("MESSAGE_CREATE", intent::DIRECT_MESSAGES, event);
        Ok(state.snapshot(&message))
    }

    fn typed(&self, line: &str, stage: Stage) -> Result<Value, Refusal> {
        let state = self.discord.state();
        let guild = state.channels.get(&self.channel).and_then(|channel| channel.guild);
        let guild =
            guild.ok_or_else(|| Refusal::new("Go to a server's channel to run a command."))?;
        command_line::parse(&state, guild, line, stage)
    }

    /// Sends an interaction and waits for what the bot shows.
    pub(super) async fn act(
        &self,
        kind: Kind,
        channel: u64,
        data: Value,
        source: Option<&Message>,
    ) -> Result<Reply, Refusal> {
        let action = Action { kind, user: self.user, channel, data, source };
        let mut progress = self.discord.state().begin(action)?;
        // Whether either wait ran out shows in the progress itself.
        let acknowledged = progress.wait_for(|progress| progress.acknowledged_in.is_some());
        if timeout(ACKNOWLEDGE_WITHIN, acknowledged).await.is_ok() {
            let _ = timeout(self.patience, progress.wait_for(|progress| progress.answer.is_some()))
                .await;
        }
        let outcome = progress.borrow().clone();
        match outcome {
            Progress {
                acknowledged_in: Some(acknowledged_in),
                first_shown_in,
                answer: Some((answer, answered_in)),
            } => Ok(Reply::new(self.clone(), channel, answer, acknowledged_in, answered_in)
                .begun_in(first_shown_in)),
            Progress { acknowledged_in: None, .. } => {
                Err(self.unanswered("The application did not respond."))
            }
            Progress { .. } => Err(self.unanswered("The bot acknowledged, but never answered.")),
        }
    }

    /// Silence is most often an answer that was refused, so the latest refusal is named.
    fn unanswered(&self, sentence: &str) -> Refusal {
        match self.discord.state().violations.last() {
            Some(violation) => Refusal::new(format!("{sentence} Last refused: {violation}")),
            None => Refusal::new(sentence),
        }
    }
}

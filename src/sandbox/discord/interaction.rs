//! An interaction's life: sent to the bot, acknowledged, answered.

use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tokio::sync::watch;

use super::{error::Refusal, gateway::intent, message::Message, state::State, world};
use crate::discord::STILL_WORKING;

/// How long the bot has to acknowledge.
pub const ACKNOWLEDGE_WITHIN: Duration = Duration::from_secs(3);
/// How long an acknowledged interaction's token lasts.
pub const TOKEN_LIFE: Duration = Duration::from_mins(15);
/// The largest file that can be attached.
pub const ATTACHMENT_LIMIT: usize = 10 << 20;
const TOKEN_PREFIX: &str = "interaction-";

/// Numbered as Discord numbers them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Command = 2,
    Component = 3,
    Autocomplete = 4,
    ModalSubmit = 5,
}

/// What a person did, before it is sent.
pub struct Action<'a> {
    pub kind: Kind,
    pub user: u64,
    pub channel: u64,
    pub data: Value,
    /// The message whose control was used, directly or to open a modal.
    pub source: Option<&'a Message>,
}

/// What the bot showed the person.
#[derive(Clone, Debug)]
pub enum Answer {
    Message(Message),
    Modal { modal: Value, source: Option<Message> },
    Suggestions(Vec<(String, String)>),
}

/// How far the bot has got, with times counted from the sending.
#[derive(Clone, Default)]
pub struct Progress {
    pub acknowledged_in: Option<Duration>,
    /// When it first showed anything, which may be a reply that it went on to complete.
    pub first_shown_in: Option<Duration>,
    pub answer: Option<(Answer, Duration)>,
}

/// What `@original` means for an interaction.
#[derive(Clone, Copy)]
pub enum Original {
    Unacknowledged,
    /// "Thinking…", which the first edit or follow-up replaces.
    Placeholder {
        ephemeral: bool,
    },
    Message(u64),
    /// A modal or suggestions were the answer.
    Absent,
}

pub struct Interaction {
    pub kind: Kind,
    pub channel: u64,
    pub source: Option<u64>,
    pub original: Original,
    pub sent: Instant,
    /// The source, if it is a private dialog.
    dialog: Option<u64>,
    /// What another press on the same dialog was shown while this one was waiting.
    overtaken_by: Option<Answer>,
    progress: watch::Sender<Progress>,
}

impl Interaction {
    fn is_answered(&self) -> bool {
        self.progress.borrow().answer.is_some()
    }

    /// Only the first answer counts.
    fn show(&self, answer: Answer) {
        let elapsed = self.sent.elapsed();
        self.progress.send_modify(|progress| {
            progress.answer.get_or_insert((answer, elapsed));
        });
    }

    /// A second press on a busy dialog is only acknowledged. What the person then sees is the
    /// outcome of the first press, so that is its answer too.
    fn follow_other_press(&mut self) {
        if matches!(self.original, Original::Message(id) if Some(id) == self.dialog)
            && let Some(answer) = self.overtaken_by.take()
        {
            self.show(answer);
        }
    }
}

/// The interaction that a token belongs to.
pub fn id_in_token(token: &str) -> Option<u64> {
    token.strip_prefix(TOKEN_PREFIX)?.parse().ok()
}

impl State {
    /// Sends `action` to the bot, and returns the means to watch what comes of it.
    pub fn begin(&mut self, action: Action) -> Result<watch::Receiver<Progress>, Refusal> {
        let id = self.next_id();
        let payload = self.interaction_json(id, &action)?;
        let Action { kind, channel, source, .. } = action;
        if let Some(dialog) = source.filter(|source| source.ephemeral)
            && let Ok(channel) = self.channel_mut(channel)
        {
            // Without history, the person's copy of a dialog is the only one.
            channel.messages.entry(dialog.id).or_insert_with(|| dialog.clone());
        }
        let (progress, watcher) = watch::channel(Progress::default());
        let interaction = Interaction {
            kind,
            channel,
            source: source.map(|source| source.id),
            original: Original::Unacknowledged,
            sent: Instant::now(),
            dialog: source.filter(|source| source.ephemeral).map(|source| source.id),
            overtaken_by: None,
            progress,
        };
        self.interactions.insert(id, interaction);
        self.gateway.dispatch("INTERACTION_CREATE", intent::NONE, payload);
        Ok(watcher)
    }

    fn interaction_json(&self, id: u64, action: &Action) -> Result<Value, Refusal> {
        let channel = self
            .channel(action.channel)
            .map_err(|_| Refusal::new("That channel does not exist."))?;
        let mut payload = json!({
            "id": id.to_string(),
            "application_id": world::APPLICATION.to_string(),
            "type": action.kind as u8,
            "token": format!("{TOKEN_PREFIX}{id}"),
            "version": 1,
            "data": action.data,
            "channel_id": channel.id.to_string(),
            "channel": self.channel_json(channel),
            "app_permissions": self.permissions_in(channel).to_string(),
            "locale": "en-US",
            "entitlements": [],
            "attachment_size_limit": ATTACHMENT_LIMIT,
        });
        if let Some(guild) = channel.guild {
            let member = self.member_json(guild, action.user);
            payload["member"] =
                member.ok_or_else(|| Refusal::new("Only a member of this server can do that."))?;
            payload["guild_id"] = json!(guild.to_string());
        } else {
            payload["user"] = self.user_json(action.user);
        }
        if let Some(source) = action.source {
            let current = channel.messages.get(&source.id).or(source.ephemeral.then_some(source));
            let current = current.ok_or_else(|| Refusal::new("That message has been deleted."))?;
            payload["message"] = self.message_json(current);
        }
        Ok(payload)
    }

    /// Records the bot's first response, and what it showed unless it deferred.
    pub fn acknowledge(&mut self, id: u64, original: Original, answer: Option<Answer>) {
        let Some(interaction) = self.interactions.get_mut(&id) else { return };
        let elapsed = interaction.sent.elapsed();
        interaction.original = original;
        interaction.progress.send_modify(|progress| progress.acknowledged_in = Some(elapsed));
        match answer {
            Some(answer) => interaction.show(answer),
            None => interaction.follow_other_press(),
        }
        self.forget_finished();
    }

    /// Records an edit or a follow-up.
    pub fn answer(&mut self, id: u64, message: &Message) {
        let Some(interaction) = self.interactions.get(&id).filter(|it| !it.is_answered()) else {
            return;
        };
        if message.content.contains(STILL_WORKING) {
            let elapsed = interaction.sent.elapsed();
            return interaction.progress.send_modify(|progress| {
                progress.first_shown_in.get_or_insert(elapsed);
            });
        }
        let answer = Answer::Message(self.snapshot(message));
        interaction.show(answer.clone());
        if let Some(dialog) = interaction.dialog {
            let others = self.interactions.values_mut();
            for other in others.filter(|other| other.dialog == Some(dialog) && !other.is_answered())
            {
                other.overtaken_by = Some(answer.clone());
                other.follow_other_press();
            }
        }
        self.forget_finished();
    }

    /// Without history, drops answered interactions and the private messages they leave.
    pub fn forget_finished(&mut self) {
        if self.keep_history {
            return;
        }
        let finished: Vec<_> = self.interactions.extract_if(|_, it| it.is_answered()).collect();
        for (_, interaction) in finished {
            if let Original::Message(id) = interaction.original
                && !self.interactions.values().any(|other| other.dialog == Some(id))
                && let Some(channel) = self.channels.get_mut(&interaction.channel)
                && channel.messages.get(&id).is_some_and(|message| message.ephemeral)
            {
                channel.messages.remove(&id);
            }
        }
    }
}

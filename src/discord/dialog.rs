//! One private conversation: acknowledged at once, then edited step by step.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::Serialize;
use serde_json::json;
use serenity::all::UserId;
use serenity::all::{
    ChannelId, CreateInteractionResponse, CreateInteractionResponseMessage, InteractionId, User,
};

use super::questions::Question;
use super::script::Script;
use super::text::{clip, excerpt, width};
use super::{Answer, Control, Discord, File, Form, Message, Questions, Style};
use crate::domain::tier::Tier;
use crate::error::{Error, Result, refuse};

/// Discord's code for a response that is a message. The response is built by hand, because
/// serenity's builder cannot take a ready-made body.
const REPLY: u8 = 4;
const EPHEMERAL: u8 = 64;

/// How long a dialog waits for an answer. An interaction's token expires after fifteen minutes.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(14 * 60);

/// This line goes at the end of a reply that will be updated.
pub(crate) const STILL_WORKING: &str = "⏳ I am finishing up, and will update this message.";

/// Who is asking, and from where.
#[derive(Debug, Clone)]
pub struct Caller {
    pub user: User,
    /// The caller's tier. It is `None` outside the main server, because only roles there give a
    /// tier.
    pub tier: Option<Tier>,
    pub channel: ChannelId,
    /// The parent, if the channel is a thread.
    pub parent: Option<ChannelId>,
}

impl Caller {
    pub(crate) fn id(&self) -> UserId {
        self.user.id
    }

    /// Mentions the caller. The name is included, because phones often show a mention as a number.
    pub(crate) fn mention(&self) -> String {
        format!("{} (<@{}>)", excerpt(self.user.display_name(), 40), self.user.id)
    }

    pub fn require(&self, needed: Tier) -> Result<()> {
        match self.tier {
            None => refuse!(
                "This works only on the chapter's main Discord server. Please try it there."
            ),
            Some(tier) if tier < needed => refuse!(
                "That needs the {needed} role or higher. Ask someone who has it, or run `/pssbot help` to see what you can do."
            ),
            Some(_) => Ok(()),
        }
    }
}

/// The interaction that the dialog answers next.
struct CurrentInteraction {
    id: InteractionId,
    token: String,
    acknowledged: bool,
    /// The question whose menu was just used. The next question reuses its id, so that a button
    /// pressed before the message is redrawn still works.
    picked_in: Option<String>,
}

#[derive(Clone)]
pub struct Dialog {
    pub caller: Caller,
    /// The tier that the caller must still have at each later step.
    pub needs: Tier,
    discord: Discord,
    questions: Questions,
    current: Arc<Mutex<CurrentInteraction>>,
    began: Instant,
    first_answered: Arc<OnceLock<Instant>>,
    /// Lines that go under every later message.
    caveats: Arc<Mutex<String>>,
    /// For a dialog on a web page, the script takes the place of Discord.
    pub(crate) script: Option<Script>,
}

impl Dialog {
    pub fn new(
        discord: Discord,
        questions: Questions,
        caller: Caller,
        id: InteractionId,
        token: &str,
    ) -> Self {
        let current = Arc::new(Mutex::new(CurrentInteraction {
            id,
            token: token.into(),
            acknowledged: false,
            picked_in: None,
        }));
        Self {
            caller,
            needs: Tier::Anyone,
            discord,
            questions,
            current,
            began: Instant::now(),
            first_answered: Arc::default(),
            caveats: Arc::default(),
            script: None,
        }
    }

    /// Makes a dialog for a web page. Its caller is a placeholder, with no account and no tier.
    pub(crate) fn on_a_page(discord: Discord, script: Script) -> Self {
        let (user, channel) = Default::default();
        let nobody = Caller { user, tier: None, channel, parent: None };
        let dialog = Self::new(discord, Questions::default(), nobody, InteractionId::default(), "");
        dialog.current.lock().acknowledged = true;
        Self { script: Some(script), ..dialog }
    }

    pub fn first_answer_took(&self) -> Option<Duration> {
        self.first_answered.get().map(|answered| *answered - self.began)
    }

    /// Acknowledges with a private "thinking…".
    pub async fn defer(&self) -> Result<()> {
        if self.current.lock().acknowledged {
            return Ok(());
        }
        let private = CreateInteractionResponseMessage::new().ephemeral(true);
        self.respond(CreateInteractionResponse::Defer(private)).await
    }

    pub(crate) fn add_caveat(&self, sentence: &str) {
        let mut caveats = self.caveats.lock();
        if !caveats.contains(sentence) {
            *caveats += &format!("\n⚠️ {sentence}");
        }
    }

    /// Shows a message in place of the last one.
    pub async fn show(&self, message: &Message) -> Result<()> {
        self.show_with_files(message, Vec::new()).await
    }

    /// Like [`Self::show`], with files. The files are sent only if the interaction is acknowledged.
    pub(crate) async fn show_with_files(&self, message: &Message, files: Vec<File>) -> Result<()> {
        if let Some(script) = &self.script {
            script.show(message, files);
            return Ok(());
        }
        self.first_answered.get_or_init(Instant::now);
        let content = format!("{}{}", message.content, self.caveats.lock());
        let message =
            &Message { content: content.trim_start_matches('\n').into(), ..message.clone() };
        if self.current.lock().acknowledged {
            return Ok(self.discord.edit_reply(&self.interaction().1, message, files).await?);
        }
        self.respond(private_reply(message)).await
    }

    /// Ends the dialog with a text, in pages if it is long.
    pub async fn say(&self, text: impl Into<String>) -> Result<()> {
        let text = text.into();
        if width(&text) <= Message::CONTENT_WIDTH || self.script.is_some() {
            self.show(&text.into()).await
        } else {
            self.pages("", &text).await
        }
    }

    /// Says what has been done so far, before a slow step. The final reply replaces this message.
    pub(crate) async fn say_so_far(&self, done: &str) {
        let done = clip(done.trim_end(), Message::CONTENT_WIDTH / 2);
        self.show(&format!("{done}\n{STILL_WORKING}").into()).await.ok();
    }

    /// Shows a message with controls, and waits for one to be used.
    pub async fn ask(&self, message: Message) -> Result<Answer> {
        self.ask_with_forms(message, Vec::new()).await
    }

    /// Like [`Self::ask`], but each button or menu value that is named in `forms` opens its form.
    pub async fn ask_with_forms(
        &self,
        mut message: Message,
        forms: Vec<(String, Form)>,
    ) -> Result<Answer> {
        if let Some(script) = &self.script {
            return script.answer(message, forms);
        }
        let question = self.questions.open(
            self.current.lock().picked_in.take(),
            self.caller.user.id,
            self.needs,
            forms,
        );
        let id = question.id.clone();
        for id in message.controls.iter_mut().map(Control::id_mut) {
            *id = question.control_id(id);
        }
        self.show(&message).await?;
        let answer = self.wait_for(question).await;
        let is_pick = |control: &Control| {
            answer.as_ref().is_ok_and(|answer| control.is_menu(&format!("{id}:{}", answer.control)))
        };
        self.current.lock().picked_in = message.controls.iter().any(is_pick).then(|| id.clone());
        if answer.is_err() {
            message.controls.clear();
            message.content.push_str("\n⌛ This has expired. Run the command again to go on.");
            self.show(&message).await.ok();
        }
        answer
    }

    /// Opens a form as the very first response.
    pub async fn open_form(&self, form: &Form) -> Result<Answer> {
        if self.current.lock().acknowledged {
            return Err(Error::mistake("I could not open the form in time. Please try again."));
        }
        let question = self.questions.open(None, self.caller.user.id, self.needs, Vec::new());
        self.first_answered.get_or_init(Instant::now);
        self.respond(CreateInteractionResponse::Modal(form.builder(&question.control_id("form"))))
            .await?;
        self.wait_for(question).await
    }

    /// Returns only if the user agrees.
    pub async fn confirm(&self, question: impl Into<Message>, yes: &str) -> Result<()> {
        let message =
            question.into().button("yes", yes, Style::Primary).button("no", "Cancel", Style::Plain);
        if self.ask(message).await?.control == "yes" { Ok(()) } else { self.cancel().await }
    }

    /// Ends the dialog because the user said so.
    pub async fn cancel<T>(&self) -> Result<T> {
        self.say("Cancelled. Nothing was changed.").await?;
        Err(Error::Abandoned)
    }

    async fn wait_for(&self, mut question: Question) -> Result<Answer> {
        let Ok(Ok((answer, id, token))) =
            tokio::time::timeout(ANSWER_TIMEOUT, &mut question.answer).await
        else {
            return Err(Error::Abandoned);
        };
        *self.current.lock() =
            CurrentInteraction { id, token, acknowledged: true, picked_in: None };
        Ok(answer)
    }

    pub(super) async fn respond(&self, response: impl Serialize) -> Result<()> {
        let (id, token) = self.interaction();
        self.discord.respond(id, &token, &json!(response)).await?;
        self.current.lock().acknowledged = true;
        Ok(())
    }

    pub(super) fn interaction(&self) -> (InteractionId, String) {
        let current = self.current.lock();
        (current.id, current.token.clone())
    }
}

/// A first response that only the caller sees.
pub(super) fn private_reply(message: &Message) -> serde_json::Value {
    let mut body = message.body();
    body["flags"] = json!(EPHEMERAL);
    json!({ "type": REPLY, "data": body })
}

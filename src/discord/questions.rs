//! The questions that private dialogs are waiting on, and the presses that answer them.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serenity::all::{
    ActionRowComponent, ComponentInteraction, ComponentInteractionDataKind,
    CreateInteractionResponse, InteractionId, ModalInteraction, UserId,
};
use tokio::sync::oneshot;

use super::text::excerpt;
use super::{Dialog, Form};
use crate::domain::tier::Tier;
use crate::error::{Error, Result, refuse};

/// The id of every control in a private dialog begins with this.
const PREFIX: char = '?';
const EXPIRED: &str =
    "That step has expired, or was already answered. If nothing happened, run the command again.";

/// What the user did.
#[derive(Debug, Default)]
pub struct Answer {
    /// The id of the button or menu. For a form opened from a menu, it is the chosen value.
    pub control: String,
    /// The values picked in a menu, or those typed into a form, in its order.
    pub values: Vec<String>,
}

impl Answer {
    /// The text typed into a form's input, trimmed.
    pub fn typed(&self, input: usize) -> &str {
        self.values.get(input).map_or("", |value| value.trim())
    }
}

/// An answer, with the id and token of its interaction. The dialog continues in that interaction.
type Reply = (Answer, InteractionId, String);

struct Waiting {
    user: UserId,
    needs: Tier,
    /// The form that each control opens. Forms are made in advance, because Discord needs a form as
    /// the first response to the press.
    forms: Vec<(String, Form)>,
    answer: oneshot::Sender<Reply>,
}

/// Every open question.
#[derive(Clone, Default)]
pub struct Questions(Arc<Mutex<HashMap<String, Waiting>>>);

/// One open question. Dropping this value closes the question.
pub(super) struct Question {
    questions: Questions,
    pub id: String,
    pub answer: oneshot::Receiver<Reply>,
}

impl Question {
    pub fn control_id(&self, name: &str) -> String {
        format!("{}:{name}", self.id)
    }
}

impl Drop for Question {
    fn drop(&mut self) {
        self.questions.0.lock().remove(&self.id);
    }
}

impl Questions {
    /// Whether a control belongs to a private dialog rather than to a lasting message.
    pub fn owns(custom_id: &str) -> bool {
        custom_id.starts_with(PREFIX)
    }

    /// Returns the tier that is needed to use a dialog's control, if its question is still open.
    pub(crate) fn needs(&self, custom_id: &str) -> Option<Tier> {
        Some(self.0.lock().get(custom_id.split_once(':')?.0)?.needs)
    }

    /// Ends every open dialog, so that each can say that it has expired.
    pub fn close_all(&self) {
        self.0.lock().clear();
    }

    /// Opens a question. If `id` is that of an earlier question, the earlier controls keep working.
    pub(super) fn open(
        &self,
        id: Option<String>,
        user: UserId,
        needs: Tier,
        forms: Vec<(String, Form)>,
    ) -> Question {
        let id = id.unwrap_or_else(|| format!("{PREFIX}{}", uuid::Uuid::new_v4().simple()));
        let (sender, answer) = oneshot::channel();
        self.0.lock().insert(id.clone(), Waiting { user, needs, forms, answer: sender });
        Question { questions: self.clone(), id, answer }
    }

    /// Handles a press on a dialog's button or menu; `press` is that interaction's own dialog.
    pub async fn pressed(&self, press: &Dialog, interaction: &ComponentInteraction) -> Result<()> {
        let (id, control) = interaction.data.custom_id.split_once(':').unwrap_or_default();
        let values = match &interaction.data.kind {
            ComponentInteractionDataKind::StringSelect { values } => values.clone(),
            ComponentInteractionDataKind::UserSelect { values } => {
                values.iter().map(ToString::to_string).collect()
            }
            _ => Vec::new(),
        };
        self.wait_until_open(id).await;
        let opens = |name: &String| name == control || values.first() == Some(name);
        let form = self.inspect(id, press, |waiting| {
            waiting.forms.iter().find(|(name, _)| opens(name)).cloned()
        })?;
        match form {
            Some((name, form)) => {
                let modal = form.builder(&format!("{id}:{name}"));
                press.respond(CreateInteractionResponse::Modal(modal)).await
            }
            None => self.answer(id, press, Answer { control: control.into(), values }, true).await,
        }
    }

    /// Handles a submitted form. If its dialog is gone, the user gets back what they typed.
    pub async fn submitted(&self, submit: &Dialog, interaction: &ModalInteraction) -> Result<()> {
        let (id, control) = interaction.data.custom_id.split_once(':').unwrap_or_default();
        let inputs = interaction.data.components.iter().flat_map(|row| &row.components);
        let values: Vec<String> = inputs
            .filter_map(|input| match input {
                ActionRowComponent::InputText(input) => {
                    Some(input.value.clone().unwrap_or_default())
                }
                _ => None,
            })
            .collect();
        if !self.0.lock().contains_key(id) {
            refuse!("{EXPIRED}\nYou wrote: {}", excerpt(&values.join(" "), 1900));
        }
        // If a lasting button opened the form, reply in a new message and leave the button's alone.
        let is_in_a_dialog = self.inspect(id, submit, |waiting| !waiting.forms.is_empty())?;
        let on_message = is_in_a_dialog && interaction.message.is_some();
        self.answer(id, submit, Answer { control: control.into(), values }, on_message).await
    }

    /// Waits up to a second for a question to be open. A question is briefly closed after each pick
    /// from its menu, and a press can arrive just then.
    async fn wait_until_open(&self, id: &str) {
        let reopened = async {
            while !self.0.lock().contains_key(id) {
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
        };
        tokio::time::timeout(Duration::from_secs(1), reopened).await.ok();
    }

    /// Looks at a question, if it is open and this user may still answer it.
    fn inspect<T>(&self, id: &str, dialog: &Dialog, look: impl FnOnce(&Waiting) -> T) -> Result<T> {
        let questions = self.0.lock();
        let waiting = questions.get(id).ok_or_else(|| Error::mistake(EXPIRED))?;
        if waiting.user != dialog.caller.user.id {
            refuse!("This dialog is someone else's. Run the command yourself.");
        }
        dialog.caller.require(waiting.needs)?;
        Ok(look(waiting))
    }

    async fn answer(
        &self,
        id: &str,
        dialog: &Dialog,
        answer: Answer,
        on_message: bool,
    ) -> Result<()> {
        // Remove the question before any await, so that a second press finds nothing to answer.
        let waiting = self.0.lock().remove(id).ok_or_else(|| Error::mistake(EXPIRED))?;
        let acknowledged = if on_message {
            dialog.respond(CreateInteractionResponse::Acknowledge).await
        } else {
            dialog.defer().await
        };
        if let Err(error) = acknowledged {
            self.0.lock().insert(id.into(), waiting);
            return Err(error);
        }
        let (interaction, token) = dialog.interaction();
        waiting.answer.send((answer, interaction, token)).map_err(|_| Error::mistake(EXPIRED))
    }
}

//! One use of a command or a lasting button, and the reading of its options.

use std::ops::Deref;
use std::sync::Arc;

use serenity::all::{AutocompleteChoice, CreateAutocompleteResponse};
use tokio_util::task::task_tracker::TaskTrackerToken;

use super::bot::Bot;
use crate::discord::text::{clip, escape, excerpt};
use crate::discord::{Dialog, Message};
use crate::domain::dates::Doubt;
use crate::domain::matching::fold;
use crate::error::{Error, Result};

pub type Context<'a> = poise::Context<'a, Arc<Bot>, Error>;

/// The bot, and the private dialog with whoever called it.
#[derive(Clone)]
pub struct Call {
    pub bot: Arc<Bot>,
    pub dialog: Dialog,
    pub(super) _unfinished: TaskTrackerToken,
}

impl Deref for Call {
    type Target = Bot;

    fn deref(&self) -> &Bot {
        &self.bot
    }
}

impl Call {
    /// Acknowledges the command, before anything can wait for Grist.
    pub async fn begin(context: Context<'_>) -> Result<Self> {
        let call = Self::unacknowledged(context).await?;
        call.dialog.defer().await?;
        call.records.ready().await?;
        Ok(call)
    }

    /// For a command whose first response is a form, or is made from memory.
    pub async fn unacknowledged(context: Context<'_>) -> Result<Self> {
        let call = context.invocation_data::<Self>().await.map(|call| call.clone());
        call.ok_or_else(|| Error::fault("a command ran without its access check"))
    }

    /// The caller as a mention, for a line in a thread.
    pub fn caller(&self) -> String {
        format!("<@{}>", self.dialog.caller.user.id)
    }

    pub async fn say(&self, text: impl Into<String>) -> Result<()> {
        self.dialog.say(text).await
    }

    /// Runs `check` under a lock until the caller has agreed to every warning that it gives, and
    /// returns its last value with the lock held. No lock is held while the caller thinks.
    pub async fn once_agreed<Lock, Value, Locking, Checking>(
        &self,
        lock: impl Fn() -> Locking,
        check: impl Fn() -> Checking,
        anyway: &str,
    ) -> Result<(Lock, Value)>
    where
        Locking: Future<Output = Lock>,
        Checking: Future<Output = Result<(Vec<String>, Value)>>,
    {
        let mut agreed = Vec::new();
        loop {
            let held = lock().await;
            let (warnings, value) = check().await?;
            if warnings.iter().all(|warning| agreed.contains(warning)) {
                return Ok((held, value));
            }
            drop(held);
            self.dialog.confirm(format!("⚠️ {}", warnings.join("\n⚠️ ")), anyway).await?;
            agreed = warnings;
        }
    }
}

/// A doubt about a date or time as the user's error. It quotes what they typed.
pub fn doubt(sentence: Doubt) -> Error {
    Error::Mistake(escape(&sentence))
}

/// The choice that was typed. Autocomplete only suggests, so anything may arrive.
pub fn choose_from(choices: &[String], typed: &str, what: &str) -> Result<String> {
    choices.iter().find(|choice| fold(choice) == fold(typed)).cloned().ok_or_else(|| {
        Error::mistake(format!(
            "“{}” is not {what}. Choose one of: {}.",
            excerpt(typed, 60),
            escape(&choices.join(", "))
        ))
    })
}

/// The first suggestions, each a label and a value.
pub fn suggest(choices: impl IntoIterator<Item = (String, String)>) -> CreateAutocompleteResponse {
    let usable =
        choices.into_iter().filter(|(label, value)| !label.is_empty() && value.len() <= 100);
    let choices = usable
        .take(Message::MOST_CHOICES)
        .map(|(label, value)| AutocompleteChoice::new(clip(&label, 100), value));
    CreateAutocompleteResponse::new().set_choices(choices.collect())
}

/// Suggests the choices that hold what has been typed.
pub fn suggest_matching(
    choices: impl IntoIterator<Item = String>,
    typed: &str,
) -> CreateAutocompleteResponse {
    let typed = fold(typed);
    suggest(
        choices
            .into_iter()
            .filter(|choice| fold(choice).contains(&typed))
            .map(|choice| (choice.clone(), choice)),
    )
}

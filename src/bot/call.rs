//! One use of a command or a lasting button.

use std::ops::Deref;
use std::sync::Arc;

use serenity::all::UserId;
use tokio_util::task::task_tracker::TaskTrackerToken;

use super::plan::Decided;
use super::{Bot, Plan};
use crate::discord::Dialog;
use crate::discord::text::excerpt;
use crate::error::{Error, Result, refuse};

pub(crate) type Context<'a> = poise::Context<'a, Arc<Bot>, Error>;

/// The bot, and the private dialog with whoever called it.
#[derive(Clone)]
pub(crate) struct Call {
    pub bot: Arc<Bot>,
    pub dialog: Dialog,
    /// Keeps a clean stop waiting until the call is over.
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

    pub fn caller_id(&self) -> UserId {
        self.dialog.caller.user.id
    }

    /// With their name, since a phone often shows a mention as a number.
    pub fn caller_mention(&self) -> String {
        format!("{} (<@{}>)", excerpt(self.dialog.caller.user.display_name(), 40), self.caller_id())
    }

    pub async fn say(&self, text: impl Into<String>) -> Result<()> {
        self.dialog.say(text).await
    }

    /// What `look` makes of the document as it is now. See [`Records::read`](crate::records::Records).
    pub async fn read<T>(&self, look: impl Fn() -> Result<T>) -> Result<T> {
        self.records.read(look).await
    }

    /// The same for a command that only shows something. Its reply names any cell that could not
    /// be read. If Grist does not answer, it comes from the cache, and says so.
    pub async fn view<T>(&self, look: impl Fn() -> Result<T>) -> Result<T> {
        match self.records.read_leniently(&look).await {
            Ok((found, caveats)) => {
                caveats.iter().for_each(|caveat| self.dialog.add_caveat(caveat));
                Ok(found)
            }
            Err(error @ Error::Fault(_)) if !error.is_pause() => {
                self.alerts.raise(
                    "Grist cannot be read",
                    "Replies come from memory.",
                    &error.to_string(),
                );
                self.dialog.add_caveat("Grist is not answering, so this may be out of date.");
                self.records.cached_leniently(look)
            }
            Err(error) => Err(error),
        }
    }

    /// Stores what `decide` plans. See [`write`](super::write).
    pub async fn write<T>(&self, decide: impl Fn(&mut Plan) -> Result<T>) -> Result<T> {
        super::write(self, decide).await
    }

    /// The same for a plan that can have warnings. No lock is held while the caller thinks about
    /// them, so after a press on the button labelled `anyway`, it decides again.
    pub async fn write_if_agreed<T>(
        &self,
        anyway: &str,
        decide: impl Fn(&mut Plan) -> Result<T>,
    ) -> Result<T> {
        let mut agreed: Option<Plan> = None;
        loop {
            let decided = Decided::by(self, &decide).await?;
            if agreed.as_ref().is_some_and(|agreed| agreed.subjects != decided.plan.subjects) {
                refuse!(
                    "That has just been changed in Grist, so I changed nothing. Please start again."
                );
            }
            let is_agreed =
                |question| agreed.as_ref().is_some_and(|it| it.questions.contains(question));
            if decided.plan.questions.iter().all(is_agreed) {
                return decided.carry_out(self).await;
            }
            let plan = decided.into_plan();
            self.dialog.confirm(plan.questions.join("\n"), anyway).await?;
            agreed = Some(plan);
        }
    }
}

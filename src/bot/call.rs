//! One use of a command or a lasting button.

use std::ops::Deref;
use std::sync::Arc;

use serenity::all::UserId;
use tokio_util::task::task_tracker::TaskTrackerToken;

use super::Bot;
use crate::discord::Dialog;
use crate::error::{Error, Result};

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

    pub fn caller_mention(&self) -> String {
        format!("<@{}>", self.caller_id())
    }

    pub async fn say(&self, text: impl Into<String>) -> Result<()> {
        self.dialog.say(text).await
    }

    /// Runs `check`, which returns warnings and a value, under a lock. If there are warnings, it
    /// lets go of the lock, asks the caller with a button labelled `anyway`, and checks again.
    /// It returns the lock and the value once the caller has agreed to every warning.
    pub async fn lock_and_confirm<Lock, Value, Locking, Checking>(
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

//! One use of a command, of a lasting button, or of the page that stands in for a button.

use std::ops::Deref;
use std::sync::Arc;

use tokio_util::task::task_tracker::TaskTrackerToken;

use super::Reader;
use super::{Asker, Bot, Plan, access};
use crate::discord::{Caller, Dialog, Screen};
use crate::error::{Error, Result};
use crate::notify::links::Link;
use crate::records::RowRef;
use crate::records::tables::Person;

pub(crate) type Context<'a> = poise::Context<'a, Arc<Bot>, Error>;

/// The bot, and the private dialog with whoever called it.
#[derive(Clone)]
pub(crate) struct Call {
    pub bot: Arc<Bot>,
    pub dialog: Dialog,
    /// The name of the command, such as `event edit`. It is `None` for a button.
    pub(super) command: Option<String>,
    /// The link that the caller opened, if they are on a web page and not in Discord.
    pub(super) link: Option<Link>,
    /// While this token exists, a shutdown waits for the call to end.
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
        call.ready().await?;
        Ok(call)
    }

    /// Begins a command without acknowledging it. Use this when the first response is a form, or
    /// needs no call to Grist.
    pub async fn unacknowledged(context: Context<'_>) -> Result<Self> {
        let call = context.invocation_data::<Self>().await.map(|call| call.clone());
        call.ok_or_else(|| Error::fault("a command ran without its access check"))
    }

    pub fn caller(&self) -> &Caller {
        &self.dialog.caller
    }

    pub fn is_on_a_page(&self) -> bool {
        self.link.is_some()
    }

    /// Returns the caller's own record, which their link or their Discord account names.
    pub fn person(&self, reader: &Reader) -> Result<Option<Arc<Person>>> {
        match &self.link {
            Some(link) => Ok(access::holder_of(reader, link)),
            None => reader.records.person_with_account(self.caller().id().into()),
        }
    }

    pub async fn say(&self, text: impl Into<String>) -> Result<()> {
        self.dialog.say(text).await
    }

    /// Tells the caller what is done so far, before a wait for messages, mail or files.
    pub async fn say_so_far(&self, done: &str) {
        self.dialog.say_so_far(done).await;
    }

    /// Ends the call with a paged list. `look` runs again for each page.
    pub async fn list(&self, look: impl Fn(&Reader) -> Result<Screen> + Sync) -> Result<()> {
        let look = |reader: &Reader| Ok((look(reader)?, ()));
        self.dialog.browse(|| self.view(look)).await.map(drop)
    }

    /// Reads like [`Bot::read`], and also refuses an officer who has been barred.
    pub async fn read<T: Send>(&self, look: impl Fn(&Reader) -> Result<T> + Sync) -> Result<T> {
        self.bot.read(|reader| self.if_admitted(reader, look(reader))).await
    }

    /// Runs `decide` without storing anything, so that a command can refuse before it asks the
    /// caller any question.
    pub async fn preview<T: Send>(
        &self,
        decide: impl Fn(&mut Plan) -> Result<T> + Sync,
    ) -> Result<T> {
        let look = |reader: &Reader| {
            let mut plan = Plan::new(reader);
            plan.asker = self.asker();
            let decided = decide(&mut plan)?;
            plan.apply_write_rules()?;
            Ok((decided, plan))
        };
        let (decided, plan) = self.read(look).await?;
        self.check_roles_against(&plan).await?;
        Ok(decided)
    }

    pub fn asker(&self) -> Asker {
        Asker {
            user: (!self.is_on_a_page()).then(|| self.caller().id()),
            person: self.link.as_ref().map(|link| RowRef::new(&link.holder)),
            command: self.command.clone(),
        }
    }

    /// Reads like [`Bot::read`], for a command that only shows something. The reply names any cell
    /// that could not be read. If Grist does not answer, the cache is used and the reply says so.
    pub async fn view<T: Send>(&self, look: impl Fn(&Reader) -> Result<T> + Sync) -> Result<T> {
        let look = |reader: &Reader| self.if_admitted(reader, look(reader));
        let reading = self.reading(&look).await.unwrap_or_else(|error| {
            self.alerts.raise(
                "Grist cannot be read",
                "Replies come from memory.",
                &error.to_string(),
            );
            self.dialog.add_caveat("Grist is not answering, so this may be out of date.");
            self.cached(look)
        });
        let (found, caveats) = reading.with_caveats()?;
        caveats.iter().for_each(|caveat| self.dialog.add_caveat(caveat));
        Ok(found)
    }

    /// Writes like [`Bot::write`]. If Grist's answer comes too late for the reply, the caller gets
    /// a DM.
    pub async fn write<T: Send>(
        &self,
        decide: impl Fn(&mut Plan) -> Result<T> + Sync,
    ) -> Result<T> {
        self.write_if_agreed("Yes, go ahead", decide).await
    }

    /// Writes like [`Self::write`], but first asks the caller to agree to the plan's warnings.
    /// `anyway` labels the button that agrees. No lock is held while the caller thinks.
    pub async fn write_if_agreed<T: Send>(
        &self,
        anyway: &str,
        decide: impl Fn(&mut Plan) -> Result<T> + Sync,
    ) -> Result<T> {
        self.write_for(Some((self, anyway)), decide).await
    }
}

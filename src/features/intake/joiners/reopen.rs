//! Opening a joiner's case again, once their link is taken away.

use super::accounts::{fetch_newcomer, lane_of, linked_person};
use super::case::{CASE, Case, TRIES};
use super::question::ask_who_they_are;
use crate::features::prelude::*;
use crate::notify::Notice;

const QUESTION: &str = "Sorry, I had linked your account to the wrong record, and a secretary has undone that. \
    Please reply with the email address that you used to contact us.";

#[derive(Serialize, Deserialize)]
pub struct Reopen {
    pub user: UserId,
    pub unlinked_from: RowRef<Person>,
}

impl BackgroundJob for Reopen {
    const KIND: &'static str = "reopen-joiner";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.user.to_string()
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.user)
    }

    fn describe(&self) -> String {
        "Asking an unlinked joiner who they are".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("Discord user {}", self.user))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let user = self.user;
        if fetch_newcomer(bot, user).await?.is_none()
            || bot.marks.contains(CASE, &user)?
            || bot.read(|reader| Ok(linked_person(reader, user).is_some())).await?
        {
            return Ok(Outcome::DONE);
        }
        // What they wrote before led to the wrong link, so only what they write next is read.
        let mut tries = bot.marks.get(TRIES, &user)?.unwrap_or_default();
        let read = |channel| bot.discord.texts_from(user, channel, tries.last_read);
        let newest = bot.outbox.in_dm(user, read).await?.pop().map(|(id, _)| id);
        tries.last_read = newest.or(tries.last_read);

        let mut case = Case::open(user, bot.now());
        case.unlinked_from = Some(self.unlinked_from);
        let mut batch = Batch::default();
        batch.set(TRIES, &user, &tries);
        ask_who_they_are(bot, &mut batch, &case, Notice::to_account(user, QUESTION));
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

//! What follows once a letter has gone out, or has failed.

use crate::bot::refresh::RunWatchers;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::{IntakeLetter, Reach};
use crate::people::letters::{Attempt, LETTERS};
use crate::people::{letters, next_step};

/// Records how a letter went, and moves its reader on. The job's result is the name of the status
/// that it set, if any.
#[derive(Clone, Serialize, Deserialize)]
pub struct EndLetter {
    key: Uuid,
    person: RowRef<Person>,
    letter: IntakeLetter,
    reach: Reach,
    /// The officer who sent the letter. The status that follows is in their name.
    #[serde(default)]
    sent_by: Option<UserId>,
}

impl BackgroundJob for EndLetter {
    const KIND: &'static str = "end-letter";
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn key(&self) -> String {
        self.key.to_string()
    }

    fn describe(&self) -> String {
        format!("Recording how a {} went", self.letter.name())
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.person))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        // The ending is stored first, so that the letter is not sent twice however long Grist
        // takes.
        let key = letters::key(&self.person, self.letter);
        if bot.marks.get(LETTERS, &key)?.is_none_or(|attempt| attempt.ending.is_none()) {
            bot.journal.set(LETTERS, &key, &Attempt { at: bot.now(), ending: Some(self.reach) })?;
        }
        let new_status = bot.write(|plan| self.plan(plan)).await?;
        Ok(Outcome::with(new_status.as_ref().map(Status::name)))
    }
}

impl EndLetter {
    pub fn new(person: &RowRef<Person>, letter: IntakeLetter, sent_by: Option<UserId>) -> Self {
        Self {
            key: Uuid::new_v4(),
            person: person.clone(),
            letter,
            reach: Reach::Unreachable,
            sent_by,
        }
    }

    pub fn reached(&self, reach: Reach) -> Self {
        Self { reach, ..self.clone() }
    }

    fn plan(&self, plan: &mut Plan) -> Result<Option<Status>> {
        let Some(person) = plan.records.by_ref(&self.person) else { return Ok(None) };
        plan.lock(&*person);
        plan.follow_ups.enqueue(&RunWatchers);
        if matches!(self.reach, Reach::Unreachable | Reach::Skipped) {
            let text = format!(
                "⚠️ The {} to {} {}",
                self.letter.name(),
                people::name(&person),
                why_not(self.reach)
            );
            if let Some(channel) = plan.records_channel() {
                let post = Post::new(channel, next_step::after(plan, text, &person)?);
                plan.follow_ups.enqueue(&post.keyed(self.id()));
            }
            return Ok(None);
        }

        let status = match (self.letter, person.status()) {
            (IntakeLetter::DuesRequest, Some(Status::JoinBacklog)) => Status::WaitingForDonation,
            (
                IntakeLetter::VettingInvite,
                Some(Status::JoinBacklog | Status::WaitingForDonation),
            ) => Status::SentVettingInvite,
            _ => return Ok(None),
        };
        // Nobody raises their own status, even by writing to themselves.
        let own_account = plan.records.snowflake_of(&person).map(UserId::from);
        if self.sent_by.is_some() && self.sent_by == own_account {
            return Ok(None);
        }
        plan.asker.user = self.sent_by;
        people::status::add_latest(&plan.reader, &mut plan.change, person.id, &status);
        Ok(Some(status))
    }
}

/// Returns the rest of a sentence about why a letter did not go.
pub fn why_not(failure: Reach) -> &'static str {
    match failure {
        Reach::Unreachable => {
            "was not sent, because neither a DM nor an email reached them. `/roster edit` corrects an address."
        }
        _ => {
            "was not sent. That happens if their status or dues change before it goes, if sending fails for a whole day, or if this bot is limited to a test list. `/roster info` shows their next step."
        }
    }
}

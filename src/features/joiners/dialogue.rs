//! The welcome, and the three tries that a joiner has to say who they are.

use serenity::all::MessageId;

use super::case::{Case, Found, Reason};
use super::lane_of;
use super::linking::link_unasked;
use super::newcomers::Newcomer;
use super::notice::Escalate;
use crate::domain::masking::emails_in;
use crate::domain::matching::email_key;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::Notice;

const TRIES: u32 = 3;
const FLAG_AFTER: TimeDelta = TimeDelta::hours(48);
/// The same whatever was found, so that a stranger learns nothing of the roster.
const NOT_LINKED: &str = "Thanks. I have passed that to a secretary, who will finish linking you. \
    If you may have used another email address, send that too; I look up the first three.";
const UNREAD: &str =
    "I am a bot, and nobody reads messages sent here. Please ask an organizer or a secretary.";

/// Links a joiner by their username, or asks them who they are.
#[derive(Serialize, Deserialize)]
pub struct Greet {
    user: UserId,
    joined: i64,
}

impl Greet {
    pub fn of(newcomer: impl Into<Newcomer>) -> Self {
        let Newcomer { user, joined, .. } = newcomer.into();
        Self { user, joined: joined.timestamp() }
    }
}

impl Job for Greet {
    const KIND: &'static str = "greet";

    fn key(&self) -> String {
        format!("{}:{}", self.user, self.joined)
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.user)
    }
}

impl Work for Greet {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(newcomer) = bot.newcomer(self.user).await? else { return Ok(Outcome::DONE) };
        bot.records.check_for_changes().await?;
        if let Some(person) = bot.records.people_with_account(self.user.into()).first() {
            return self.mention_if_unexpected(bot, &newcomer, person);
        }
        if let Some(person) = Found::by_name(bot, &newcomer.username).certain()
            && link_unasked(bot, &newcomer, person, "username").await?
        {
            return Ok(Outcome::DONE);
        }
        let (mut case, mut batch) = (Case::open(self.user, bot.now()), Batch::default());
        case.suspect_name(bot, &newcomer.display, "display name");
        case.suspect_name(bot, &newcomer.username, "username");
        case.save(&mut batch);
        if !case.candidates.is_empty() {
            batch.add(&Escalate::of(&case, Reason::Lookalike));
        }
        let welcome = Notice::to_account(self.user, welcome(bot)).keyed(self.id());
        batch.add(&welcome.dm_only(Batch::of(&Escalate::of(&case, Reason::DmsClosed))));
        bot.journal
            .store(batch.add_at(bot.now() + FLAG_AFTER, &Escalate::of(&case, Reason::Silent)))?;
        Ok(Outcome::DONE)
    }
}

impl Greet {
    /// Panelists and vettees belong there. Anyone else who is already linked is news.
    fn mention_if_unexpected(
        &self,
        bot: &Bot,
        newcomer: &Newcomer,
        person: &Person,
    ) -> Result<Outcome> {
        let belongs = person.is_vetted() || person.status == Some(Status::ReadyForVetting);
        if let Some(channel) =
            bot.config.discord.channels.records_workstream.value.filter(|_| !belongs)
        {
            let line = format!(
                "ℹ️ {} joined the unvetted Discord. They are already linked to {}, whose status stays “{}”.",
                newcomer.name(),
                name(person),
                person.status_name()
            );
            bot.journal.add(&Post::new(channel, line).keyed(self.id()))?;
        }
        Ok(Outcome::DONE)
    }
}

fn welcome(bot: &Bot) -> String {
    format!(
        "👋 Welcome to the {} vetting Discord!\nTo link your account to your intake record, please reply with one of:\n\
         • The email address you used to contact us\n• Your Discord username or display name as you provided it previously\n\
         This helps us find your record and get you set up quickly.",
        escape(&bot.config.chapter_name)
    )
}

/// Reads what someone has written to the bot. The text comes from Discord, so no address is journaled.
#[derive(Serialize, Deserialize)]
pub struct ReadReplies {
    pub user: UserId,
    /// Whether a message is known to have come.
    pub prompted: bool,
}

impl Job for ReadReplies {
    const KIND: &'static str = "read-replies";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        self.user.to_string()
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.user)
    }
}

impl Work for ReadReplies {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(mut case) = Case::load(bot, self.user)? else {
            if self.prompted {
                bot.journal.add(&Notice::to_account(self.user, UNREAD).keyed(format!(
                    "unread:{}:{}",
                    self.user,
                    bot.today()
                )))?;
            }
            return Ok(Outcome::DONE);
        };
        let Some(newcomer) = bot.newcomer(self.user).await? else { return Ok(Outcome::DONE) };
        // Kept apart from the case, so that leaving and joining again brings no new tries.
        let mark = format!("joiner-tries:{}", self.user);
        let (mut tries, last_read): (u32, Option<MessageId>) =
            bot.journal.mark(&mark)?.unwrap_or_default();
        let mut replies = bot.discord.dms_from(self.user, last_read).await?;
        replies.retain(|(id, _)| id.created_at().timestamp() >= newcomer.joined.timestamp());
        let Some((newest, answer)) = replies.last() else { return Ok(Outcome::DONE) };
        bot.records.check_for_changes().await?;
        if !bot.records.people_with_account(self.user.into()).is_empty() {
            return Ok(Outcome::DONE);
        }
        for (_, text) in &replies {
            // Only an address can link, so only an address is a try; and one message tests only one.
            match emails_in(text).first().map(|address| email_key(address)) {
                None => suspect_names_in(bot, &mut case, text),
                Some(_) if tries >= TRIES => {}
                Some(key) => {
                    if let Some(person) = Found::by_email_key(bot, &key).certain()
                        && link_unasked(bot, &newcomer, person, "email").await?
                    {
                        return Ok(Outcome::DONE);
                    }
                    tries += 1;
                    case.email_keys.push(key);
                }
            }
        }
        let mut batch = Batch::of(
            &Notice::to_account(self.user, NOT_LINKED).keyed(format!("not-linked:{newest}")),
        );
        case.answer = Some(label(answer, 200));
        case.look_again(bot, &newcomer.username);
        case.save(&mut batch);
        bot.journal.store(
            batch.mark(&mark, (tries, newest)).add(&Escalate::of(&case, Reason::Unmatched)),
        )?;
        Ok(Outcome::DONE)
    }
}

fn suspect_names_in(bot: &Bot, case: &mut Case, text: &str) {
    for word in
        text.split_whitespace().take(20).map(|word| word.trim_matches(|c| ",.!?\"".contains(c)))
    {
        case.suspect(Found::by_name(bot, word).records(), "the name that they sent matches");
    }
    case.suspect_name(bot, &label(text, 60), "the name that they sent");
}

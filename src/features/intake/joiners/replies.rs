//! DMs to the bot, and the three tries that a joiner has to say who they are.

use serenity::all::MessageId;

use super::accounts::{fetch_newcomer, lane_of, linked_person};
use super::case;
use super::case::{CASE, Case, Tries};
use super::linking::{LOCK, auto_link};
use super::matches::Matches;
use super::notice::AskSecretary;
use crate::discord::Newcomer;
use crate::domain::joiners::{Reason, Reply};
use crate::domain::typed::clean;
use crate::features::prelude::*;
use crate::notify::Notice;

const MOST_WORDS: usize = 20;
/// This is said whatever was found, so that a stranger learns nothing of the roster.
const NOT_LINKED: &str = "Thanks. I have passed that to a secretary, who will finish linking you. \
    If you may have used another email address, send that too; I look up the first three.";
const UNREAD: &str =
    "I am a bot, and nobody reads messages sent here. Please ask an organizer or a secretary.";

/// Reads what someone has written to the bot. The job fetches the text from Discord, so that no
/// address is stored in the journal.
#[derive(Serialize, Deserialize)]
pub struct ReadReplies {
    pub user: UserId,
    /// This is `true` if the gateway reported a DM, and `false` if the bot is only checking.
    pub prompted: bool,
}

impl BackgroundJob for ReadReplies {
    const KIND: &'static str = "read-replies";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.user.to_string()
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.user)
    }

    fn describe(&self) -> String {
        "Reading a joiner's answer".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("Discord user {}", self.user))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let user = self.user;
        if let Some(case) = bot.marks.get(CASE, &user)? {
            if let Some(newcomer) = fetch_newcomer(bot, user).await? {
                read_replies(bot, &newcomer, case, usize::MAX).await?;
            }
        } else if self.prompted {
            match unlinked_newcomer(bot, user).await? {
                // Their link was removed in Grist, or they were there before the bot was.
                Some(newcomer) => {
                    read_replies(bot, &newcomer, Case::open(user, bot.now()), 1).await?
                }
                None => {
                    let once_a_day = format!("unread:{user}:{}", bot.today());
                    bot.journal.enqueue(&Notice::to_account(user, UNREAD).keyed(once_a_day))?;
                }
            }
        }
        Ok(Outcome::DONE)
    }
}

async fn unlinked_newcomer(bot: &Bot, user: UserId) -> Result<Option<Newcomer>> {
    let Some(newcomer) = fetch_newcomer(bot, user).await? else { return Ok(None) };
    bot.records.cache.expire_check();
    let is_unlinked = bot.read(|reader| Ok(linked_person(reader, user).is_none())).await?;
    Ok(is_unlinked.then_some(newcomer))
}

/// Reads the joiner's unread DMs, but no more than the newest `most`.
async fn read_replies(bot: &Bot, newcomer: &Newcomer, case: Case, most: usize) -> Result<()> {
    let tries = bot.marks.get(case::TRIES, &case.user)?.unwrap_or_default();
    let read = |channel| bot.discord.texts_from(case.user, channel, tries.last_read);
    let mut replies = bot.outbox.in_dm(case.user, read).await?;
    replies.retain(|(id, _)| id.created_at().timestamp() >= newcomer.joined.timestamp());
    replies.drain(..replies.len().saturating_sub(most));
    if replies.is_empty() {
        return Ok(());
    }
    bot.records.cache.expire_check();
    bot.write(|plan| plan_answer(plan, newcomer, case.clone(), tries, &replies)).await
}

fn plan_answer(
    plan: &mut Plan,
    newcomer: &Newcomer,
    mut case: Case,
    mut tries: Tries,
    replies: &[(MessageId, String)],
) -> Result<()> {
    let user = case.user;
    plan.lock_named(LOCK);
    let Some((newest, answer)) = replies.last().filter(|_| linked_person(plan, user).is_none())
    else {
        return Ok(());
    };
    for (_, text) in replies {
        match Reply::read(text, tries.used) {
            Reply::Words => add_names_in(plan, &mut case, text),
            Reply::OutOfTries => {}
            Reply::Address(keys) => {
                let found = Matches::of_email_keys(plan, &keys).person_to_auto_link(plan, newcomer);
                if let Some(person) =
                    found.filter(|person| Some(person.to_ref()) != case.unlinked_from)
                {
                    return auto_link(plan, newcomer, person, "email");
                }
                tries.used += 1;
                case.email_keys.extend(keys);
            }
        }
    }

    tries.last_read = Some(*newest);
    case.answer = Some(label(answer, 200));
    case.look_again(plan, &newcomer.username);
    let batch = &mut plan.follow_ups;
    batch.set(CASE, &user, &case);
    batch.set(case::TRIES, &user, &tries);
    batch.enqueue(
        &Notice::to_account(user, not_linked(&plan.reader)).keyed(format!("not-linked:{newest}")),
    );
    batch.enqueue(&AskSecretary::new(&case, Reason::Unmatched));
    Ok(())
}

fn not_linked(chapter: &Chapter) -> String {
    match &chapter.settings.screener_url {
        Some(url) => format!("{NOT_LINKED}\nIf you have not applied yet, start here: <{url}>"),
        None => NOT_LINKED.into(),
    }
}

fn add_names_in(reader: &Reader, case: &mut Case, text: &str) {
    for word in clean(text).split_whitespace().take(MOST_WORDS) {
        let word = word.trim_matches([',', '.', '!', '?', '"']);
        case.add_first(&Matches::of_name(reader, word), "the name that they sent matches");
    }
    case.add_by_name(reader, &label(text, 60), "the name that they sent");
}

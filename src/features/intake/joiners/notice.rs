//! Asking the secretary who a joiner is, and keeping that question up to date.

use std::num::NonZeroU64;

use super::accounts::{account_name, fetch_newcomer, lane_of, linked_person};
use super::case::{CASE, Case};
use super::{case, matches, view};
use crate::discord::Newcomer;
use crate::domain::joiners::{Reason, Step, Whereabouts};
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::{flags, step};

pub const NONE_OF_THESE: Button =
    buttons::NONE_OF_THESE.answered_by(|call, user| Box::pin(dismiss_candidates(call, user)));

/// A joiner, and the second at which their case was opened.
type CaseKey = (UserId, i64);

const WHILE_OPEN: Lifetime<CaseKey, Reader> =
    Lifetime::While(|reader, (user, _)| case::is_open(reader, user));

pub const POSTED: Mark<CaseKey, Posted> = Mark::new("notice:joiner:", WHILE_OPEN);

/// The post about a joiner who has been silent for 48 hours. It is a new message, because nobody
/// notices an edit.
pub const SILENCE_POSTED: Mark<CaseKey, Posted> = Mark::new("notice:silent-joiner:", WHILE_OPEN);

/// A digest of each case as the watcher last saw it.
pub const SEEN: Mark<UserId, String> = Mark::new("seen-joiner:", Lifetime::While(case::is_open));

fn key_of(case: &Case) -> CaseKey {
    (case.user, case.opened.timestamp())
}

/// Posts a case in the records channel, or gives its notice a new reason.
#[derive(Serialize, Deserialize)]
pub struct AskSecretary {
    user: UserId,
    opened: DateTime<Utc>,
    reason: Reason,
}

impl AskSecretary {
    pub fn new(case: &Case, reason: Reason) -> Self {
        Self { user: case.user, opened: case.opened, reason }
    }
}

impl BackgroundJob for AskSecretary {
    const KIND: &'static str = "escalate-joiner";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{:?}", self.user, self.reason)
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.user)
    }

    fn describe(&self) -> String {
        "Asking the secretary about a joiner".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("Discord user {}", self.user))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        // Someone who left and joined again has a new case.
        let case = bot.marks.get(CASE, &self.user)?.filter(|case| case.opened == self.opened);
        let Some(mut case) = case else { return Ok(Outcome::DONE) };
        let whereabouts = match bot.read(|reader| Ok(linked_person(reader, self.user))).await? {
            Some(_) => Whereabouts::Linked,
            None => Whereabouts::Unlinked,
        };
        if let Step::AskSecretary(reason) =
            case.progress().next_step(whereabouts, Some(self.reason))
            && let Some(channel) = bot.records_channel()
            && let Some(newcomer) = fetch_newcomer(bot, self.user).await?
        {
            case.reason = Some(reason);
            bot.journal.set(CASE, &self.user, &case)?;
            let mark = if reason == Reason::Silent { SILENCE_POSTED } else { POSTED };
            let message = bot.read(|reader| Ok(view::open_case(reader, &case, &newcomer))).await?;
            bot.outbox.post_or_edit(mark, &key_of(&case), channel, &message).await?;
        }
        Ok(Outcome::DONE)
    }
}

/// Brings a case and its notices up to date, and closes it once the joiner is linked or has left.
#[derive(Serialize, Deserialize)]
pub struct UpdateCase(pub UserId);

impl BackgroundJob for UpdateCase {
    const KIND: &'static str = "revise-joiner";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.0)
    }

    fn describe(&self) -> String {
        "Updating a joiner's notice".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("Discord user {}", self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let user = self.0;
        let Some(case) = bot.marks.get(CASE, &user)? else { return Ok(Outcome::DONE) };
        let newcomer = fetch_newcomer(bot, user).await?;
        let look = |reader: &Reader| {
            let mut case = case.clone();
            let (whereabouts, message) = review(reader, &mut case, newcomer.as_ref());
            Ok((case, whereabouts, message))
        };
        let (case, whereabouts, message) = bot.read(look).await?;
        for mark in [POSTED, SILENCE_POSTED] {
            bot.outbox.edit_if_posted(mark, &key_of(&case), &message).await?;
        }

        let mut batch = Batch::default();
        batch.set(CASE, &user, &case);
        match case.progress().next_step(whereabouts, None) {
            Step::Close => {
                batch.remove(CASE, &user);
                batch.remove(SEEN, &user);
            }
            Step::AskSecretary(reason) => batch.enqueue(&AskSecretary::new(&case, reason)),
            Step::Wait => {}
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

/// Where the joiner is now, and what their notices should say.
fn review(reader: &Reader, case: &mut Case, newcomer: Option<&Newcomer>) -> (Whereabouts, Message) {
    let user = case.user;
    let Some(newcomer) = newcomer else {
        let text = format!("👋 A joiner (account {user}) has left the unvetted Discord.");
        return (Whereabouts::Left, text.into());
    };
    if let Some(person) = linked_person(reader, user) {
        let account = account_name(newcomer);
        let warnings = flags::as_lines(&matches::warnings(reader, newcomer, Some(&person)));
        let text =
            format!("✅ {account} is linked to {}.{warnings}", people::identify(reader, &person));
        let is_ready = person.has_status(Status::ReadyForVetting);
        let find_a_time = is_ready.then(|| step::Step::FindTime.button(&person, Style::Primary));
        return (Whereabouts::Linked, Message::from(text).with_all(find_a_time));
    }
    case.look_again(reader, &newcomer.username);
    (Whereabouts::Unlinked, view::open_case(reader, case, newcomer))
}

async fn dismiss_candidates(call: &Call, user: &str) -> Result<()> {
    let case = match user.parse::<NonZeroU64>() {
        Ok(user) => call.marks.get(CASE, &user.into())?,
        Err(_) => None,
    };
    let Some(mut case) = case else { refuse!("This joiner has already been dealt with.") };
    case.dismiss_candidates();
    let mut batch = Batch::with_job(&UpdateCase(case.user));
    batch.set(CASE, &case.user, &case);
    call.journal.store(&batch)?;
    call.say(format!(
        "Noted. Once you know who they are, run `/roster discord link joiner:{user}`."
    ))
    .await
}

/// Finds the cases whose joiner or candidates have changed.
pub struct ChangedCases;

impl Watcher for ChangedCases {
    const SUBJECT: &str = "people who join the unvetted server";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        for mut case in case::all(reader)? {
            let user = case.user;
            let seen = reader.records.ignoring_gaps(|| {
                if let Some(newcomer) = reader.newcomers.get(user) {
                    case.look_again(reader, &newcomer.username);
                }
                let is_linked = linked_person(reader, user).is_some();
                digest(&(
                    is_linked,
                    reader.newcomers.has_left(user),
                    view::candidates(reader, &case),
                ))
            });
            if reader.marks.get(SEEN, &user)?.as_ref() != Some(&seen) {
                batch.set(SEEN, &user, &seen);
                batch.enqueue(&UpdateCase(user));
            }
        }
        Ok(())
    }
}

//! Asking the secretary who a joiner is.

use super::case::{Candidate, Case, Reason, Record};
use super::command::LINK;
use super::lane_of;
use super::newcomers::Newcomer;
use crate::discord::Control;
use crate::features::jobs::digest;
use crate::features::prelude::*;
use crate::features::roster::PROCESS;

pub const NONE_OF_THESE: Button = Button {
    route: "not-these",
    tier: Tier::Representative,
    press: |call, user| Box::pin(dismiss(call, user)),
};

/// Posts a case in the records channel, or gives its notice a new reason.
#[derive(Serialize, Deserialize)]
pub struct Escalate {
    user: UserId,
    opened: DateTime<Utc>,
    reason: Reason,
}

impl Escalate {
    pub fn of(case: &Case, reason: Reason) -> Self {
        Self { user: case.user, opened: case.opened, reason }
    }
}

impl Job for Escalate {
    const KIND: &'static str = "escalate-joiner";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        format!("{}:{:?}", self.user, self.reason)
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.user)
    }
}

impl Work for Escalate {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(mut case) = Case::load(bot, self.user)?.filter(|case| case.opened == self.opened)
        else {
            return Ok(Outcome::DONE);
        };
        let is_moot = self.reason == Reason::Silent
            && (case.answer.is_some() || case.reason == Some(Reason::DmsClosed));
        let is_unlinked = bot.records.people_with_account(self.user.into()).is_empty();
        let channel = bot
            .config
            .discord
            .channels
            .records_workstream
            .value
            .filter(|_| is_unlinked && !is_moot);
        if let Some(channel) = channel
            && let Some(newcomer) = bot.newcomer(self.user).await?
        {
            let mut batch = Batch::default();
            case.reason = Some(self.reason);
            case.save(&mut batch);
            bot.journal.store(&batch)?;
            let [first, silent] = notice_names(&case);
            bot.outbox
                .publish(
                    if self.reason == Reason::Silent { &silent } else { &first },
                    channel,
                    &view(bot, &case, &newcomer),
                )
                .await?;
        }
        Ok(Outcome::DONE)
    }
}

/// Nobody notices an edit, so the 48-hour flag is a message of its own.
fn notice_names(case: &Case) -> [String; 2] {
    ["joiner", "silent-joiner"]
        .map(|kind| format!("{kind}:{}:{}", case.user, case.opened.timestamp()))
}

/// Brings a case's notices up to date, and closes it once they are linked or gone.
#[derive(Serialize, Deserialize)]
pub struct Revise(pub UserId);

impl Job for Revise {
    const KIND: &'static str = "revise-joiner";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.0)
    }
}

impl Work for Revise {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(mut case) = Case::load(bot, self.0)? else { return Ok(Outcome::DONE) };
        let mut batch = Batch::default();
        let (message, is_open) = match (
            bot.newcomer(self.0).await?,
            bot.records.people_with_account(self.0.into()).first(),
        ) {
            (None, _) => (
                format!("👋 A joiner (account {}) has left the unvetted Discord.", self.0).into(),
                false,
            ),
            (Some(newcomer), Some(person)) => (
                format!("✅ {} is linked to {} (#{}).", newcomer.name(), name(person), person.id)
                    .into(),
                false,
            ),
            (Some(newcomer), None) => {
                case.look_again(bot, &newcomer.username);
                case.save(&mut batch);
                if case.reason.is_none() && !case.candidates.is_empty() {
                    batch.add(&Escalate::of(&case, Reason::Lookalike));
                }
                (view(bot, &case, &newcomer), true)
            }
        };
        for name in notice_names(&case) {
            bot.outbox.revise(&name, &message).await?;
        }
        if !is_open {
            case.close(batch.unmark(seen_mark(&case)));
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

fn view(bot: &Bot, case: &Case, newcomer: &Newcomer) -> Message {
    let reason = match (case.reason, &case.answer) {
        (Some(Reason::DmsClosed), _) => {
            "Their DMs are closed, so I cannot ask who they are.".into()
        }
        (_, Some(answer)) => format!("Their answer did not link them: “{}”", escape(answer)),
        (Some(Reason::Silent), _) => "⏰ They have not answered me in 48 hours.".into(),
        _ => "I have asked them who they are.".into(),
    };
    let mut message = Message::from(format!(
        "❓ **New member joined unvetted Discord:** {} (“{}”)\n{reason}\n",
        newcomer.name(),
        excerpt(&newcomer.display, 40)
    ));
    let candidates = candidates(bot, case);
    if candidates.is_empty() {
        message.content += "⚠️ No screener match found. They should have one on file, so check for typos or other contact details.";
    } else {
        message.content += "Possible matches:";
        for (line, button) in candidates {
            message.content += &format!("\n• {line}");
            message.controls.push(button);
        }
        message.controls.push(NONE_OF_THESE.control(
            "None of these",
            Style::Plain,
            &case.user.to_string(),
        ));
    }
    message.content +=
        &format!("\nTo link them to anyone: `/roster discord link joiner:{}`", case.user);
    message
}

/// A line and a button for each, as its row stands now: a screener may have been processed since.
fn candidates(bot: &Bot, case: &Case) -> Vec<(String, Control)> {
    let mut shown = std::collections::BTreeSet::new();
    let describe = |Candidate { record, clue }: &Candidate| {
        let person = match record {
            Record::Person(tag) => bot.records.recall::<Person>(tag)?,
            Record::Screener(tag) => match bot.records.recall::<Screener>(tag)? {
                screener if screener.person.is_some() => bot.records.get(screener.person?)?,
                screener => {
                    let line = format!(
                        "Screener #{}: {clue}. ⚠️ It is unprocessed, so process it first.",
                        screener.id
                    );
                    return Some((
                        line,
                        PROCESS.control(&format!("Process #{}", screener.id), Style::Plain, tag),
                    ));
                }
            },
        };
        let linked = if person.account.is_some() { " ⚠️ Already has an account." } else { "" };
        let line = format!(
            "{} (#{}, {}): {clue}.{linked}",
            name(&person),
            person.id,
            person.status_name()
        );
        let button = LINK.control(
            &format!("Link to {}", person.label()),
            Style::Primary,
            &format!("{}:{}", case.user, person.tag()),
        );
        shown.insert(person.id).then_some((line, button))
    };
    case.candidates.iter().filter_map(describe).collect()
}

async fn dismiss(call: &Call, user: &str) -> Result<()> {
    let case = user
        .parse::<std::num::NonZeroU64>()
        .ok()
        .map(|user| Case::load(call, user.into()))
        .transpose()?
        .flatten();
    let Some(mut case) = case else { refuse!("This joiner has already been dealt with.") };
    let mut batch = Batch::of(&Revise(case.user));
    case.dismiss_candidates();
    case.save(&mut batch);
    call.journal.store(&batch)?;
    call.say(format!(
        "Noted. Once you know who they are, run `/roster discord link joiner:{}`.",
        case.user
    ))
    .await
}

fn seen_mark(case: &Case) -> String {
    format!("seen-joiner:{}", case.user)
}

/// Finds the cases whose joiner or candidates have changed.
pub fn watch(bot: &Bot, batch: &mut Batch, _is_first_start: bool) -> Result<()> {
    for mut case in Case::all(bot)? {
        if let Some(newcomer) = bot.newcomers.get(case.user) {
            case.look_again(bot, &newcomer.username);
        }
        let is_linked = !bot.records.people_with_account(case.user.into()).is_empty();
        let looks = digest(&(is_linked, bot.newcomers.has_left(case.user), candidates(bot, &case)));
        if bot.journal.mark(&seen_mark(&case))?.as_ref() != Some(&looks) {
            batch.mark(seen_mark(&case), looks).add(&Revise(case.user));
        }
    }
    Ok(())
}

//! Writes that may or may not have been stored, because the bot died or Grist stopped answering.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use serenity::all::UserId;
use uuid::Uuid;

use super::late::LookForLateWrite;
use crate::bot::{Bot, Call, Mark, Registry, Route};
use crate::discord::{Message, Post, Style};
use crate::domain::tier::Tier;
use crate::error::{Result, refuse};
use crate::journal::{BackgroundJob, Batch, Lifetime, Outcome, without_slot_if_slow};
use crate::notify::Notice;
use crate::records::{Trace, Verdict};

/// The follow-ups of each write about which an officer has been asked "Was this change saved?".
const UNANSWERED: Mark<Uuid, Batch> =
    Mark::new("unclear-write:", Lifetime::For(TimeDelta::days(30)));

const WAS_SAVED: Route = Route::new("write-was-saved", Tier::Representative);
const WAS_NOT_SAVED: Route = Route::new("write-was-not-saved", Tier::Representative);

pub(super) fn register(registry: &mut Registry) {
    registry
        .job::<ConfirmWrite>()
        .mark(UNANSWERED)
        .button(WAS_SAVED.answered_by(|call, key| Box::pin(answer(call, key, true))))
        .button(WAS_NOT_SAVED.answered_by(|call, key| Box::pin(answer(call, key, false))));
}

/// A write whose fate is not known yet.
#[derive(Serialize, Deserialize)]
pub(super) struct ConfirmWrite {
    #[serde(flatten)]
    pub trace: Trace,
    #[serde(rename = "owed")]
    pub follow_ups: Batch,
    #[serde(default)]
    pub requester: Option<Requester>,
}

/// The person who asked for a write, and who must learn what came of it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Requester {
    user: UserId,
    /// What the person did and when, such as "`/event edit` on Jan 5 at 6:00 PM".
    action: String,
}

impl Requester {
    pub fn describe(&self) -> String {
        format!("the {} by <@{}>", self.action, self.user)
    }

    pub fn of(call: &Call) -> Self {
        let what = call.command.as_ref().map_or("button press".into(), |name| format!("`/{name}`"));
        Self { user: call.caller().id(), action: format!("{what} on {}", call.show(call.now())) }
    }
}

impl BackgroundJob for ConfirmWrite {
    const KIND: &'static str = "settle";
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn key(&self) -> String {
        self.trace.key.to_string()
    }

    fn describe(&self) -> String {
        "Making sure that a change reached Grist".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        resolve_all(bot).await?;
        // `resolve_all` deletes this job. If the write was still under way, the job runs again.
        Ok(Outcome::Later(bot.now()))
    }
}

/// Finds out whether each write in doubt was stored. No plan is decided until then, because a new
/// plan could repeat one of those writes.
pub(super) async fn resolve_all(bot: &Bot) -> Result<()> {
    if next_in_doubt(bot)?.is_none() {
        return Ok(());
    }
    without_slot_if_slow(async {
        let _lock = bot.locks.named("writes in doubt").await;
        bot.records.ready().await?;
        while let Some(write) = next_in_doubt(bot)? {
            let verdict = bot.records.verdict_on(&write.trace).await?;
            tracing::warn!(key = %write.trace.key, ?verdict, "learned what came of a write");
            bot.journal.replace_job(&write, &write.consequences(bot, verdict))?;
        }
        Ok(())
    })
    .await
}

/// Returns a write whose fate is unknown, and for which nobody is still waiting.
pub(super) fn next_in_doubt(bot: &Bot) -> Result<Option<ConfirmWrite>> {
    let is_abandoned = |write: &ConfirmWrite| !bot.records.is_under_way(&write.trace);
    // The task that sent the write may have finished since the jobs were listed.
    let is_still_there =
        |write: &ConfirmWrite| matches!(bot.journal.progress(&write.id()), Ok(Some(_)));
    Ok(bot.journal.unfinished()?.into_iter().filter(is_abandoned).find(is_still_there))
}

impl ConfirmWrite {
    fn consequences(&self, bot: &Bot, verdict: Verdict) -> Batch {
        let mut batch = Batch::default();
        let outcome = match verdict {
            Verdict::Stored => {
                batch.append(self.follow_ups.clone());
                "It was saved, so there is no need to do it again."
            }
            Verdict::NotStored => {
                LookForLateWrite::new(bot).add(&self.trace).schedule(bot, &mut batch);
                "It was not saved. Please do it again."
            }
            Verdict::Unclear => {
                self.ask_a_person(bot, &mut batch);
                "I cannot tell whether it was saved. Please look before you do it again."
            }
        };
        if let Some(Requester { user, action }) = &self.requester {
            let text = format!("I could not confirm your {action} at the time. {outcome}");
            batch.enqueue(&Notice::to_account(*user, text));
        }
        batch
    }

    /// Asks in the alerts channel whether the write was saved, and keeps its follow-ups until an
    /// officer answers.
    pub fn ask_a_person(&self, bot: &Bot, batch: &mut Batch) {
        let key = self.trace.key;
        let rows = self.trace.describe_rows();
        tracing::error!(%key, rows, "cannot tell whether a write was stored");
        let Some(channel) = bot.settings.discord.channels.alerts.value else { return };
        let change =
            self.requester.as_ref().map_or("one of my changes".into(), Requester::describe);
        let place = if rows.is_empty() { "the document's history".into() } else { rows };
        let question = Message::from(format!(
            "🚨 **Was this change saved?**\nGrist did not confirm {change}. Please look at {place}, and tell me. Until then I send no message about it.\nOnce the admin has run `pssbot grist init`, I can tell this by myself."
        ))
        .with(WAS_SAVED.control("It was saved", Style::Primary, key))
        .with(WAS_NOT_SAVED.control("It was not saved", Style::Plain, key));
        batch.set(UNANSWERED, &key, &self.follow_ups);
        batch.enqueue(&Post::new(channel, question).named(question_name(key)));
    }
}

async fn answer(call: &Call, key: &str, was_saved: bool) -> Result<()> {
    let key = key.parse().unwrap_or_default();
    let _lock = call.locks.named(question_name(key)).await;
    let Some(follow_ups) = call.marks.get(UNANSWERED, &key)? else {
        refuse!("That question is closed. Someone has answered it, or it is over 30 days old.");
    };
    let (mut batch, outcome) = match was_saved {
        true => (follow_ups, "was saved, so its messages are going out"),
        false => (Batch::default(), "was not saved, so nobody is told of it"),
    };
    batch.remove(UNANSWERED, &key);
    let text = format!(
        "✅ {} says that a change which Grist did not confirm {outcome}.",
        call.caller().mention()
    );
    batch.enqueue(&Post::new(call.caller().channel, text).into_revision(question_name(key)));
    call.journal.store(&batch)?;
    call.say(format!("✅ Thank you. The change {outcome}.")).await
}

fn question_name(key: Uuid) -> String {
    format!("unclear-write:{key}")
}

//! One attempt to store a write in Grist together with its follow-ups.
//!
//! Grist and the journal share no transaction. So the follow-ups are first journaled inside a held
//! [`ConfirmWrite`] job. If Grist confirms the write, the follow-ups replace that job. If the bot
//! dies, or Grist cannot be asked, the job stays and finds out later whether the write was stored.

use super::doubts::{ConfirmWrite, Requester};
use super::late::LookForLateWrite;
use crate::bot::custody::{WRITTEN, Written};
use crate::bot::watch::RunWatchers;
use crate::bot::{Bot, Plan};
use crate::discord::text::clip;
use crate::error::{Fault, Result};
use crate::grist::GristError;
use crate::journal::Batch;
use crate::records::Delivery;

const NOT_YET_KNOWN: &str = "Grist did not confirm the change, so it may have been saved. Please do not repeat it. I will send you a DM as soon as I know.";
const NEEDS_A_LOOK: &str = "Grist did not confirm the change, and I cannot tell whether it was saved. Check the record with its `info` or `list` command before you try again.";

/// The outcome of an attempt, when the bot knows whether the write was stored.
pub(super) enum Attempt {
    Stored,
    /// The write was not stored. The plan may be decided again after a wait.
    Missed(GristError),
    /// Grist refused the write, and would refuse the same write again.
    Refused(GristError),
}

/// Sends a plan's change to Grist once. `abandoned` collects the earlier attempts that could still
/// reach Grist late.
pub(super) async fn commit(
    bot: &Bot,
    Plan { change, mut follow_ups, has_own_change, is_part_of_a_list, .. }: Plan,
    requester: Option<Requester>,
    abandoned: &mut Option<LookForLateWrite>,
) -> Result<Attempt> {
    let outgoing = bot.records.outgoing(&change)?;
    if !is_part_of_a_list {
        follow_ups.enqueue(&RunWatchers);
    }
    if let Some(counter) = outgoing.trace.counter().filter(|_| has_own_change) {
        let cause = requester.as_ref().map(Requester::describe);
        let cause = cause.unwrap_or_else(|| format!("my own change on {}", bot.show(bot.now())));
        let what = format!("{cause}: {}", outgoing.trace.describe_rows());
        follow_ups.set(WRITTEN, &counter, &Written(clip(&what, 150)));
    }
    if let Some(abandoned) = abandoned {
        abandoned.replaced_by(&outgoing.trace).schedule(bot, &mut follow_ups);
    }
    let job = ConfirmWrite { trace: outgoing.trace.clone(), follow_ups, requester };
    let hold = bot.journal.enqueue_held(bot.now(), &job)?;
    let mut replacement = Batch::default();
    let outcome = match outgoing.send().await {
        Delivery::Stored => {
            // The change is stored, so this must not return an error. If the job cannot be replaced
            // now, it runs later and releases the follow-ups.
            if let Err(error) = hold.replace_with(&job.follow_ups) {
                tracing::error!(%error, "the follow-ups of a stored change are delayed");
            }
            return Ok(Attempt::Stored);
        }
        Delivery::Unknown(error) => {
            let advice = if job.requester.is_some() { NOT_YET_KNOWN } else { NEEDS_A_LOOK };
            return Err(Fault::new(error).advising(advice).into());
        }
        Delivery::Refused(error) => Ok(Attempt::Refused(error)),
        Delivery::Missed(error) => {
            if matches!(error, GristError::NoAnswer(_)) && !job.trace.unfenced_rows().is_empty() {
                abandoned
                    .get_or_insert_with(|| LookForLateWrite::new(bot))
                    .add(&job.trace)
                    .schedule(bot, &mut replacement);
            }
            Ok(Attempt::Missed(error))
        }
        Delivery::Unclear => {
            job.ask_a_person(bot, &mut replacement);
            Err(Fault::new("Grist's reply to a write was lost").advising(NEEDS_A_LOOK).into())
        }
    };
    hold.replace_with(&replacement)?;
    outcome
}

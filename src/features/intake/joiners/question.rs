//! Asking a joiner who they are.

use super::case::{CASE, Case};
use super::notice::AskSecretary;
use crate::domain::joiners::Reason;
use crate::features::prelude::*;
use crate::notify::Notice;

/// Stores a new case, and sends its question. A secretary is asked if the DM fails, or if no answer
/// comes in time.
pub fn ask_who_they_are(chapter: &Chapter, batch: &mut Batch, case: &Case, question: Notice) {
    batch.set(CASE, &case.user, case);
    let if_dm_fails = Batch::with_job(&AskSecretary::new(case, Reason::DmsClosed));
    batch.enqueue(&question.dm_only(if_dm_fails).rechecking(&NotYetLinked(case.user)));
    batch.enqueue_at(chapter.now() + FLAG_SILENCE_AFTER, &AskSecretary::new(case, Reason::Silent));
}

pub const FLAG_SILENCE_AFTER: TimeDelta = TimeDelta::hours(48);

#[derive(Serialize, Deserialize)]
pub struct NotYetLinked(UserId);

impl Recheck for NotYetLinked {
    const KIND: &'static str = "not-yet-linked";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        Ok(Verdict::true_if(reader.records.people_with_account(self.0.into()).is_empty()))
    }
}

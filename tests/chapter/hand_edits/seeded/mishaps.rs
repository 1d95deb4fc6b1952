//! What befalls the bot's writes, and the edits that people make while it waits.

use pssbot::sandbox::discord::{Refusal, Reply};

use super::Run;
use crate::support::prelude::*;
use crate::support::proxy::{BAD_GATEWAY, CaughtWrite, Fate, TOO_MANY_REQUESTS};

const NOT_STORED: [Fate; 3] =
    [Fate::TurnedAway(TOO_MANY_REQUESTS), Fate::TurnedAway(BAD_GATEWAY), Fate::Late];

/// What someone learns of a command or a press.
pub enum Outcome {
    Reply(Box<Reply>),
    /// The bot was killed. This is whether its DM then said that the change was saved.
    AfterAKill(bool),
}

impl Outcome {
    pub fn is_done(&self) -> bool {
        match self {
            Self::Reply(reply) => reply.raw_text().starts_with('✅'),
            Self::AfterAKill(was_saved) => *was_saved,
        }
    }
}

impl Run {
    /// Up to two writes in ten go wrong, and never two in a row. The bot gives up on a write at its
    /// fourth failure, so none fails for good, even if a job's writes come in between.
    pub fn disturb_writes(&mut self) {
        let mut random = self.random.fork();
        let mut latest = [Fate::Stored; 9];
        self.proxy.set_fate(move || {
            let mishap =
                random.choice([Fate::ReplyLost, NOT_STORED[0], NOT_STORED[1], NOT_STORED[2]]);
            let mishaps = latest.iter().filter(|fate| **fate != Fate::Stored).count();
            let may_go_wrong = latest[0] == Fate::Stored && mishaps < 2;
            latest.rotate_right(1);
            latest[0] = mishap.filter(|_| may_go_wrong && random.bool()).unwrap_or(Fate::Stored);
            latest[0]
        });
    }

    /// Waits for what `actor` has done. Half of the time, the next write meets a mishap meanwhile.
    pub async fn outcome_of(
        &mut self,
        actor: &Actor,
        act: impl Future<Output = Result<Reply, Refusal>>,
    ) -> Outcome {
        let mut act = std::pin::pin!(act);
        if self.has_mishaps && self.random.bool() {
            let caught = self.proxy.catch_a_write();
            let write = tokio::select! {
                reply = &mut act => return told(reply.unwrap()),
                write = caught => write,
            };
            self.is_disturbed = true;
            if self.random.u8(..4) == 0 && self.was_asked_for(&write) {
                return self.kill_during(write, actor).await;
            }
            self.edit_during(write).await;
        }
        told(act.await.unwrap())
    }

    /// Whether a write is the command's own. After a kill during a job's write, no DM would say
    /// what came of the command.
    fn was_asked_for(&self, write: &CaughtWrite) -> bool {
        let journal = self.chapter.journal();
        let in_doubt = "SELECT payload ->> 'key' FROM jobs WHERE kind = 'settle' AND payload ->> 'requester' IS NOT NULL";
        let mut query = journal.prepare(in_doubt).unwrap();
        let mut keys = query.query_map([], |row| row.get::<_, String>(0)).unwrap();
        keys.any(|key| write.contains(&key.unwrap()))
    }

    async fn edit_during(&mut self, write: CaughtWrite) {
        self.note("edit during a write");
        // Any other write of this moment was decided before the edit too.
        self.proxy.set_fate(|| NOT_STORED[0]);
        self.edit().await;
        self.disturb_writes();
        write.meets(self.random.choice(NOT_STORED).unwrap()).await;
    }

    async fn kill_during(&mut self, write: CaughtWrite, actor: &Actor) -> Outcome {
        self.note("kill");
        let told_before = self.chapter.discord().dms(actor.id()).len();
        self.chapter.kill_bot().await.unwrap();
        if self.random.bool() {
            write.meets(Fate::ReplyLost).await;
        } else {
            write.meets(Fate::Late).await;
            self.edit().await;
        }
        self.start_bot().await;
        let dms = self.chapter.discord().dms(actor.id()).split_off(told_before);
        Outcome::AfterAKill(dms.iter().any(|dm| dm.content.contains("It was saved")))
    }
}

fn told(reply: Reply) -> Outcome {
    println!("    {:.200}", reply.raw_text().replace('\n', " "));
    assert_never_says!(reply.raw_text(), "Sorry");
    Outcome::Reply(reply.into())
}

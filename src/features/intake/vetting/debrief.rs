//! The message after a session, with which its outcomes are recorded. It keeps itself current.

use super::booking::Party;
use crate::discord::Control;
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::next_step::{Mover, NextStep};
use crate::people::{next_step, vetting};

/// A session's row, and the second at which it started.
type Key = (i64, i64);

const KEPT_FOR: Lifetime<Key, Reader> = Lifetime::For(TimeDelta::days(60));
/// A digest of each message as it was last shown.
pub const SHOWN: Mark<Key, String> = Mark::new("debrief:", KEPT_FOR);
pub const POSTED: Mark<Key, Posted> = Mark::new("notice:debrief:", KEPT_FOR);

#[derive(Serialize, Deserialize)]
pub struct ShowDebrief(Key);

impl ShowDebrief {
    pub fn new(row: i64, starts: DateTime<Utc>) -> Self {
        Self((row, starts.timestamp()))
    }
}

impl BackgroundJob for ShowDebrief {
    const KIND: &'static str = "debrief";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.0.0, self.0.1)
    }

    fn describe(&self) -> String {
        "Asking how a vetting session went".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("{} row {}", session::TABLE.id, self.0.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(channel) = bot.records_channel() else { return Ok(Outcome::DONE) };
        let debrief = bot.read(|reader| Debrief::at(reader, self.0)).await?;
        if debrief.is_open || bot.marks.contains(POSTED, &self.0)? {
            bot.outbox.post_or_edit(POSTED, &self.0, channel, &debrief.message).await?;
            bot.journal.set(SHOWN, &self.0, &digest(&debrief.message))?;
        }
        Ok(Outcome::DONE)
    }
}

pub struct ChangedOutcomes;

impl Watcher for ChangedOutcomes {
    const SUBJECT: &str = "the outcomes of vetting sessions";

    fn watch(reader: &Reader, batch: &mut Batch, _: History) -> Result<()> {
        for (key, shown) in reader.marks.entries(SHOWN)? {
            let Some(debrief) = reader.if_readable(|| Debrief::at(reader, key)).transpose()? else {
                continue;
            };
            let current = digest(&debrief.message);
            if current != shown {
                batch.set(SHOWN, &key, &current);
                batch.enqueue(&ShowDebrief(key));
            }
        }
        Ok(())
    }
}

/// Shows the caller the message of someone's latest session.
pub async fn show_for(call: &Call, person: &Person) -> Result<()> {
    let look = |reader: &Reader| {
        let sessions = vetting::sessions_of(reader, &*reader.records.again(person)?);
        let held = sessions.iter().rfind(|(starts, _)| *starts <= reader.now());
        held.map(|(starts, session)| Debrief::of(reader, session, *starts)).transpose()
    };
    match call.view(look).await? {
        Some(debrief) => call.dialog.show(&debrief.message).await,
        None => {
            next_step::reply(
                call,
                format!("{} has had no session yet.", people::name(person)),
                person,
            )
            .await
        }
    }
}

struct Debrief {
    message: Message,
    /// Whether any vettee has no outcome yet.
    is_open: bool,
}

impl Debrief {
    fn at(reader: &Reader, (row, second): Key) -> Result<Self> {
        let starts = DateTime::from_timestamp_secs(second).unwrap_or_default();
        let is_then =
            |session: &Arc<Session>| session.starts().is_some_and(|it| it.timestamp() == second);
        match reader.records.get(SessionId(row)).filter(is_then) {
            Some(session) => Self::of(reader, &session, starts),
            None => {
                let text = format!(
                    "🗑️ The vetting session of {} has been moved or cancelled.",
                    reader.show(starts)
                );
                Ok(Self { message: text.into(), is_open: false })
            }
        }
    }

    fn of(reader: &Reader, session: &Session, starts: DateTime<Utc>) -> Result<Self> {
        let mut text = format!("📝 **How did the vetting session of {} go?**", reader.show(starts));
        let mut undecided: Vec<[Control; 3]> = Vec::new();
        let mut follow_ups = Vec::new();
        for vettee in Party::of(reader, session).vettees {
            let name = people::menu_label(&vettee);
            let person = vettee.to_ref();
            let in_session = format!("{}:{person}", starts.timestamp());
            let outcome = if session.no_shows().contains(&vettee.id) {
                follow_ups.push(buttons::UNDO_NO_SHOW.control(
                    &format!("Undo no-show: {name}"),
                    Style::Primary,
                    &in_session,
                ));
                "🚫 no-show".into()
            } else if let Some(earlier) = decision_before_requeue(reader, &vettee, starts) {
                earlier
            } else if vettee.is_applicant() {
                undecided.push([
                    buttons::PASSED.control(&format!("Passed: {name}"), Style::Primary, &person),
                    buttons::NO_SHOW.control(
                        &format!("No-show: {name}"),
                        Style::Plain,
                        &in_session,
                    ),
                    buttons::REJECTED.control(&format!("Rejected: {name}"), Style::Danger, &person),
                ]);
                "not recorded yet".into()
            } else {
                let next = NextStep::of(reader, &vettee)?;
                let step = next.steps.first().filter(|_| next.mover == Mover::Secretary);
                follow_ups.extend(step.map(|step| step.button_with_name(&vettee, Style::Primary)));
                if vettee.is_vetted() { "✅ passed".into() } else { people::status_name(&vettee) }
            };
            text += &format!("\n• {}: {outcome}", people::name(&vettee));
        }

        let is_open = !undecided.is_empty();
        let room = Message::MOST_BUTTONS / 3;
        if undecided.len() > room {
            text += "\nButtons for the other vettees appear once you have recorded these.";
        }
        if is_open {
            text += "\nVetting notes belong in Grist, never here.";
        }
        let controls = undecided.into_iter().take(room).flatten().chain(follow_ups);
        Ok(Self {
            message: Message::from(text).with_all(controls.take(Message::MOST_BUTTONS)),
            is_open,
        })
    }
}

/// Describes the decision after the session, if the vettee has since been queued again.
fn decision_before_requeue(
    reader: &Reader,
    vettee: &Person,
    starts: DateTime<Utc>,
) -> Option<String> {
    let history = people::statuses_of(reader, vettee.id);
    let mut since = history
        .iter()
        .filter(|action| action.effective() >= Some(starts))
        .filter_map(|action| action.status());
    let decision = since.find(|status| !status.is_applicant())?;
    let has_started_over = vettee.is_applicant() && since.any(Status::is_advanced_by_link);
    has_started_over.then(|| format!("{}, and since queued again", excerpt(decision.name(), 60)))
}

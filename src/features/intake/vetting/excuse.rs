//! A vettee's **Can't make it**.

use super::change::CANCEL;
use super::{LOCK, find, follow};
use crate::features::prelude::*;
use crate::people::step::Step;

/// Its argument is the second at which the session starts.
pub const CANNOT_COME: Button = Button {
    route: "cannot-come",
    tier: Tier::Anyone,
    press: |call, second| Box::pin(press(call, second)),
};

async fn press(call: &Call, second: &str) -> Result<()> {
    let (_, starts, _) = call.read(|| their_session(call, second)).await?;
    let when = call.show(starts);
    let question = format!("Give up your place in the session of {when}? You stay in the queue.");
    call.dialog.confirm(question, "Give up my place").await?;

    let decide = |plan: &mut Plan| {
        let (vettee, _, session) = their_session(call, second)?;
        plan.lock_named(LOCK);
        let mut others = session.vettees().to_vec();
        others.retain(|id| *id != vettee.id);
        let mut notice = Message::from(format!(
            "📅 {} can't make the session of {when}, and is back in the queue.",
            people::name(&vettee)
        ))
        .with(Step::FindTime.button(&vettee, Style::Primary));
        if others.is_empty() {
            notice.content += "\n⚠️ That leaves it with no vettees. The panel still expects it.";
            notice = notice.with(CANCEL.control(
                "Cancel the session",
                Style::Plain,
                find::code_of(session.id, Some(starts), &[]),
            ));
        }
        plan.change.update(session.id, session::VETTEES.to(others));
        plan.change.affects([vettee.id]);
        if let Some(channel) = call.records_channel() {
            plan.follow_ups.enqueue(&Post::new(channel, notice));
        }
        Ok(session.id)
    };
    let session = call.write(decide).await?;
    follow::tell_now(call, session).await;
    call.say("Thank you for telling us. A secretary will find you another time.").await
}

fn their_session(call: &Call, second: &str) -> Result<(Arc<Person>, DateTime<Utc>, Arc<Session>)> {
    let vettee = call.records.person_with_account(call.caller_id().into())?;
    let found = vettee.and_then(|vettee| {
        find::at(call, &vettee, second).map(|(starts, it)| (vettee, starts, it))
    });
    match found {
        Some((_, starts, _)) if starts <= call.now() => {
            refuse!("That session has already begun. Please tell a secretary what happened.")
        }
        Some(found) => Ok(found),
        None => {
            refuse!("You have no session at that time. If it has moved, use the newer message.")
        }
    }
}

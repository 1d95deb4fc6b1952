//! Taking one vettee out of a session, at their own press or a secretary's.

use super::find::LOCK;
use super::{find, follow};
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::step::Step;
use crate::people::vetting;

pub const CANNOT_COME: Button =
    buttons::CANNOT_COME.answered_by(|call, second| Box::pin(press(call, second)));

async fn press(call: &Call, second: &str) -> Result<()> {
    let look = |reader: &Reader| {
        their_session(reader, call.caller(), second)
            .map(|(vettee, starts, _)| (vettee.is_applicant(), starts))
    };
    let (is_waiting, starts) = call.read(look).await?;
    let when = call.show(starts);
    let (before, after) = match is_waiting {
        true => (" You stay in the queue.", " A secretary will find you another time."),
        false => ("", ""),
    };
    let question = format!("Give up your place in the session of {when}?{before}");
    call.dialog.confirm(question, "Give up my place").await?;

    let decide = |plan: &mut Plan| {
        let (vettee, _, session) = their_session(plan, call.caller(), second)?;
        let text = format!("📅 {} can't make the session of {when}.", people::name(&vettee));
        let notice = plan_removal(plan, &session, &vettee, text);
        if let Some(channel) = plan.records_channel() {
            plan.follow_ups.enqueue(&Post::new(channel, notice));
        }
        Ok(session.id)
    };
    let session = call.write(decide).await?;
    follow::tell_now(call, session).await;
    call.say(format!("Thank you for telling us.{after}")).await
}

/// A secretary takes someone out of their coming session.
pub async fn take_out(call: &Call, vettee: &Person) -> Result<()> {
    let find_both = |reader: &Reader| {
        let vettee = reader.records.again(vettee)?;
        match vetting::coming_session(reader, &vettee) {
            Some((starts, session)) => Ok((people::name(&vettee), starts, vettee, session)),
            None => refuse!("{} has no coming session.", people::name(&vettee)),
        }
    };
    let (name, starts, ..) = call.read(find_both).await?;
    let when = call.show(starts);
    let question = format!("Take {name} out of the session of {when}? They are told.");
    call.dialog.confirm(question, "Take them out").await?;

    let decide = |plan: &mut Plan| {
        let (_, starts_now, vettee, session) = find_both(plan)?;
        if starts_now != starts {
            refuse!("That session has just moved, so nothing was changed.");
        }
        let text = format!("✅ {name} is out of the session of {when}.");
        Ok((plan_removal(plan, &session, &vettee, text), session.id))
    };
    let (mut reply, session) = call.write(decide).await?;
    call.say_so_far(&reply.content).await;
    reply.content += &follow::tell_now(call, session).await;
    call.dialog.show(&reply).await
}

/// Returns `text`, with what that leaves for a secretary to do.
fn plan_removal(plan: &mut Plan, session: &Session, vettee: &Person, text: String) -> Message {
    plan.lock_named(LOCK);
    let mut others = session.vettees().to_vec();
    others.retain(|id| *id != vettee.id);
    let mut message = Message::from(text);
    if vettee.is_applicant() {
        message.content += " They are back in the queue.";
        message = message.with(Step::FindTime.button(vettee, Style::Primary));
    }
    if others.is_empty() {
        message.content += "\n⚠️ That leaves it with no vettees. The panel still expects it.";
        let code = find::code_of(session.id, session.starts(), &[]);
        message =
            message.with(buttons::CANCEL_SESSION.control("Cancel the session", Style::Plain, code));
    }
    plan.change.update(session.id, session::VETTEES.to(others));
    message
}

fn their_session(
    reader: &Reader,
    caller: &Caller,
    second: &str,
) -> Result<(Arc<Person>, DateTime<Utc>, Arc<Session>)> {
    let vettee = reader.records.person_with_account(caller.id().into())?;
    let found = vettee.and_then(|vettee| {
        find::at(reader, &vettee, second).map(|(starts, it)| (vettee, starts, it))
    });
    match found {
        Some((_, starts, _)) if starts <= reader.now() => {
            refuse!("That session has already begun. Please tell a secretary what happened.")
        }
        Some(found) => Ok(found),
        None => {
            refuse!("You have no session at that time. If it has moved, use the newer message.")
        }
    }
}

//! Takes one person out of a session: at their own request, at a secretary's, or because they are
//! suspended or erased.

use super::find::LOCK;
use super::{find, follow};
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::step::Step;
use crate::people::vetting;

pub const CANNOT_COME: Action = buttons::CANNOT_COME
    .answered_by(|call, second| Box::pin(press(call, second)))
    .as_a_page_that_asks("Your vetting session");

async fn press(call: &Call, second: &str) -> Result<()> {
    let look = |reader: &Reader| {
        their_session(reader, call, second)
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
        let (vettee, _, session) = their_session(plan, call, second)?;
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
        match vetting::session_to_leave(reader, &vettee) {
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

/// Takes someone who is suspended or erased out of every coming session.
pub fn release(plan: &mut Plan, person: &Person) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for (starts, session) in vetting::coming_as_vettee_or_panelist(plan, person) {
        let when = plan.show(starts);
        let part = if session.panel().contains(&person.id) { "panelist" } else { "vettee" };
        lines.push(format!("They are no longer a {part} at the vetting session of {when}."));
        let text = format!("📅 The vetting session of {when} has lost a {part}.");
        let notice = plan_removal(plan, &session, person, text);
        if let Some(channel) = plan.records_channel() {
            plan.follow_ups.enqueue(&Post::new(channel, notice));
        }
    }
    // A poll leaves out whoever may no longer take part, so it needs no change.
    let polls = super::poll::number_open_with(plan, person)?;
    lines.extend(
        (polls > 0).then(|| format!("They drop out of {}.", count(polls, "open vetting poll"))),
    );
    Ok(lines)
}

/// Takes the person out of the session. Returns `text`, followed by anything that a secretary now
/// has to do.
fn plan_removal(plan: &mut Plan, session: &Session, person: &Person, text: String) -> Message {
    plan.lock_named(LOCK);
    let mut message = Message::from(text);
    if session.panel().contains(&person.id) {
        let panel = Vec::from_iter(session.panel().iter().copied().filter(|id| *id != person.id));
        if panel.is_empty() {
            message.content += "\n⚠️ That leaves it with no panel. Cancel it and book another with `/vetting session new`.";
            let code = find::code(plan, session);
            message = message.with(buttons::CANCEL_SESSION.control(
                "Cancel the session",
                Style::Plain,
                code,
            ));
        }
        plan.change.update(session.id, session::PANEL.to(panel));
        return message;
    }
    let mut others = session.vettees().to_vec();
    others.retain(|id| *id != person.id);
    if person.is_applicant() && !person.is_erased() {
        message.content += " They are back in the queue.";
        message = message.with(Step::FindTime.button(person, Style::Primary));
    }
    if others.is_empty() {
        message.content +=
            "\n⚠️ The session now has nobody to vet, and its panel has not been told.";
        let code = find::code_of(session.id, session.starts(), &[]);
        message =
            message.with(buttons::CANCEL_SESSION.control("Cancel the session", Style::Plain, code));
    }
    plan.change.update(session.id, session::VETTEES.to(others));
    message
}

fn their_session(
    reader: &Reader,
    call: &Call,
    second: &str,
) -> Result<(Arc<Person>, DateTime<Utc>, Arc<Session>)> {
    let vettee = call.person(reader)?;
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

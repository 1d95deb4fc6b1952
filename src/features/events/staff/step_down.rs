//! The **Can't make it** button, for someone who is on the staff or has offered to be.

use poise::ChoiceParameter;

use super::{offer, roles};
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::posts::sync;
use crate::features::events::rules::role::Role;
use crate::features::events::threads::thread;
use crate::features::events::views::view;
use crate::features::prelude::*;

pub const CANNOT_MAKE_IT: Action = buttons::STEP_DOWN
    .answered_by(|call, event| Box::pin(step_down(call, RowRef::new(event))))
    .as_a_page_that_asks("Give up your role");

async fn step_down(call: &Call, event: RowRef<Event>) -> Result<()> {
    let look = |reader: &Reader| {
        let (event, person, roles) = their_roles(reader, call, &event)?;
        Ok((question(reader, &event, &person, &roles), roles))
    };
    let (question, mut chosen) = call.read(look).await?;
    match call.dialog.ask(question).await?.control.as_str() {
        "no" => return call.dialog.cancel().await,
        "yes" => {}
        name => chosen.retain(|role| role.name() == name),
    }

    let decide = |plan: &mut Plan| {
        let (event, person, mut roles) = their_roles(plan, call, &event)?;
        plan.lock(&*event);
        plan.concerns(&*person);
        for offer in offer::waiting_from(plan, &event, &person)?
            .iter()
            .filter(|it| chosen.contains(&it.role))
        {
            offer.withdraw(plan);
        }
        let mut held = Role::held_by(&event, &person);
        held.retain(|role| chosen.contains(role));
        held.iter().for_each(|role| roles::take(plan, &event, &person, *role));
        if !held.is_empty() {
            sync::enqueue(&mut plan.follow_ups, &event);
            let (who, held) = (people::mention(plan, &person), Role::titles(&held, &event));
            let line = format!("🧢 {who} can't make it, and is no longer {held}.");
            thread::post_line(&plan.reader, &mut plan.follow_ups, &event, line);
        }

        roles.retain(|role| !chosen.contains(role));
        let title = view::title(plan, &event);
        Ok(match (roles.is_empty(), held.is_empty()) {
            (true, true) => format!("✅ Your offer to help at {title} is withdrawn."),
            (true, false) => format!("✅ You are off the staff of {title}."),
            (false, _) => format!(
                "✅ You have given up {} at {title}. You still have: {}.",
                Role::titles(&chosen, &event),
                describe(&event, &person, &roles)
            ),
        })
    };
    call.say(call.write(decide).await? + " Thank you for saying so.").await
}

/// Returns the event, the caller, and the roles that the caller holds or has offered to take.
/// Refuses if they have no such role.
fn their_roles(
    reader: &Reader,
    call: &Call,
    event: &RowRef<Event>,
) -> Result<(Arc<Event>, Arc<Person>, Vec<Role>)> {
    let event = reader.records.require_row(event)?;
    let person = people::own_record(reader, call)?;
    let offers = offer::waiting_from(reader, &event, &person)?;
    let is_theirs = |role: &Role| {
        role.holders(&event).contains(&person.id) || offers.iter().any(|it| it.role == *role)
    };
    let roles = Vec::from_iter(Role::ALL.into_iter().filter(is_theirs));
    if roles.is_empty() {
        refuse!("You have no role at that event, so there is nothing to give up.");
    }
    find::refuse_if_cancelled(&event)?;
    if event.has_begun(reader.now()) {
        refuse!("This event has already begun, so please tell an organizer instead.");
    }
    Ok((event, person, roles))
}

fn describe(event: &Event, person: &Person, roles: &[Role]) -> String {
    let name = |role: &Role| match role.holders(event).contains(&person.id) {
        true => role.title(event).into(),
        false => format!("an offer to be {}", role.title(event)),
    };
    list_or(roles.iter().map(name), "")
}

fn question(reader: &Reader, event: &Event, person: &Person, roles: &[Role]) -> Message {
    let (title, theirs) = (view::title(reader, event), describe(event, person, roles));
    let question = match roles {
        [only] if !only.holders(event).contains(&person.id) => {
            Message::from(format!("Withdraw your offer to be {} at {title}?", only.title(event)))
                .button("yes", "Withdraw my offer", Style::Primary)
        }
        [_] => Message::from(format!(
            "⚠️ This takes you off the staff of {title} ({theirs}), and tells the organizers."
        ))
        .button("yes", "Take me off", Style::Primary),
        _ => {
            let text = format!(
                "At {title} you have: {theirs}. Which do you want to give up? I will tell the organizers."
            );
            let with_each = roles.iter().fold(Message::from(text), |question, role| {
                question.button(
                    role.name(),
                    &format!("Give up {}", role.title(event)),
                    Style::Plain,
                )
            });
            with_each.button("yes", "Give up all of them", Style::Primary)
        }
    };
    question.button("no", "Cancel", Style::Plain)
}
